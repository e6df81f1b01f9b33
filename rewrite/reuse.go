package rewrite

import (
	"go/token"
	"maps"
	"slices"
	"strings"

	"github.com/dave/dst"
)

// A transaction that loads a location twice, with no write or call in between,
// gets the same value under every engine: that is what it means for its view to
// be consistent. So the second load needs no barrier. This pass finds such loads
// in lowered statements.

// A loadedValue is a temporary that holds the value at a location.
type loadedValue struct {
	temp  string
	names []string // the variables that the location's expression depends on
}

// loadedValues are indexed by the text of the location.
type loadedValues map[string]loadedValue

// reuseLoads removes the repeated loads from a lowered function body.
func (g *generator) reuseLoads(list []dst.Stmt) []dst.Stmt {
	r := &reuser{generator: g, aliases: map[string]string{}, effects: map[dst.Stmt]*stmtEffect{}}
	return r.list(list, loadedValues{})
}

type reuser struct {
	*generator
	aliases map[string]string // from the temporary of a removed load to that of the first
	effects map[dst.Stmt]*stmtEffect
}

func (r *reuser) list(list []dst.Stmt, known loadedValues) []dst.Stmt {
	var out []dst.Stmt
	for len(list) > 0 {
		location, temp, ok := r.matchLoad(list)
		if !ok {
			r.stmt(list[0], known)
			out, list = append(out, list[0]), list[1:]
			continue
		}
		load, rest := list[:3], list[3:]
		key, names, simple := r.describe(location)
		// A load that starts an update has its temporary changed and its pointer used again.
		updated := len(rest) > 0 && r.effectOf(rest[0]).assigns[temp]
		if first, seen := known[key]; simple && seen && !updated {
			again := define(temp, ident(first.temp))
			again.Decs.NodeDecs = *load[0].Decorations()
			again.Decs.End = load[2].Decorations().End
			// Its only use may be in another load that is removed.
			load, r.aliases[temp] = []dst.Stmt{again, set(ident("_"), ident(temp))}, first.temp
		} else if simple && !updated && len(known) < maxKnownLoads {
			known[key] = loadedValue{temp, append(names, temp)}
		}
		out, list = append(out, load...), rest
	}
	return out
}

// These keep the pass linear.
const (
	maxKnownLoads = 32
	maxAssigned   = 64 // a statement that assigns more variables counts as changing everything
)

// matchLoad reports whether list begins with the three statements of a load.
func (r *reuser) matchLoad(list []dst.Stmt) (location dst.Expr, temp string, ok bool) {
	if len(list) < 3 {
		return nil, "", false
	}
	first, _ := list[0].(*dst.AssignStmt)
	second, _ := list[1].(*dst.AssignStmt)
	if first == nil || second == nil || first.Tok != token.DEFINE || len(first.Lhs) != 1 || len(second.Lhs) != 2 {
		return nil, "", false
	}
	address, _ := first.Rhs[0].(*dst.UnaryExpr)
	peek, _ := second.Rhs[0].(*dst.CallExpr)
	if address == nil || address.Op != token.AND || peek == nil || !slices.Contains([]string{"Peek", "PeekWide"}, r.barrierName(peek)) ||
		nameOf(peek.Args[1]) == "" || nameOf(peek.Args[1]) != nameOf(first.Lhs[0]) || !r.isTemp(nameOf(first.Lhs[0])) {
		return nil, "", false
	}
	return address.X, nameOf(second.Lhs[0]), true
}

func (r *reuser) isTemp(name string) bool { return strings.HasPrefix(name, r.names.local("v")) }

func nameOf(e dst.Expr) string {
	if id, ok := e.(*dst.Ident); ok {
		return id.Name
	}
	return ""
}

// barrierName returns the name of the runtime's function that c calls, or "".
func (r *reuser) barrierName(c *dst.CallExpr) string {
	if fun, ok := c.Fun.(*dst.SelectorExpr); ok && nameOf(fun.X) == r.runtimeName() {
		return fun.Sel.Name
	}
	return ""
}

