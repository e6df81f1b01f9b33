package effect

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// makes reports whether n itself calls for the flag Makes.
func (u *unit) makes(n ast.Node) bool {
	info := u.pkg.Info
	if operand := sharing.Addressed(info, n); operand != nil {
		v, indirect := sharing.Root(info, operand)
		return !indirect && (v == nil || syntax.IsLocal(v))
	}
	switch n := n.(type) {
	case *ast.FuncLit, *ast.TypeSpec:
		return true
	case *ast.CompositeLit:
		t := syntax.Core(info.TypeOf(n))
		return !syntax.Is[*types.Struct](t) && !syntax.Is[*types.Array](t)
	case *ast.CallExpr:
		switch callee := syntax.CalleeOf(info, n); callee.Kind {
		case syntax.Builtin:
			return callee.Name == "new" || callee.Name == "make" || callee.Name == "String"
		case syntax.Conversion:
			from, _ := info.TypeOf(n.Args[0]).Underlying().(*types.Basic)
			return syntax.AnyTerm(info.TypeOf(n), syntax.Is[*types.Slice]) || from != nil && from.Kind() == types.UnsafePointer
		}
	case ast.Stmt:
		return u.directives.On[n] != nil
	}
	return false
}

// returnsNew reports whether decl's only result is nil, or points to a variable that
// decl has made and has shown to nothing else.
func returnsNew(info *types.Info, decl *ast.FuncDecl) bool {
	results := info.Defs[decl.Name].(*types.Func).Signature().Results()
	if decl.Body == nil || results.Len() != 1 || results.At(0).Name() != "" || !syntax.Is[*types.Pointer](results.At(0).Type().Underlying()) {
		return false
	}
	allocates := func(e ast.Expr) bool {
		if call, ok := ast.Unparen(e).(*ast.CallExpr); ok {
			callee := syntax.CalleeOf(info, call)
			return callee.Kind == syntax.Builtin && callee.Name == "new"
		}
		address, ok := ast.Unparen(e).(*ast.UnaryExpr)
		if ok && address.Op == token.AND {
			_, ok = ast.Unparen(address.X).(*ast.CompositeLit)
			return ok
		}
		return false
	}
	// A variable stays private while it is only returned, or has its fields assigned.
	private, harmless := map[types.Object]bool{}, map[ast.Node]bool{}
	var returned []ast.Expr
	for n := range ast.Preorder(decl.Body) {
		switch n := n.(type) {
		case *ast.AssignStmt:
			for i, target := range n.Lhs {
				if field, ok := target.(*ast.SelectorExpr); ok {
					harmless[field.X] = true
				} else if id, ok := target.(*ast.Ident); ok && info.Defs[id] != nil && len(n.Lhs) == len(n.Rhs) {
					private[info.Defs[id]] = allocates(n.Rhs[i])
				}
			}
		case *ast.ReturnStmt:
			if returned = append(returned, n.Results...); len(n.Results) == 1 {
				harmless[n.Results[0]] = true
			}
		case *ast.Ident:
			if !harmless[n] {
				delete(private, info.Uses[n])
			}
		case *ast.FuncLit:
			return false
		}
	}
	return !slices.ContainsFunc(returned, func(e ast.Expr) bool {
		id, _ := e.(*ast.Ident)
		return !allocates(e) && !private[info.Uses[id]] && !info.Types[e].IsNil()
	})
}
