package pass

import (
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// reuseLoads removes repeated loads. A transaction that loads a location twice, with
// no write or call in between, gets the same value under every engine: that is what
// it means for its view to be consistent.
//
//	v1 := load a.n       v1 := load a.n
//	if v1 > 0            if v1 > 0
//	    v2 := load a.n       v2 := v1
func reuseLoads(f *ir.Func, _ *ir.Temps) {
	r := reuser{aliases: map[string]string{}}
	r.list(&f.Body, nil, 0)
}

// A loaded is a temporary that holds the value at a location.
type loaded struct {
	key   string
	temp  dst.Expr
	names []string // the variables that the location depends on
	depth int      // of the loops around the load
}

// This keeps the pass linear.
const maxKnownLoads = 32

type reuser struct {
	aliases map[string]string // from the temporary of a removed load to that of the first
}

// list returns what is still known after the statements, which lie in depth loops.
// What was loaded outside a loop is not used within: a later statement of the loop
// may change it, and the loop's first load may be its only poll.
func (r reuser) list(list *[]ir.Stmt, known []*loaded, depth int) []*loaded {
	var out []ir.Stmt
	for _, s := range *list {
		load, ok := ir.OperationOf(s).(*ir.Load)
		if !ok || load.Mode != ir.Tracked {
			known, out = r.stmt(s, known, depth), append(out, s)
			continue
		}
		temp := s.(*ir.Do).Results[0]
		key, names := r.describe(load.Expr)
		if i := slices.IndexFunc(known, func(l *loaded) bool { return l.key == key && l.depth == depth }); i >= 0 {
			// Its only use may be in another load that is removed.
			out = append(out, at(s, ir.Define(temp, known[i].temp), ir.Use(temp))...)
			r.aliases[ir.NameOf(temp)] = ir.NameOf(known[i].temp)
			continue
		}
		if out = append(out, s); names != nil && !load.OnlyLength && len(known) < maxKnownLoads {
			known = append(known, &loaded{key, temp, names, depth})
		}
	}
	*list = out
	return known
}

// stmt handles the loads within s, and takes from known what s may change.
func (r reuser) stmt(s ir.Stmt, known []*loaded, depth int) []*loaded {
	changed, _ := ir.Assigned(s)
	for _, name := range ir.Declared(s) {
		changed = append(changed, ir.NameOf(name))
	}
	all := is[*ir.Label](s) || s.Effects()&ir.Anything != 0 // a goto may lead to a label
	ir.EachOperand(s, func(x dst.Node) { all = all || len(known) > 0 && ir.May(ir.Anything, x) })
	known = slices.DeleteFunc(known, func(l *loaded) bool {
		return all || slices.ContainsFunc(l.names, func(name string) bool { return slices.Contains(changed, name) })
	})
	if is[*ir.Loop](s) || is[*ir.Range](s) {
		depth++
	}
	before := slices.Clone(known)
	ir.EachList(s, func(list *[]ir.Stmt) {
		after := r.list(list, slices.Clone(before), depth)
		known = slices.DeleteFunc(known, func(l *loaded) bool { return !slices.Contains(after, l) })
	})
	return known
}

// describe returns a text for a location and the names in it. There are none unless
// it is made of only names, literals, fields, elements and indirections.
func (r reuser) describe(x dst.Expr) (key string, names []string) {
	switch x := ir.Unparen(x).(type) {
	case *dst.Ident:
		if first, ok := r.aliases[x.Name]; ok {
			return first, []string{first}
		}
		return x.Name, []string{x.Name}
	case *dst.BasicLit:
		return x.Value, []string{}
	case *dst.StarExpr:
		key, names = r.describe(x.X)
		return "(*" + key + ")", names
	case *dst.SelectorExpr:
		key, names = r.describe(x.X)
		return key + "." + x.Sel.Name, names
	case *dst.IndexExpr:
		key, names = r.describe(x.X)
		if index, more := r.describe(x.Index); names != nil && more != nil {
			return key + "[" + index + "]", append(names, more...)
		}
	}
	return "?", nil
}
