package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A short form calls the short forms of functions in its own file. Each returns
// its results and whether it got through. One that may write ends the Short itself,
// so its call must be the last step of a path.

// shortFunc returns the name of fn's short form, which it makes if need be, or "".
func (f *fileRewriter) shortFunc(fn *types.Func) string {
	if f.shorts == nil {
		f.shorts, f.funcDecls = map[*types.Func]string{}, map[types.Object]*ast.FuncDecl{}
		for _, decl := range f.file.Decls {
			if decl, ok := decl.(*ast.FuncDecl); ok && decl.Body != nil {
				f.funcDecls[f.info.Defs[decl.Name]] = decl
			}
		}
	}
	name, known := f.shorts[fn]
	decl := f.funcDecls[fn]
	if known || decl == nil || f.units[decl] != f.funcID(fn) || f.shortDepth == maxShortDepth {
		return name
	}
	f.shorts[fn] = "" // a recursive call finds none
	defer func(generic bool, lifted liftedDecls) {
		f.generic, f.lifted, f.shortDepth = generic, lifted, f.shortDepth-1
	}(f.generic, f.lifted)
	f.generic, f.lifted, f.shortDepth = decl.Type.TypeParams != nil || hasGenericHolder(fn), liftedDecls{}, f.shortDepth+1
	f.shorts[fn] = declaredFunc{f, decl, fn}.addShort()
	return f.shorts[fn]
}

const maxShortDepth = 8

func (d declaredFunc) addShort() (name string) {
	g, head, sig := d.newGenerator(d.decl), d.head(), d.obj.Signature()
	if d.hasSharedVariables(sig) || d.directives.Of(d.decl).Isolated != nil {
		return ""
	}
	g.fn = &function{sig: sig, transactional: true}
	list := g.shortBody(d.decl.Body, d.plan.Lookers[d.funcID(d.obj)], func() {
		if sig.Results().Len() == 0 {
			g.endShort(nil)
		}
	})
	if list == nil {
		return ""
	}
	head.Body = block(append(g.declareResultTemps(head.Type, d.decl.Body.Lbrace), list...)...)
	if head.Type.Results == nil {
		head.Type.Results = fields()
	}
	d.nameFields(head.Type.Results, "r")
	head.Type.Results.List = append(head.Type.Results.List, field("_", d.rt("Bool")))
	name = d.names.short(d.obj)
	d.makeClone(head, name).Type.Params.List[0] = d.shortParam()
	d.add(d.decl, head)
	return name
}

func (f *fileRewriter) hasSharedVariables(sig *types.Signature) bool {
	vars := slices.Concat(slices.Collect(sig.Params().Variables()), slices.Collect(sig.Results().Variables()))
	return slices.ContainsFunc(vars, f.sharing.Var) || sig.Recv() != nil && f.sharing.Var(sig.Recv())
}

// isShortTuple reports whether e calls a short form for several results, which no
// one expression can then stand for.
func (g *generator) isShortTuple(e *ast.CallExpr) bool {
	callee := syntax.CalleeOf(g.info, e)
	return g.short != nil && callee.Kind == syntax.Static && g.modeOf(callee.Func) == plan.Cloned && callee.Func.Signature().Results().Len() > 1
}

// shortCall makes the call c of a cloned function, and returns its results.
func (g *generator) shortCall(c *preparedCall) []dst.Expr {
	sf, looks := g.short, g.plan.Lookers[g.funcID(c.Func)]
	if len(sf.stores) > 0 || sf.ended || !looks && (sf.looks || sf.last != c.source) || g.isDynamic(c) {
		giveUp()
	}
	name := g.shortFunc(c.Func.Origin())
	var made dst.Expr
	switch {
	case name == "":
		giveUp()
	case c.Selection == nil:
		made = c.with(g.renamed(c.source.Fun, name), ident(g.shortName()))
	case hasGenericHolder(c.Func):
		view := g.methodClone(c.Func, &c.head.expr).(*dst.SelectorExpr).X
		made = c.with(dot(view, name), ident(g.shortName()), c.head.expr)
	default:
		made = c.with(ident(name), ident(g.shortName()), c.head.expr)
	}
	sf.addLookups(g.shortLookups[g.funcDecls[c.Func.Origin()].Body])
	n := c.Func.Signature().Results().Len()
	results := g.tempsOf(n+1, made)
	g.emitIf(not(results[n]), g.bail)
	for _, result := range results[:n] {
		g.emit(set(ident("_"), dup(result)))
	}
	sf.ended = !looks
	return results[:n]
}

