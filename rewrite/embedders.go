package rewrite

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A local or unnamed struct type gets methods by embedding, but cannot be given
// the describers that a package-level type has. It is registered instead.

// registrations returns the calls that register t, which typ spells.
func (f *fileRewriter) registrations(t types.Type, typ dst.Expr) []dst.Expr {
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
	var calls []dst.Expr
	for embedded := range s.Fields() {
		if names := methods[embedded]; names != nil {
			self := f.names.local("self")
			getter := funcType(f.txParam(), field(self, star(dup(typ))))
			getter.Results = fields(field("", emptyInterface()))
			get := closure(getter, returning(f.embeddedField(ident(self), embedded, true)))
			calls = append(calls, call(f.rt("RegisterEmbedded"), append(exprs(get), names...)...))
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
func (f *fileRewriter) registerLocalEmbedders(s *ast.DeclStmt) []dst.Stmt {
	var list []dst.Stmt
	for _, obj := range f.declaredTypes(s) {
		if named, ok := obj.Type().(*types.Named); ok && named.Obj() == obj && named.TypeParams().Len() == 0 {
			for _, c := range f.registrations(named, ident(obj.Name())) {
				list = append(list, do(c))
			}
		}
	}
	return list
}

func (f *fileRewriter) liftsEmbedder() bool {
	return slices.ContainsFunc(f.lifted.list, func(s *ast.DeclStmt) bool { return f.registerLocalEmbedders(s) != nil })
}

// registerUnnamedEmbedders registers those of decl's unnamed types that can be
// spelt outside it.
func (f *fileRewriter) registerUnnamedEmbedders(decl ast.Decl) {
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
		if typ := (&generator{fileRewriter: f, pos: f.file.Package}).spell(t); typ != nil {
			for _, c := range f.registrations(t, typ) {
				text := printExpr(c)
				f.supply("embedder", text, func(string) string { return "var _ = " + text })
			}
		}
		return true
	})
}
