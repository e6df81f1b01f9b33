package lower

import (
	"go/ast"
	"go/token"
	"go/types"
)

// usedByInitializers returns the declarations of the package's variables, and of
// the functions that they refer to, directly or not.
func (r *Package) usedByInitializers() map[ast.Decl]bool {
	early := map[ast.Decl]bool{}
	funcs := map[types.Object]ast.Decl{}
	var work []ast.Decl
	for _, file := range r.pkg.Files {
		for _, decl := range file.Decls {
			if fn, ok := decl.(*ast.FuncDecl); ok {
				funcs[r.info.Defs[fn.Name]] = fn
			} else if decl.(*ast.GenDecl).Tok == token.VAR {
				work = append(work, decl)
			}
		}
	}
	for ; len(work) > 0; work = work[1:] {
		early[work[0]] = true
		for n := range ast.Preorder(work[0]) {
			id, _ := n.(*ast.Ident)
			if fn, ok := r.info.Uses[id].(*types.Func); ok && funcs[fn.Origin()] != nil {
				work = append(work, funcs[fn.Origin()])
				delete(funcs, fn.Origin())
			}
		}
	}
	return early
}
