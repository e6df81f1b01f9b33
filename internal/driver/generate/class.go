package generate

import (
	"fmt"
	"go/build"
	"go/build/constraint"
	"maps"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/guard"
)

// Each target costs a load of the module, and each tag doubles the search for targets.
const (
	maxTargets = 32
	maxTags    = 12
)

// A class is the targets that select the same of the involved files.
type class struct {
	target     target // the one that stands for them all
	isHost     bool
	conditions []constraint.Expr // the files' distinct constraints, the same in each class
	holds      map[string]bool   // by the text of a condition
	result     *result
}

func (c *class) includes(f *file) bool {
	return f.mayBuild() && (f.when == nil || c.holds[f.when.String()])
}

// agreesWithGo reports whether the go command selected the files that c predicts.
// Some tags, such as those of experiments, cannot be turned off.
func (c *class) agreesWithGo(files []*file) bool {
	return !slices.ContainsFunc(files, func(f *file) bool {
		_, listed := c.result.imports[f.dir]
		return listed && c.includes(f) != c.result.compiled[f.path]
	})
}

// classify sorts all targets into classes, in an order that does not depend on the host.
func classify(files []*file, host target) ([]*class, error) {
	distinct := map[string]constraint.Expr{}
	var all constraint.Expr
	for _, f := range files {
		if f.when != nil {
			distinct[f.when.String()], all = f.when, guard.And(all, f.when)
		}
	}
	k := &classifier{texts: slices.Sorted(maps.Keys(distinct)), byKey: map[string]*class{}, host: host}
	for _, text := range k.texts {
		k.conditions = append(k.conditions, distinct[text])
	}
	for _, tag := range guard.Tags(all) {
		if isPortTag(tag) {
			k.portTags = append(k.portTags, tag)
		} else if tag != "cgo" {
			k.freeTags = append(k.freeTags, tag)
		}
	}
	if len(k.freeTags) > maxTags {
		return nil, fmt.Errorf("the packages that transactions reach have more than %d build tags (%s): build them with gotm",
			maxTags, strings.Join(k.freeTags, ", "))
	}
	for _, p := range append(ports(), host.port) {
		k.addPort(p)
	}
	set := k.impliedBy(host.port)
	for _, tag := range slices.Concat(host.tags, build.Default.ToolTags) {
		set[tag] = true
	}
	set["cgo"] = host.cgo
	c := k.add(host, set)
	c.target, c.isHost = host, true
	return k.classes, nil
}

type classifier struct {
	host               target
	texts              []string
	conditions         []constraint.Expr
	portTags, freeTags []string

	classes []*class
	byKey   map[string]*class
}

func (k *classifier) impliedBy(p port) map[string]bool {
	set := map[string]bool{}
	for _, tag := range k.portTags {
		set[tag] = p.has(tag)
	}
	return set
}

func (k *classifier) addPort(p port) {
	set := k.impliedBy(p)
	// The user's other tags may matter to dependencies.
	kept := slices.DeleteFunc(slices.Clone(k.host.tags), func(tag string) bool { return slices.Contains(k.freeTags, tag) })
	for bits := range 2 << len(k.freeTags) {
		t := target{port: p, cgo: bits&1 != 0, tags: slices.Clone(kept)}
		set["cgo"] = t.cgo
		for i, tag := range k.freeTags {
			if set[tag] = bits&(2<<i) != 0; set[tag] {
				t.tags = append(t.tags, tag)
			}
		}
		slices.Sort(t.tags)
		if c := k.add(t, set); k.ease(t) > k.ease(c.target) {
			c.target = t
		}
	}
}

// ease ranks targets by how much of the host's build they can share.
func (k *classifier) ease(t target) int {
	switch {
	case t.port != k.host.port:
		return 0
	case t.cgo != k.host.cgo:
		return 1
	}
	return 2
}

// add returns the class of t, under which the tags in set are true.
func (k *classifier) add(t target, set map[string]bool) *class {
	key := make([]byte, len(k.conditions))
	for i, x := range k.conditions {
		if x.Eval(func(tag string) bool { return set[tag] }) {
			key[i] = 1
		}
	}
	c := k.byKey[string(key)]
	if c == nil {
		c = &class{target: t, conditions: k.conditions, holds: map[string]bool{}}
		for i, text := range k.texts {
			c.holds[text] = key[i] == 1
		}
		k.classes, k.byKey[string(key)] = append(k.classes, c), c
	}
	return c
}

// selector returns a short constraint that holds in just the wanted classes, of
// which there is at least one.
func selector(classes []*class, wanted func(*class) bool) constraint.Expr {
	others := slices.DeleteFunc(slices.Clone(classes), wanted)
	var either constraint.Expr
	covered := map[*class]bool{}
	for _, c := range classes {
		if !wanted(c) || covered[c] {
			continue
		}
		kept := c.tellApart(others)
		for _, like := range classes {
			covered[like] = covered[like] || c.agrees(like, kept)
		}
		var all constraint.Expr
		for _, x := range kept {
			if !c.holds[x.String()] {
				x = guard.Not(x)
			}
			all = guard.And(all, x)
		}
		if either == nil {
			either = all
		} else {
			either = guard.Or(either, all)
		}
	}
	return either
}

// tellApart returns few conditions, such that each of others differs from c in one.
func (c *class) tellApart(others []*class) []constraint.Expr {
	kept := c.conditions
	// Dropping the false ones first prefers "linux" to "!darwin && !windows".
	for _, value := range []bool{false, true} {
		for _, x := range c.conditions {
			fewer := slices.DeleteFunc(slices.Clone(kept), func(y constraint.Expr) bool { return y == x })
			if c.holds[x.String()] == value && !slices.ContainsFunc(others, func(o *class) bool { return c.agrees(o, fewer) }) {
				kept = fewer
			}
		}
	}
	return kept
}

func (c *class) agrees(other *class, on []constraint.Expr) bool {
	return !slices.ContainsFunc(on, func(x constraint.Expr) bool { return c.holds[x.String()] != other.holds[x.String()] })
}