// describe returns a text for the location e and the names in it, if it is made
// of only names, literals, fields, elements and indirections.
func (r *reuser) describe(e dst.Expr) (key string, names []string, simple bool) {
	switch e := e.(type) {
	case *dst.Ident:
		if first, ok := r.aliases[e.Name]; ok {
			return first, []string{first}, true
		}
		return e.Name, []string{e.Name}, true
	case *dst.BasicLit:
		return e.Value, nil, true
	case *dst.ParenExpr:
		return r.describe(e.X)
	case *dst.StarExpr:
		key, names, simple = r.describe(e.X)
		return "(*" + key + ")", names, simple
	case *dst.SelectorExpr:
		key, names, simple = r.describe(e.X)
		return key + "." + e.Sel.Name, names, simple
	case *dst.IndexExpr:
		key, names, simple = r.describe(e.X)
		index, more, alsoSimple := r.describe(e.Index)
		return key + "[" + index + "]", slices.Concat(names, more), simple && alsoSimple
	}
	return "", nil, false
}

// stmt handles the loads within s, and takes from known what s may change.
func (r *reuser) stmt(s dst.Stmt, known loadedValues) {
	whole := r.effectOf(s)
	switch s := s.(type) {
	case *dst.BlockStmt:
		s.List = r.list(s.List, maps.Clone(known))
	case *dst.IfStmt:
		inner := maps.Clone(known)
		if s.Init != nil {
			r.effectOf(s.Init).apply(inner)
		}
		r.effectOf(do(s.Cond)).apply(inner)
		r.stmt(s.Body, maps.Clone(inner))
		if s.Else != nil {
			r.stmt(s.Else, inner)
		}
	case *dst.LabeledStmt:
		clear(known) // a goto may lead here
		r.stmt(s.Stmt, known)
	case *dst.ForStmt:
		r.stmt(s.Body, loadedValues{}) // the loop's first load may be its only poll
	case *dst.RangeStmt:
		r.stmt(s.Body, loadedValues{}) // an iterator may do anything between iterations
	}
	whole.apply(known)
}

// A stmtEffect is what a statement may change.
type stmtEffect struct {
	memory  bool
	assigns map[string]bool // variables that it assigns or declares
}

func (e *stmtEffect) apply(known loadedValues) {
	maps.DeleteFunc(known, func(_ string, v loadedValue) bool {
		return e.memory || slices.ContainsFunc(v.names, func(name string) bool { return e.assigns[name] })
	})
}

func (r *reuser) effectOf(s dst.Stmt) *stmtEffect {
	if e := r.effects[s]; e != nil {
		return e
	}
	e := &stmtEffect{assigns: map[string]bool{}}
	dst.Inspect(s, func(n dst.Node) bool {
		switch n := n.(type) {
		case *dst.AssignStmt:
			for _, target := range n.Lhs {
				e.assign(target)
			}
		case *dst.IncDecStmt:
			e.assign(n.X)
		case *dst.CallExpr:
			e.memory = e.memory || !slices.Contains(readingBarriers, r.barrierName(n))
		case *dst.UnaryExpr:
			e.memory = e.memory || n.Op == token.ARROW
		case *dst.DeclStmt, *dst.RangeStmt, *dst.FuncLit, *dst.SendStmt, *dst.SelectStmt:
			e.memory = true
		}
		e.memory = e.memory || len(e.assigns) > maxAssigned
		return !e.memory || n == s
	})
	r.effects[s] = e
	return e
}

var readingBarriers = []string{"Peek", "PeekWide", "Load", "Glance", "Check", "Poll", "Owns", "MapGet", "MapLen"}

// assign notes a plain assignment. One to anything but a variable may be to
// memory, if the transaction has become irrevocable.
func (e *stmtEffect) assign(target dst.Expr) {
	if name := nameOf(target); name != "" {
		e.assigns[name] = true
	} else {
		e.memory = true
	}
}
