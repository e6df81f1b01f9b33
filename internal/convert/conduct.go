package convert

import (
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/source"
)

// A trait is something that code does, and that matters more in a transaction than under a mutex.
// The effect analysis says what cannot be undone. That is told apart here, since a
// transaction may hold up all others where a mutex holds up only its own users.
type trait uint8

const (
	blocks trait = iota // waits for another goroutine
	sleeps
	doesIO    // or anything else that may take long, and that only the mutex keeps in order
	streams   // writes through an io.Writer, within the standard library
	lasts     // cannot be undone, but waits for nothing
	straddles // leaves a lock held, or lets go of its caller's
	steers    // aborts its transaction, or enters an isolated section
	sends     // has an effect that may wait: a send, or a print to a writer of the program's
	signals   // closes a channel, or sends without waiting
	prints
	writes
	locks
	polls // reads what changes with no commit, such as the clock
	callsBack
	panics
	traitCount
)

// A Conduct has, for each trait of a function and its callees, the chain of calls that shows it.
type Conduct [traitCount]string

// A Library knows the functions outside a job.
type Library struct {
	// Func is the lookup of an effect.Graph.
	Func func(effect.ID) *effect.Func
	// One of these is set. Conduct has what ConductIn found. Source returns nil for a standard package.
	Conduct map[effect.ID]Conduct
	Source  func(path string) *source.Package
}

// ConductIn returns a function that tells the conduct of pkg's functions, for the Library of an importer.
func ConductIn(pkg *source.Package, library Library) func(effect.ID) Conduct {
	if pkg.Standard {
		return newConductGraph(library).of
	}
	return newConductGraph(library, newUnit(Package{Package: pkg})).of
}

type conductGraph struct {
	Library
	effects *effect.Graph
	units   map[string]*unit // by path; nil where there is no source
	nodes   map[effect.ID]*conductNode
}

type conductNode struct {
	Conduct
	callers []conductEdge
}

type conductEdge struct {
	from *conductNode
	deed
}

func newConductGraph(library Library, units ...*unit) *conductGraph {
	g := &conductGraph{Library: library, units: map[string]*unit{}, nodes: map[effect.ID]*conductNode{}}
	summaries := map[string]*effect.Summary{}
	for _, u := range units {
		g.units[u.Path], summaries[u.Path] = u, u.summary
	}
	g.effects = library.graph(summaries)
	return g
}

// graph returns one for the library and the packages with these summaries.
func (l Library) graph(summaries map[string]*effect.Summary) *effect.Graph {
	return effect.NewGraph(func(id effect.ID) *effect.Func {
		if s := summaries[id.Path()]; s != nil {
			return s.Funcs[id]
		}
		return l.Func(id)
	})
}

func (g *conductGraph) of(id effect.ID) Conduct {
	var work []*conductNode
	root := g.add(id, &work)
	for ; len(work) > 0; work = work[1:] {
		for _, e := range work[0].callers {
			if e.from.absorb(e.through(work[0].Conduct)) {
				work = append(work, e.from)
			}
		}
	}
	return root.Conduct
}

// ofDeed returns all that d leads to.
func (g *conductGraph) ofDeed(d deed) (c Conduct) {
	if d.callee != "" {
		return d.through(g.of(d.callee))
	}
	c[d.trait] = d.what
	return c
}

func (g *conductGraph) add(id effect.ID, added *[]*conductNode) *conductNode {
	if n := g.nodes[id]; n != nil {
		return n
	}
	n := &conductNode{Conduct: g.Conduct[id]}
	g.nodes[id], *added = n, append(*added, n)
	if _, known := g.Conduct[id]; known {
		return n
	}
	for _, d := range g.deedsOf(id) {
		if d.callee == "" {
			n.absorb(g.ofDeed(d))
			continue
		}
		callee := g.add(d.callee, added)
		callee.callers = append(callee.callers, conductEdge{n, d})
		n.absorb(d.through(callee.Conduct))
	}
	return n
}

func (n *conductNode) absorb(c Conduct) (changed bool) {
	for t, chain := range c {
		if n.Conduct[t] == "" && chain != "" {
			n.Conduct[t], changed = chain, true
		}
	}
	return changed
}

func (g *conductGraph) unitOf(path string) *unit {
	if _, asked := g.units[path]; !asked && g.Source != nil {
		g.units[path] = nil
		if pkg := g.Source(path); pkg != nil {
			g.units[path] = newUnit(Package{Package: pkg})
		}
	}
	return g.units[path]
}

func (g *conductGraph) deedsOf(id effect.ID) (deeds []deed) {
	whole := g.effects.Effect(id)
	if _, modelled := effect.ModelOf(id); modelled {
		return leafDeeds(id, whole)
	}
	if u := g.unitOf(id.Path()); u != nil && u.nodes[id] != nil {
		return g.deedsOfFunction(u, u.nodes[id])
	}
	fn := g.Func(id)
	if fn == nil {
		return leafDeeds(id, whole)
	}
	// This is the standard library, whose summaries serve.
	if whole.Class >= effect.Writes {
		deeds = append(deeds, deed{trait: writes, what: "a write"})
	}
	for _, call := range fn.Dynamic {
		if (call.Method == "Read" || call.Method == "Write") && !slices.Contains(call.Interface, "Sum") {
			deeds = append(deeds, deed{trait: streams, what: call.Method})
		}
	}
	for _, step := range fn.Steps {
		if step.Callee == "" && whole.Class == effect.Irrevocable && !step.InSelect {
			deeds = append(deeds, deed{trait: traitOfOperation(step.What), what: step.What})
		} else if step.Callee != "" && (whole.Class == effect.Irrevocable || whole.Flags&effect.CallsDynamically != 0) {
			deeds = append(deeds, deed{callee: step.Callee, onlyStreams: whole.Class != effect.Irrevocable})
		}
	}
	return deeds
}

// leafDeeds describes a function whose source is not looked at.
func leafDeeds(id effect.ID, whole effect.Effect) []deed {
	if whole.Class != effect.Irrevocable {
		return nil
	}
	has := func(prefix string) bool { return strings.HasPrefix(string(id), prefix) }
	switch {
	case id == "time Sleep":
		return []deed{{trait: sleeps, what: itself}}
	case slices.ContainsFunc(waiting, has):
		return []deed{{trait: blocks, what: itself}}
	case slices.ContainsFunc(prompt, has):
		return []deed{{trait: lasts, what: itself}}
	}
	return []deed{{trait: doesIO, what: itself}}
}

// Of the functions that cannot be undone, those that begin so wait, and those that begin so
// neither wait nor do I/O. Any other is taken for I/O.
var (
	waiting = []string{"sync WaitGroup.Wait", "sync Cond.Wait", "iter ", "runtime GC", "testing T.", "testing B.Run"}
	prompt  = []string{"sync ", "sync/atomic ", "internal/sync ", "context ", "time ", "reflect ", "internal/reflectlite ", "runtime ", "unique ", "weak ",
		"internal/abi ", "internal/bytealg ", "internal/godebug ", "internal/runtime/", "os Get", "os Is", "os LookupEnv", "fmt Sscan", "net ParseIP", "net IP."}
)

// traitOfOperation sorts a step of the effect analysis that has no callee.
func traitOfOperation(what string) trait {
	switch {
	case strings.Contains(what, "close"), strings.Contains(what, "go statement"), strings.HasPrefix(what, "assembly"):
		return lasts
	case strings.Contains(what, "channel"), strings.Contains(what, "select"):
		return blocks
	}
	return doesIO
}
