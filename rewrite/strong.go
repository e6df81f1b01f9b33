package rewrite

import (
	"go/ast"

	"github.com/dave/dst"
)

// touchesStrong reports whether the node n itself uses strong data.
func (g *generator) touchesStrong(n ast.Node) bool { return false }

// strongStmt returns what emits the plain statement s if it writes strong data, or nil.
func (g *generator) strongStmt(s ast.Stmt) func() { return nil }

// strongExpr returns the plain form of e if it reads strong data or takes its
// address, or nil.
func (g *generator) strongExpr(e ast.Expr) dst.Expr { return nil }
