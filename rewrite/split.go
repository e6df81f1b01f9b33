package rewrite

import "go/ast"

func (g *generator) splitStmt(s ast.Stmt, transactional bool) {
	g.errorf(g.directives.Of(s).Split.Pos, "//tm:split is not supported by this release")
}
