package analysis

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// checkLiterals reports the directives that seem to cover the body of a function literal, and do not.
func checkLiterals(pass *analysis.Pass, directives *directive.Set) {
	const message = "%s covers only the making of this function literal, not its body; move it to a block inside the literal"
	for _, file := range pass.Files {
		if !directives.Files[file].IsValid() {
			continue
		}
		for n := range ast.Preorder(file) {
			s, ok := n.(ast.Stmt)
			if !ok || directives.On[s] == nil || !onlyMakesLiteral(pass.TypesInfo, s) {
				continue
			}
			if d := directives.On[s]; d.Atomic != nil {
				pass.Reportf(d.Atomic.Pos, message, directiveOf[atomic])
			} else if d.Isolated != nil {
				pass.Reportf(d.Isolated.Pos, message, directiveOf[isolated])
			}
		}
	}
}

func onlyMakesLiteral(info *types.Info, s ast.Stmt) bool {
	var values []ast.Expr
	switch s := syntax.Unlabel(s).(type) {
	case *ast.AssignStmt:
		// A store to a field or a package variable is worth a transaction by itself.
		if !slices.ContainsFunc(s.Lhs, func(e ast.Expr) bool { return !isLocalName(info, e) }) {
			values = s.Rhs
		}
	case *ast.DeclStmt:
		for _, spec := range s.Decl.(*ast.GenDecl).Specs {
			values = append(values, spec.(*ast.ValueSpec).Values...)
		}
	case *ast.ReturnStmt:
		values = s.Results
	case *ast.DeferStmt:
		values = append([]ast.Expr{s.Call.Fun}, s.Call.Args...)
	case *ast.GoStmt:
		values = append([]ast.Expr{s.Call.Fun}, s.Call.Args...)
	}
	found := false
	for _, e := range values {
		if isLiteral(info, e) {
			found = true
		} else if tv := info.Types[e]; !tv.IsNil() && tv.Value == nil {
			return false
		}
	}
	return found
}

func isLocalName(info *types.Info, e ast.Expr) bool {
	id, _ := ast.Unparen(e).(*ast.Ident)
	v, ok := info.ObjectOf(id).(*types.Var)
	return ok && syntax.IsLocal(v) || syntax.IsBlank(e)
}

// isLiteral reports whether e is a function literal, perhaps converted.
func isLiteral(info *types.Info, e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.FuncLit:
		return true
	case *ast.CallExpr:
		return info.Types[e.Fun].IsType() && isLiteral(info, e.Args[0])
	}
	return false
}