// emitShortLoop emits the loop that runs what try emits for each attempt at a Short.
func (g *generator) emitShortLoop(site string, try func()) {
	ready, more := g.newName("ready"), g.newName("more")
	step := func(op token.Token, c dst.Expr) dst.Stmt {
		return assignment(idents(g.shortName(), ready, more), op, c)
	}
	g.emit(&dst.ForStmt{
		Init: step(token.DEFINE, call(g.rt("BeginShort"), g.pointerTo(site, "Site"))),
		Cond: ident(more),
		Post: step(token.ASSIGN, g.onShort("NextShort", ident(ready))),
		Body: block(g.collect(func() { g.emitIf(ident(ready), try) })...),
	})
}

// emitShortOr calls the literal short, and if that gives up, does as restore would and then run.
func (g *generator) emitShortOr(site string, short, restore dst.Expr, run dst.Stmt) {
	done := g.temp(g.boolean(false))
	g.emitShortLoop(site, func() {
		g.emit(set(dup(done), call(short, ident(g.shortName()))), when(dup(done), &dst.BranchStmt{Tok: token.BREAK}))
		if restore != nil {
			g.emit(dup(restore.(*dst.FuncLit).Body).List...)
		}
	})
	g.emit(when(not(dup(done)), run))
}

// tryShortFunc emits the attempt of an atomic function, declared by head, at its short form.
func (d declaredFunc) tryShortFunc(g *generator, head *dst.FuncDecl, site string) {
	name := d.shortFunc(d.obj)
	if name == "" {
		return
	}
	g.emitShortLoop(site, func() {
		made := d.callClone(head, name)
		made.Args[0] = ident(d.shortName())
		n := d.obj.Signature().Results().Len()
		results := g.tempsOf(n+1, made)
		g.emitIf(results[n], func() { g.emit(returning(results[:n]...)) })
	})
}

// shortSection returns the literal that is the short form of the atomic statement s, or nil.
func (g *generator) shortSection(sec *section, s ast.Stmt) dst.Expr {
	// Nothing restores the private variables when a short form panics.
	if slices.ContainsFunc(g.changedPrivates([]ast.Stmt{s}), g.outlivesPanic) ||
		slices.ContainsFunc(sec.declared, g.sharing.Var) || g.fn.transactional {
		return nil
	}
	list := g.shortBody(s, false, func() {
		g.endShort(func() {
			for _, v := range sec.declared {
				g.emit(set(ident(sec.standIns[v]), ident(v.Name())))
			}
		})
	})
	if list == nil {
		return nil
	}
	typ := funcType(g.shortParam())
	typ.Results = fields(field("_", g.rt("Bool")))
	return closure(typ, list...)
}

// isLastStep reports whether nothing can fail on the path after its statement list[0].
func (g *generator) isLastStep(list []ast.Stmt) bool {
	if len(list) == 1 || isStmt[*ast.ReturnStmt](list[0]) {
		return true
	}
	ret, ok := list[1].(*ast.ReturnStmt)
	return ok && !slices.ContainsFunc(ret.Results, func(e ast.Expr) bool { return g.formOf(e) != constant && !g.isPrivateName(e) })
}

func (g *generator) isPrivateName(e ast.Expr) bool {
	return syntax.Name(e) == e && !g.sharing.Location(e)
}

// loneCall returns the call that is all of s, but for taking its results.
func (g *generator) loneCall(s ast.Stmt) *ast.CallExpr {
	var values []ast.Expr
	switch s := s.(type) {
	case *ast.ExprStmt:
		values = []ast.Expr{s.X}
	case *ast.ReturnStmt:
		values = s.Results
	case *ast.AssignStmt:
		isPlain := func(e ast.Expr) bool { return syntax.IsBlank(e) || g.isPrivateName(e) }
		if (s.Tok == token.ASSIGN || s.Tok == token.DEFINE) && !slices.ContainsFunc(s.Lhs, func(e ast.Expr) bool { return !isPlain(e) }) {
			values = s.Rhs
		}
	}
	if len(values) != 1 {
		return nil
	}
	c, _ := values[0].(*ast.CallExpr)
	return c
}
