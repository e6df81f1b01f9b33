package sharing

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A walker records the uses of variables. It is copied on the way down.
type walker struct {
	*Info
	directives *directive.Set
	oldLoops   bool
	inline     map[*ast.FuncLit]bool  // run by the function they stand in, as part of it
	detached   map[*ast.CallExpr]bool // run by another goroutine, or after the transaction
	loopVars   map[*types.Var]bool

	results *types.Tuple
	inBlock bool // within an atomic or isolated statement of this function

	// Variables declared before these positions are captured if they are named
	// here, or shared if they are changed here.
	captureFrom, shareFrom token.Pos
	// A deferred literal outlives its iteration, so it captures loop variables.
	deferredFrom token.Pos
}

func (w *walker) Visit(n ast.Node) ast.Visitor {
	if n == nil {
		return nil
	}
	info := w.pkg.Info
	w = w.underDirectives(n)
	Changes(info, n, w.change)
	if e := Addressed(info, n); e != nil {
		if v, _ := Root(info, e); v != nil {
			w.uses[v] |= exposed
		}
	}
	switch n := n.(type) {
	case *ast.Ident:
		if v, ok := info.Uses[n].(*types.Var); ok && syntax.IsLocal(v) &&
			(v.Pos() < w.captureFrom || v.Pos() < w.deferredFrom && w.loopVars[v]) {
			w.uses[v] |= captured
		}
	case *ast.FuncDecl:
		inner := *w
		inner.results = info.Defs[n.Name].Type().(*types.Signature).Results()
		return &inner
	case *ast.FuncLit:
		inner := *w
		inner.results, inner.inBlock = syntax.SignatureOf(info, n).Results(), false
		if !w.inline[n] {
			inner.captureFrom = n.Pos()
		}
		return &inner
	case *ast.GoStmt:
		w.detached[n.Call] = true
	case *ast.DeferStmt:
		w.detached[n.Call] = w.inBlock
		if lit, ok := ast.Unparen(n.Call.Fun).(*ast.FuncLit); ok {
			inner := *w
			inner.deferredFrom = lit.Pos()
			return &inner
		}
	case *ast.ForStmt:
		if init, ok := n.Init.(*ast.AssignStmt); ok {
			w.noteLoopVars(0, init.Lhs...)
		}
	case *ast.CallExpr:
		if lit, ok := ast.Unparen(n.Fun).(*ast.FuncLit); ok && !w.detached[n] {
			w.inline[lit] = true
		}
	case *ast.ReturnStmt:
		if len(n.Results) > 0 {
			for v := range w.results.Variables() {
				w.changeVar(v)
			}
		}
	case *ast.RangeStmt:
		return w.inRange(n)
	}
	return w
}

func (w *walker) underDirectives(n ast.Node) *walker {
	d := w.directives.On[n]
	if _, isStmt := n.(ast.Stmt); d == nil || !isStmt {
		return w
	}
	inner := *w
	inner.inBlock = inner.inBlock || d.Atomic != nil || d.OrElse || d.Isolated != nil
	// An open block's writes outlive its parent's restoring of private variables.
	if d.Atomic != nil && d.Atomic.Open {
		inner.shareFrom = n.Pos()
	}
	if d.Isolated != nil {
		for _, e := range d.Isolated.Places {
			ast.Walk(w, e)
		}
	}
	return &inner
}

func (w *walker) noteLoopVars(u use, names ...ast.Expr) {
	for _, e := range names {
		if id, ok := e.(*ast.Ident); ok {
			if v, ok := w.pkg.Info.Defs[id].(*types.Var); ok {
				w.loopVars[v] = true
				w.uses[v] |= u
			}
		}
	}
}

func (w *walker) inRange(n *ast.RangeStmt) ast.Visitor {
	if w.oldLoops {
		w.noteLoopVars(changed, n.Key, n.Value)
	}
	if syntax.SignatureOf(w.pkg.Info, n.X) == nil {
		return w
	}
	// The body is a function value, which the iterator may call in a nested
	// transaction and then undo.
	inner := *w
	inner.shareFrom = n.Pos()
	Changes(w.pkg.Info, n, inner.change)
	return &inner
}

func (w *walker) change(e ast.Expr) {
	if v, _ := Root(w.pkg.Info, e); v != nil {
		w.changeVar(v)
		if v.Pos() < w.shareFrom {
			w.uses[v] |= exposed
		}
	}
}

func (w *walker) changeVar(v *types.Var) { w.uses[v] |= changed }
