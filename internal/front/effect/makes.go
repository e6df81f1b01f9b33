package effect

import (
	"go/ast"
	"go/types"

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
