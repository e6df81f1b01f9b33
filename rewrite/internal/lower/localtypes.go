package lower

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A type that a function declares would be declared again by its clone,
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
//
// If the type's name means something else in the function, it cannot go to the top.
// It may still be lifted out of a literal or a split statement, which are written
// twice as well. Code that it cannot leave is an error, or in a library, irrevocable.

// liftedDecls are the type declarations that move out of some code.
type liftedDecls struct {
	into   *ast.BlockStmt // the body that they open; nil while the caller sees to that
	list   []*ast.DeclStmt
	listed map[*ast.DeclStmt]bool
	stuck  types.Object // a type that cannot move; then none does
}

func (l liftedDecls) has(s *ast.DeclStmt) bool { return l.listed[s] }

// liftedInto returns the declarations that are to open body.
func (g *generator) liftedInto(body *ast.BlockStmt) []ir.Stmt {
	if body != g.lifted.into {
		return nil
	}
	return g.collect(g.emitLifted)
}

// emitLifted gives array lengths as numbers, since they may mention local names.
func (g *generator) emitLifted() {
	for _, s := range g.lifted.list {
		var lengths []dst.Expr
		inspectTypes(s, func(n ast.Node) {
			if array, ok := n.(*ast.ArrayType); ok && array.Len != nil {
				lengths = append(lengths, ir.Number(int(g.info.TypeOf(array).(*types.Array).Len())))
			}
		})
		lifted := g.verbatimStmt(s)
		dst.Inspect(lifted, func(n dst.Node) bool {
			if array, ok := n.(*dst.ArrayType); ok && array.Len != nil {
				array.Len, lengths = lengths[0], lengths[1:]
			}
			return true
		})
		g.pos = s.Pos()
		g.emit(asGo(lifted))
		g.emit(g.registerLocalEmbedders(s)...)
	}
}

// inspectTypes visits all of root but its array lengths.
func inspectTypes(root ast.Node, visit func(ast.Node)) {
	ast.PreorderStack(root, nil, func(n ast.Node, stack []ast.Node) bool {
		if len(stack) > 0 {
			if array, ok := stack[len(stack)-1].(*ast.ArrayType); ok && array.Len == n {
				return false
			}
		}
		visit(n)
		return true
	})
}

// inPlace returns what stands where s, which declares types or constants, did. A
// lifted declaration stays with blank names, since it may hold a variable's only use.
func (g *generator) inPlace(s *ast.DeclStmt) ir.Stmt {
	copied := g.verbatimStmt(s).(*dst.DeclStmt)
	if g.lifted.has(s) {
		for _, spec := range copied.Decl.(*dst.GenDecl).Specs {
			spec.(*dst.TypeSpec).Name.Name = "_"
		}
	}
	// A type must be declared only once.
	return &ir.Go{Stmt: copied, Does: ir.Unique.If(s.Decl.(*ast.GenDecl).Tok == token.TYPE)}
}

// declsToLift returns the declarations of the types that root lets interfaces see,
// and of those that they need.
func (f *sourceFile) declsToLift(root ast.Node) liftedDecls {
	homes := map[types.Object]*ast.DeclStmt{}
	for n := range ast.Preorder(root) {
		if s, ok := n.(*ast.DeclStmt); ok {
			for _, obj := range f.declaredTypes(s) {
				homes[obj] = s
			}
		}
	}
	if len(homes) == 0 {
		return liftedDecls{}
	}
	lifted := liftedDecls{listed: map[*ast.DeclStmt]bool{}}
	add := func(obj types.Object) {
		if s := homes[obj]; s != nil && !lifted.has(s) {
			lifted.list, lifted.listed[s] = append(lifted.list, s), true
		}
	}
	syntax.DynamicTypes(f.info, root, func(t *types.Named) { add(t.Obj()) })
	moved := map[string]types.Object{}
	for i := 0; i < len(lifted.list); i++ {
		for _, obj := range f.declaredTypes(lifted.list[i]) {
			if moved[obj.Name()] != nil {
				return liftedDecls{stuck: obj}
			}
			moved[obj.Name()] = obj
		}
		inspectTypes(lifted.list[i], func(n ast.Node) {
			id, _ := n.(*ast.Ident)
			add(f.info.Uses[id])
		})
	}
	var body ast.Node = root
	switch root := root.(type) {
	case *ast.FuncDecl:
		body, lifted.into = root.Body, root.Body
	case *ast.GenDecl: // it has no place for them
		for _, s := range lifted.list {
			return liftedDecls{stuck: f.declaredTypes(s)[0]}
		}
	}
	ast.PreorderStack(root, nil, func(n ast.Node, stack []ast.Node) bool {
		if id, ok := n.(*ast.Ident); ok && moved[id.Name] != nil && !isMemberName(id, stack) && clashes(moved[id.Name], f.info.ObjectOf(id), body) {
			lifted = liftedDecls{stuck: moved[id.Name]}
		}
		return lifted.stuck == nil
	})
	slices.SortFunc(lifted.list, func(a, b *ast.DeclStmt) int { return int(a.Pos() - b.Pos()) })
	return lifted
}

