package rewrite

import "go/ast"

func (g *generator) enterIsolated(decl *ast.FuncDecl) {
	if iso := g.directives.Of(decl).Isolated; iso != nil {
		g.errorf(iso.Pos, "//tm:isolated is not supported by this release")
	}
}

func (g *generator) isolatedStmt(s ast.Stmt, transactional bool) {
	g.errorf(g.directives.Of(s).Isolated.Pos, "//tm:isolated is not supported by this release")
}
