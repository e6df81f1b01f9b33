package rewrite

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"

	"github.com/dave/dst"
)

// Go initializes a variable after all those that its initializer refers to, even
// through functions. A reference to one of our variables, which come last in
// their file, would thus change the order of the user's. Ours are constant data
// and need no waiting for, so such references go through an interface, where Go
// does not look. The compiler takes the detour out again.

// pointerTo returns a pointer to the supplied variable name, of the runtime's type typ.
func (f *fileRewriter) pointerTo(name, typ string) dst.Expr {
	if !f.early {
		return addressOf(ident(name))
	}
	hider := f.supply("hide", name, func(hider string) string {
		return fmt.Sprintf(`type %[1]s interface{ get() *%[2]s }

type %[1]s_value struct{}

func (%[1]s_value) get() *%[2]s { return &%[3]s }`, hider, f.runtimeName()+"."+typ, name)
	})
	return call(dot(call(ident(hider), &dst.CompositeLit{Type: ident(hider + "_value")}), "get"))
}

// usedByInitializers returns the declarations of the package's variables, and of
// the functions that they refer to, directly or not.
func (r *packageRewriter) usedByInitializers() map[ast.Decl]bool {
	if r.earlyDecls != nil {
		return r.earlyDecls
	}
	r.earlyDecls = map[ast.Decl]bool{}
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
		r.earlyDecls[work[0]] = true
		for n := range ast.Preorder(work[0]) {
			id, _ := n.(*ast.Ident)
			if fn, ok := r.info.Uses[id].(*types.Func); ok && funcs[fn.Origin()] != nil {
				work = append(work, funcs[fn.Origin()])
				delete(funcs, fn.Origin())
			}
		}
	}
	return r.earlyDecls
}
