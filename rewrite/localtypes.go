package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A type that a function declares would be declared again by its clone or twin,
// and an interface tells the two apart. Where that can show, the declaration is
// lifted to the top of the function, and the function holds both its bodies:
//
//	func f(x any) {              func f(x any) {
//	    ...                          type key struct{}
//	    type key struct{}            if tx, inside := rt.Inside(); inside {
//	    ...                              ...
//	}                                    return
//	                                 }
//	                                 ...
//	                             }

// liftedDecls are the declarations that move to the top of a function's body.
type liftedDecls struct {
	into   *ast.BlockStmt // nil while the caller sees to that
	list   []*ast.DeclStmt
	listed map[*ast.DeclStmt]bool
	merged bool // the transactional body is being made, as a block of the function
}

func (l liftedDecls) has(s *ast.DeclStmt) bool { return l.listed[s] }

// liftedInto returns the declarations that are to open body.
func (g *generator) liftedInto(body *ast.BlockStmt) []dst.Stmt {
	if body != g.lifted.into {
		return nil
	}
	return g.collect(func() {
		for _, s := range g.lifted.list {
			g.pos = s.Pos()
			g.emit(g.verbatimStmt(s))
			g.emit(g.registerLocalEmbedders(s)...)
		}
	})
}

// declsToLift returns the declarations of the types that decl lets interfaces see,
// and of what those need. It returns none unless all can move.
func (f *fileRewriter) declsToLift(decl *ast.FuncDecl) liftedDecls {
	if f.pkg.Standard || decl.Body == nil {
		return liftedDecls{}
	}
	homes := map[types.Object]*ast.DeclStmt{}
	for n := range ast.Preorder(decl.Body) {
		if s, ok := n.(*ast.DeclStmt); ok {
			for _, obj := range f.typesAndConstants(s) {
				homes[obj] = s
			}
		}
	}
	if len(homes) == 0 {
		return liftedDecls{}
	}
	lifted := liftedDecls{into: decl.Body, listed: map[*ast.DeclStmt]bool{}}
	add := func(obj types.Object) {
		if s := homes[obj]; s != nil && !lifted.has(s) {
			lifted.list, lifted.listed[s] = append(lifted.list, s), true
		}
	}
	syntax.DynamicTypes(f.info, decl.Body, func(t *types.Named) { add(t.Obj()) })
	moved := map[string]types.Object{}
	for i := 0; i < len(lifted.list); i++ {
		s := lifted.list[i]
		for _, obj := range f.typesAndConstants(s) {
			if moved[obj.Name()] != nil {
				return liftedDecls{}
			}
			moved[obj.Name()] = obj
		}
		for n := range ast.Preorder(s) {
			id, _ := n.(*ast.Ident)
			if v, ok := f.info.Uses[id].(*types.Var); ok && syntax.IsLocal(v) {
				return liftedDecls{}
			}
			add(f.info.Uses[id])
		}
	}
	for n := range ast.Preorder(decl) {
		if id, ok := n.(*ast.Ident); ok && moved[id.Name] != nil && clashes(moved[id.Name], f.info.ObjectOf(id), decl.Body) {
			return liftedDecls{}
		}
	}
	slices.SortFunc(lifted.list, func(a, b *ast.DeclStmt) int { return int(a.Pos() - b.Pos()) })
	return lifted
}

// clashes reports whether moving obj to the top of body would confuse it with
// other, which has the same name.
func clashes(obj, other types.Object, body *ast.BlockStmt) bool {
	if other == obj || other != nil && other.Parent() == nil { // fields and methods have no scope
		return false
	}
	return other == nil || other.Pos() < body.Pos() || other.Pos() >= body.End() || other.Parent().Contains(obj.Pos())
}

// typesAndConstants returns those that s declares.
func (f *fileRewriter) typesAndConstants(s *ast.DeclStmt) []types.Object {
	decl := s.Decl.(*ast.GenDecl)
	var names []*ast.Ident
	for _, spec := range decl.Specs {
		if decl.Tok == token.TYPE {
			names = append(names, spec.(*ast.TypeSpec).Name)
		} else if decl.Tok == token.CONST {
			names = append(names, spec.(*ast.ValueSpec).Names...)
		}
	}
	var objects []types.Object
	for _, name := range names {
		if name.Name != "_" {
			objects = append(objects, f.info.Defs[name])
		}
	}
	return objects
}

// renameLabels keeps body's labels apart from those of the function's other body.
func (d declaredFunc) renameLabels(body *dst.BlockStmt) {
	dst.Inspect(body, func(n dst.Node) bool {
		switch n := n.(type) {
		case *dst.LabeledStmt:
			n.Label = ident(d.names.local("inside_" + n.Label.Name))
		case *dst.BranchStmt:
			if n.Label != nil {
				n.Label = ident(d.names.local("inside_" + n.Label.Name))
			}
		}
		return true
	})
}

func (d declaredFunc) canMerge() bool {
	return d.canCallOriginal() && d.directives.Of(d.decl).Isolated == nil
}

// merge puts both bodies in the original, and has the clone call that.
func (d declaredFunc) merge() {
	g, head := d.newGenerator(d.decl), d.head()
	top := g.liftedInto(d.decl.Body)
	d.lifted.into, d.lifted.merged = nil, true
	inside := g.body(d.obj.Signature(), head.Type, d.decl.Body, true)
	d.lifted.merged = false
	d.renameLabels(inside)
	outside := g.body(d.obj.Signature(), head.Type, d.decl.Body, false)
	head.Body = block(slices.Concat(top, g.collect(func() { g.emit(d.ifInside(head, inside.List...)) }), outside.List)...)
	d.replace(d.decl, head)

	clone := d.head()
	clone.Body = block(g.collect(func() { g.emit(finalCall(clone.Type, d.callOriginal(clone))) })...)
	d.add(d.decl, d.makeClone(clone, d.cloneName()))
}

// wouldHideParam reports whether s, in a merged body or a short form, would declare a variable
// anew that it is meant to assign.
func (g *generator) wouldHideParam(s *ast.AssignStmt) bool {
	return (g.lifted.merged || g.short != nil) && s.Tok == token.DEFINE &&
		slices.ContainsFunc(s.Lhs, func(e ast.Expr) bool { return g.info.Uses[e.(*ast.Ident)] != nil })
}
