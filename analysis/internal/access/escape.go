package access

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// An Escape is a map or slice that leaves a transaction while others write its elements.
type Escape struct {
	Node  ast.Node
	Text  string
	Type  types.Type
	Whole bool // it is the node's value, and not a field of that
	Write Access

	path, elements Path
}

type assignment struct {
	name *ast.Ident
	v    *types.Var
}

// leave notes that the value of e is returned or sent.
func (w *walker) leave(e ast.Expr, v Value) { w.leaveAs(e, types.ExprString(e), w.Info.TypeOf(e), v) }

func (w *walker) leaveAs(n ast.Node, text string, t types.Type, v Value) {
	if w.transaction != nil {
		w.findEscapes(Escape{Node: n, Text: text, Type: t, Whole: true}, v.Path, 0)
	}
}

// leaveByVariables looks at what an atomic statement has left in variables that are used after it.
func (w *walker) leaveByVariables() {
	seen := map[*types.Var]bool{}
	for _, a := range slices.Backward(w.assigned) {
		if !seen[a.v] && w.transaction != w.node && a.v.Parent() != nil && a.v.Parent().End() > w.transaction.End() {
			w.leaveAs(a.name, a.name.Name, a.v.Type(), w.load(w.variable(a.v)))
		}
		seen[a.v] = true
	}
}

// forgetUnlinked takes back the escapes of what the function's deferred calls unlink.
func (w *walker) forgetUnlinked(deferred []Access) {
	for _, a := range deferred {
		w.Escapes = slices.DeleteFunc(w.Escapes, func(e Escape) bool {
			_, unlinks := a.Path.leadsTo(e.path)
			return a.Kind == Write && unlinks && w.node.Pos() <= e.Node.Pos() && e.Node.End() <= w.node.End()
		})
	}
}

func (w *walker) findEscapes(e Escape, p Path, depth int) {
	if p == "" || depth > maxDepth {
		return
	}
	isLocal := p.belongsTo(w.sum.Key) && !slices.Contains(w.sum.Params, p.root())
	isNew := isLocal && (w.born[p.root()] >= w.transaction.Pos() || len(w.running()) == 0)
	switch t := syntax.Core(e.Type).(type) {
	case *types.Signature, *types.Map, *types.Slice: // a function has elements if it is an iterator
		// What the caller passed in, it had already.
		if e.path, e.elements = p, p.step(deref).member(); !isNew && (p.isGlobal() || p.isIndirect() || !slices.Contains(w.sum.Params, p.root()) && p != p.root()) {
			w.Escapes = append(w.Escapes, e)
		}
	case *types.Pointer:
		if e.Type = t.Elem(); isNew {
			w.findEscapes(e, p.step(deref), depth+1)
		}
	case *types.Struct:
		if _, isCopy := w.held[p]; isCopy {
			p = w.load(p).Path
		}
		for field := range t.Fields() {
			part := Escape{Node: e.Node, Text: "the field " + field.Name(), Type: field.Type()}
			w.findEscapes(part, w.load(p.step(fieldStep(w.Fset, field))).Path, depth+1)
		}
	}
}
