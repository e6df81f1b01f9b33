package convert

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"

	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// dropCuts marks as gone the syntax of the chosen mutexes, and all that served only them.
func (e *editor) dropCuts() {
	for _, c := range e.cuts {
		if !e.converts(c.mutex) {
			continue
		}
		if call := e.effectiveCall(c.at.Node()); call != nil {
			e.faults.add(c.mutex, irregular, e.remark(call.Pos(), "finding it takes a call of %s, which does more; keep that call's result in a variable", types.ExprString(call.Fun)))
		}
		e.drop(c.at)
	}
	for changed := true; changed; {
		changed = false
		for obj, uses := range e.uses {
			if v, ok := obj.(*types.Var); ok && v.Kind() == types.LocalVar && syncType(v.Type()) == "" && all(uses, e.isGone) {
				changed = e.dropUnused(v) || changed
			}
		}
	}
}

// effectiveCall returns a call in n, other than of package sync, that cannot be left out.
func (e *editor) effectiveCall(n ast.Node) *ast.CallExpr {
	for inner := range ast.Preorder(n) {
		if call, ok := inner.(*ast.CallExpr); ok && !is[*ast.FuncDecl](n) && e.lockCallOf[call] == nil && !e.isInertCall(e.conduct.effects, call) {
			if id := e.calleeID(call); id != "sync NewCond" && id != "sync Cond.Signal" && id != "sync Cond.Broadcast" {
				return call
			}
		}
	}
	return nil
}

// isInert reports whether evaluating x changes nothing.
func (e *editor) isInert(x ast.Node) bool {
	return x == nil || e.effectiveCall(x) == nil && !contains(x, func(n ast.Node) bool {
		receive, ok := n.(*ast.UnaryExpr)
		return ok && receive.Op == token.ARROW
	})
}

func (e *editor) isGone(cur inspector.Cursor) bool {
	for outer := range cur.Enclosing() {
		if e.gone[outer.Node()] {
			return true
		}
	}
	return false
}

func allGone[T ast.Node](e *editor, list []T) bool {
	return len(list) > 0 && all(list, func(n T) bool { return e.gone[n] })
}

// live returns the statements of list that are not gone.
func (e *editor) live(list []ast.Stmt) []ast.Stmt {
	return slices.DeleteFunc(slices.Clone(list), func(s ast.Stmt) bool { return e.gone[s] || is[*ast.EmptyStmt](s) })
}

// drop marks cur as gone, and whatever that leaves with nothing to do.
func (e *editor) drop(cur inspector.Cursor) {
	e.gone[cur.Node()] = true
	for outer := range cur.Parent().Enclosing() {
		switch outer.Node().(type) {
		case *ast.BlockStmt, *ast.FuncLit, *ast.CallExpr:
			continue
		}
		if kind, _ := outer.ParentEdge(); !e.isEmptied(outer.Node()) {
			return
		} else if kind != edge.IfStmt_Else {
			e.gone[outer.Node()] = true
		}
	}
}

func (e *editor) isEmptied(n ast.Node) bool {
	switch n := n.(type) {
	case *ast.Field:
		return allGone(e, n.Names)
	case *ast.ValueSpec:
		return allGone(e, n.Names) && (len(n.Values) == 0 || allGone(e, n.Values))
	case *ast.GenDecl:
		return allGone(e, n.Specs)
	case *ast.DeclStmt:
		return e.gone[n.Decl]
	case *ast.AssignStmt:
		return allGone(e, n.Lhs) && allGone(e, n.Rhs)
	case *ast.BlockStmt:
		return allGone(e, n.List)
	case *ast.IfStmt:
		return n.Init == nil && e.isEmptied(n.Body) && (n.Else == nil || e.isEmptied(n.Else)) && e.isInert(n.Cond)
	case *ast.RangeStmt:
		t := syntax.Core(e.Info.TypeOf(n.X))
		return e.isEmptied(n.Body) && n.Tok != token.ASSIGN && e.isInert(n.X) && !syntax.Is[*types.Chan](t) && !syntax.Is[*types.Signature](t)
	case *ast.ForStmt:
		first, declares := n.Init.(*ast.AssignStmt)
		step, counts := n.Post.(*ast.IncDecStmt)
		return e.isEmptied(n.Body) && declares && counts && first.Tok == token.DEFINE && types.ExprString(step.X) == types.ExprString(first.Lhs[0]) && e.isInert(n)
	case *ast.DeferStmt:
		lit, ok := n.Call.Fun.(*ast.FuncLit)
		return ok && e.isEmptied(lit.Body) && (len(n.Call.Args) == 0 || allGone(e, n.Call.Args))
	}
	return false
}

// dropUnused removes the declaration of v, whose uses are gone, or blanks its name. It reports whether that was new.
func (e *editor) dropUnused(v *types.Var) bool {
	cur, _ := e.root.FindByPos(v.Pos(), v.Pos()+token.Pos(len(v.Name())))
	if !is[*ast.Ident](cur.Node()) || e.isGone(cur) || anyHas(e.replaced, v.Pos()) {
		return false
	}
	var names, values []ast.Expr
	var assign token.Pos
	switch n := cur.Parent().Node().(type) {
	case *ast.AssignStmt:
		names, values, assign = n.Lhs, n.Rhs, n.TokPos
	case *ast.RangeStmt:
		names, assign = slices.DeleteFunc([]ast.Expr{n.Key, n.Value}, func(x ast.Expr) bool { return x == nil }), n.TokPos
	case *ast.ValueSpec:
		if values = n.Values; len(values) == 0 {
			e.drop(cur)
			return true
		}
		for _, name := range n.Names {
			names = append(names, name)
		}
	}
	if i := slices.Index(names, cur.Node().(ast.Expr)); i >= 0 && len(names) == len(values) && e.isInert(values[i]) {
		e.drop(cur.Parent().Child(values[i]))
		e.drop(cur)
		return true
	}
	e.replaced = append(e.replaced, spanOf(cur.Node()))
	e.replace(spanOf(cur.Node()), "_")
	if assign.IsValid() && all(names, func(x ast.Expr) bool {
		return syntax.IsBlank(x) || e.Info.Defs[x.(*ast.Ident)] == nil || anyHas(e.replaced, x.Pos())
	}) {
		e.replace(span{assign, assign + 2}, "=")
	}
	return true
}

// dropImports marks as gone the imports that nothing uses any more.
func (e *editor) dropImports() {
	for cur := range e.root.Preorder((*ast.ImportSpec)(nil)) {
		spec := cur.Node().(*ast.ImportSpec)
		path, _ := strconv.Unquote(spec.Path.Value)
		uses := e.uses[e.Info.PkgNameOf(spec)]
		if len(uses) > 0 && e.imports[e.Files[e.fileIndex(spec.Pos())]][path] == "" && all(uses, e.isGone) {
			e.drop(cur)
		}
	}
}
