package lower

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A local or unnamed struct type gets methods by embedding, but cannot be given
// the describers that a package-level type has. It is registered instead.

// registrations returns the calls that register t, which typ spells.
func (f *sourceFile) registrations(t types.Type, typ dst.Expr) (calls []*ir.Intrinsic) {
	s, ok := t.Underlying().(*types.Struct)
	if !ok || isIncomplete(t) {
		return nil
	}
	methods := map[*types.Var][]dst.Expr{}
	for sel := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if path := syntax.FieldPath(sel); effect.Reachable(f.pkg, path) > 0 {
			methods[path[0]] = append(methods[path[0]], quoted(effect.MethodName(f.pkg, sel.Obj().(*types.Func))))
		}
	}
	for embedded := range s.Fields() {
		if names := methods[embedded]; names != nil {
			self := f.names.Local("self")
			list, value := f.embeddedField(ident(self), embedded, true)
			get := txClosure(yielding(emptyInterface(), field(self, star(typ))), append(list, returning(value))...)
			calls = append(calls, ir.Embedding.Of(append(exprs(get), names...)...))
		}
	}
	return calls
}

// isIncomplete reports whether t holds a cgo.Incomplete, and so can be no type argument.
func isIncomplete(t types.Type) bool {
	switch u := t.Underlying().(type) {
	case *types.Array:
		return isIncomplete(u.Elem())
	case *types.Struct:
		return types.Unalias(t).String() == "runtime/cgo.Incomplete" ||
			slices.ContainsFunc(slices.Collect(u.Fields()), func(v *types.Var) bool { return isIncomplete(v.Type()) })
	}
	return false
}

// registerLocalEmbedders returns the statements that register the types that s declares.
func (f *sourceFile) registerLocalEmbedders(s *ast.DeclStmt) []ir.Stmt {
	var list []ir.Stmt
	for _, obj := range f.declaredTypes(s) {
		if named, ok := obj.Type().(*types.Named); ok && named.Obj() == obj && named.TypeParams().Len() == 0 {
			for _, c := range f.registrations(named, ident(obj.Name())) {
				list = append(list, do(c))
			}
		}
	}
	return list
}

func (f *sourceFile) liftsEmbedder() bool {
	return slices.ContainsFunc(f.lifted.list, func(s *ast.DeclStmt) bool { return f.registerLocalEmbedders(s) != nil })
}

// registerUnnamedEmbedders registers those of decl's unnamed types that can be
// spelt outside it.
func (f *sourceFile) registerUnnamedEmbedders(decl ast.Decl) {
	if f.pkg.Standard {
		return
	}
	ast.PreorderStack(decl, nil, func(n ast.Node, stack []ast.Node) bool {
		s, ok := n.(*ast.StructType)
		if !ok || !slices.ContainsFunc(s.Fields.List, func(f *ast.Field) bool { return f.Names == nil }) {
			return true
		}
		if spec, ok := stack[len(stack)-1].(*ast.TypeSpec); ok && !spec.Assign.IsValid() {
			return true
		}
		t := f.info.TypeOf(s)
		if typ := (&generator{sourceFile: f, pos: f.file.Package}).spell(t); typ != nil {
			for _, c := range f.registrations(t, typ) {
				f.made.Registrations = append(f.made.Registrations, c)
			}
		}
		return true
	})
}