func isMemberName(id *ast.Ident, stack []ast.Node) bool {
	selector, ok := stack[len(stack)-1].(*ast.SelectorExpr)
	return ok && selector.Sel == id
}

// clashes reports whether moving obj to the top of body would confuse it with
// other, which has the same name.
func clashes(obj, other types.Object, body ast.Node) bool {
	if other == obj || other != nil && other.Parent() == nil { // fields and methods have no scope
		return false
	}
	return other == nil || other.Pos() < body.Pos() || other.Pos() >= body.End() || other.Parent().Contains(obj.Pos())
}

func (f *sourceFile) declaredTypes(s *ast.DeclStmt) (objects []types.Object) {
	for _, spec := range s.Decl.(*ast.GenDecl).Specs {
		if spec, ok := spec.(*ast.TypeSpec); ok && spec.Name.Name != "_" {
			objects = append(objects, f.info.Defs[spec.Name])
		}
	}
	return objects
}

// liftingOutOf returns root's types that could not move further, followed by what
// generate emits. It returns nil if there are none, and reports whether root may
// be written twice.
func (g *generator) liftingOutOf(root ast.Node, generate func()) (list []ir.Stmt, ok bool) {
	if g.lifted.stuck == nil {
		return nil, true
	}
	lifted := g.declsToLift(root)
	if lifted.stuck != nil {
		g.refuseStuck(lifted.stuck)
	}
	if len(lifted.list) == 0 {
		return nil, lifted.stuck == nil
	}
	defer func(outer liftedDecls) { g.lifted = outer }(g.lifted)
	g.lifted = lifted
	return append(g.collect(g.emitLifted), g.collect(generate)...), true
}

// refuseStuck reports obj, unless its package has no directives, and so may not be the user's to change.
func (f *sourceFile) refuseStuck(obj types.Object) {
	if len(f.directives.Files) > 0 {
		f.errorf(obj.Pos(), "type %s would differ inside and outside transactions, because its name also means something else in this function; rename it", obj.Name())
	}
}

// hides reports whether a lifted type may have taken the name of obj.
func (f *sourceFile) hides(obj types.Object) bool {
	return slices.ContainsFunc(f.lifted.list, func(s *ast.DeclStmt) bool {
		return slices.ContainsFunc(f.declaredTypes(s), func(t types.Object) bool { return t != obj && t.Name() == obj.Name() })
	})
}

// merge puts both bodies in the original, and has the clone call that.
func (d declaredFunc) merge() {
	g, head := d.newGenerator(d.decl), d.head()
	g.emitLifted()
	g.pos, d.lifted.into = d.decl.Pos(), nil
	inside := g.body(d.obj.Signature(), head.Type, d.decl.Body, true)
	ir.Inspect(func(n dst.Node) bool { // both have the same labels
		if label := ir.LabelOf(n); label != nil && *label != "" {
			*label = d.names.Local("inside_" + *label)
		}
		return true
	}, inside...)
	outside := g.body(d.obj.Signature(), head.Type, d.decl.Body, false)
	d.ifInside(g, head, func() { g.emit(inside...) })
	g.addFunc(head, append(g.out, outside...)...).Replaces = true
	d.addForwardingClone(func(*generator) {})
}

// leaveUncloned has transactions run the original, irrevocably.
func (d declaredFunc) leaveUncloned(reentrant bool) {
	d.refuseStuck(d.lifted.stuck)
	giveUp := func(g *generator) {
		g.pos = d.lifted.stuck.Pos()
		g.irrevocable("the local type " + d.lifted.stuck.Name() + ", whose name has another meaning too,")
	}
	d.rewriteOriginal(reentrant, func(g *generator, _ *dst.FuncDecl) { g.emit(&ir.Inside{Body: g.collect(func() { giveUp(g) })}) })
	d.addForwardingClone(giveUp)
}

// addForwardingClone adds a clone that calls the original, after what before emits.
func (d declaredFunc) addForwardingClone(before func(*generator)) {
	g, head := d.newGenerator(d.decl), d.head()
	anonymize(head.Type)
	before(g)
	d.passOn(g, head.Type, d.callOriginal(head))
	d.addAsClone(g, head, d.cloneName(), g.out).Forwards = !d.callsRecover()
}

// passOn ends a function of type typ with c, a call that does the declaration's
// work. If a panic has deferred that function, c can recover in its place.
func (d declaredFunc) passOn(g *generator, typ *dst.FuncType, c *ir.Call) {
	if d.sharesTypes() && d.callsRecover() {
		value := g.temp(call(ident("recover")))
		g.emitIf(ir.Binary(value, token.NEQ, ir.Zero.Of(addressOf(value))), func() {
			g.emit(deferring(c), do(ir.Repanic.Of(value)))
		})
	}
	g.finalCall(typ, c)
}

// sharesTypes reports whether the clone calls the original, which declares their types.
func (d declaredFunc) sharesTypes() bool {
	on := d.directives.Of(d.decl)
	return (len(d.lifted.list) > 0 || d.lifted.stuck != nil) && on.Atomic == nil && on.Isolated == nil
}
