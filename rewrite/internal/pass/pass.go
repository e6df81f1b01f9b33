// Package pass makes the ir of a file faster. All that is needed for a right result
// is in it beforehand: a pass only removes operations, or adds a specialized copy of
// some code. So any of them can be left out.
package pass

import (
	"maps"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A Pass changes a file in place.
type Pass struct {
	Name string
	Run  func(*ir.File)
}

// All lists the passes in the order in which they run. Each of the last three copies
// the general form, so all that improves that form comes before them.
var All = []Pass{
	{"loads", each(reuseLoads)},
	{"polls", each(thinPolls)}, // after loads: the load that stands for a poll must stay
	{"flushes", each(dropFlushes)},
	{"loops", each(addFastLoop)},
	{"owner", each(addOwnersCopy)},
	{"short", addShortForms}, // after loops, whose fast copies it takes over
}

// each makes a pass that calls run once for each node of type N.
func each[N ir.Node](run func(N, *ir.Temps)) func(*ir.File) {
	return func(file *ir.File) {
		for _, decl := range file.Decls {
			var found []N
			seen := map[*ir.Func]bool{} // a leaf may stand in several places
			ir.Inspect(func(n dst.Node) bool {
				if f, ok := n.(*ir.Func); ok {
					if seen[f] {
						return false
					}
					seen[f] = true
				}
				if n, ok := n.(N); ok {
					found = append(found, n)
				}
				return true
			}, decl.Root())
			for _, n := range found {
				run(n, decl.Temps)
			}
		}
	}
}

// maxCopy bounds the statements of code that is copied. Hot code is seldom longer.
const maxCopy = 300

// isCopyable reports whether forms may get another.
func isCopyable(forms *ir.Forms) bool {
	return !ir.Exceeds(maxCopy, forms.General...) && !ir.May(ir.Unique, forms.General...)
}

// at gives to statements that stand for s its position, and to the first its comments.
func at(s ir.Stmt, list ...ir.Stmt) []ir.Stmt {
	for i, made := range list {
		if i == 0 {
			*made.Source() = *s.Source()
		}
		made.Source().Pos = s.Source().Pos
	}
	return list
}

// keepUsed mentions each variable of list whose only uses were in code that a copy
// leaves out, since Go refuses such a variable. It adds to read the other names
// that list is sure to read.
func keepUsed(list []ir.Stmt, read map[string]bool) []ir.Stmt {
	below := map[string]bool{}
	var reversed []ir.Stmt
	for _, s := range slices.Backward(list) {
		inner := map[string]bool{}
		ir.EachList(s, func(list *[]ir.Stmt) { *list = keepUsed(*list, inner) })
		for _, name := range ir.Declared(s) {
			switch s.(type) {
			case *ir.Range, *ir.Switch: // no copy leaves out a part of one
				delete(inner, ir.NameOf(name))
			default:
				if !below[ir.NameOf(name)] && ir.NameOf(name) != "_" && !is[*ir.Go](s) {
					reversed = append(reversed, ir.Use(name))
				}
				delete(below, ir.NameOf(name))
			}
		}
		maps.Copy(below, inner)
		noteReads(s, below)
		reversed = append(reversed, s)
	}
	maps.Copy(read, below)
	slices.Reverse(reversed)
	return reversed
}

func is[N dst.Node](n dst.Node) bool {
	_, ok := n.(N)
	return ok
}

func noteReads(s ir.Stmt, read map[string]bool) {
	var note func(dst.Node) bool
	note = func(n dst.Node) bool {
		switch n := n.(type) {
		case *dst.Ident:
			read[n.Name] = true
		case *dst.KeyValueExpr: // the key may be a field
			ir.Inspect(note, n.Value)
			return false
		case *dst.FieldList:
			return false
		}
		return true
	}
	if assign, ok := s.(*ir.Assign); ok {
		ir.Inspect(note, assign.Values...)
	} else {
		ir.EachOperand(s, func(x dst.Node) { ir.Inspect(note, x) })
	}
}
