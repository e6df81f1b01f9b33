package effect

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// MayNotEnd reports whether n is a loop, a goto or a function's call of itself that
// wrong values could keep going without end. Speculative tasks and forwarded
// values can be wrong, so such code gets a clone, which polls. The standard
// library is trusted to end on any values.
func MayNotEnd(pkg *source.Package, n ast.Node) bool {
	if pkg.Standard {
		return false
	}
	switch n := n.(type) {
	case *ast.ForStmt:
		return true
	case *ast.RangeStmt:
		return pkg.Info.Types[n.X].Value == nil && syntax.AllTerms(pkg.Info.TypeOf(n.X), syntax.IsInteger)
	case *ast.BranchStmt:
		return n.Tok == token.GOTO && pkg.Info.Uses[n.Label].Pos() < n.Pos()
	case *ast.CallExpr:
		fn, ok := pkg.Info.Uses[syntax.Name(syntax.Uninstantiated(pkg.Info, n.Fun))].(*types.Func)
		return ok && fn.Origin().Scope() != nil && fn.Origin().Scope().Contains(n.Pos())
	}
	return false
}
