package rewrite

import (
	"go/ast"
	"go/types"
	"slices"
	"strconv"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A literal with a clone is written out twice, so nested ones multiply. Past this
// depth they get none.
const maxTwinDepth = 6

func (g *generator) getsTwin(lit *ast.FuncLit, scope plan.Scope) bool {
	return g.plan.Twins[g.units[lit]] >= scope && g.twinDepth < maxTwinDepth
}

// literalValue returns lit as a function value, made by code in the given scope.
// It passes the declaration of the clone to before, if that is not nil. The only
// other place for it is a function around the literal, and Go inlines no calls in
// the closures of a function that it has inlined.
func (g *generator) literalValue(lit *ast.FuncLit, scope plan.Scope, before func(...dst.Stmt)) dst.Expr {
	if !g.getsTwin(lit, scope) {
		return g.literal(lit, false)
	}
	maker := funcType()
	maker.Results = fields(field("", g.verbatim(lit.Type)))
	if list, ok := g.liftingOutOf(lit, func() { g.emit(returning(g.literalValue(lit, scope, nil))) }); !ok {
		return g.literal(lit, false)
	} else if list != nil {
		return call(closure(maker, list...))
	}
	g.twinDepth++
	plain, clone := g.literal(lit, false), g.literal(lit, true)
	g.twinDepth--
	g.prependParams(clone.Type, g.txParam())

	if g.capturesNothing(lit) {
		home := g.supply("pair", strconv.Itoa(len(g.supplied)), func(name string) string {
			return "var " + name + " " + g.runtimeName() + ".StaticPair"
		})
		return call(g.rt("Pair"), g.pointerTo(home, "StaticPair"), plain, clone)
	}
	name := g.newName("carried")
	capture := set(ident("_"), ident(name))
	g.mark(capture, lit.Pos())
	plain.Body.List = append([]dst.Stmt{capture}, plain.Body.List...)
	declaration, carrier := define(name, clone), call(g.rt("Carry"), plain)
	if g.mark(declaration, lit.Pos()); before != nil {
		before(declaration)
		return carrier
	}
	return call(closure(maker, g.collect(func() {
		g.pos = lit.Pos()
		g.emit(declaration, returning(carrier))
	})...))
}

// capturesNothing reports whether lit is sure to need no closure. Generic code
// captures its type arguments, and a directive may name variables too.
func (g *generator) capturesNothing(lit *ast.FuncLit) bool {
	for n := range ast.Preorder(lit) {
		id, _ := n.(*ast.Ident)
		v, ok := g.info.Uses[id].(*types.Var)
		if ok && syntax.IsLocal(v) && (v.Pos() < lit.Pos() || v.Pos() >= lit.End()) || g.directives.On[n] != nil {
			return false
		}
	}
	return !g.generic
}

// literal returns lit with a plain or a transactional body.
func (g *generator) literal(lit *ast.FuncLit, transactional bool) *dst.FuncLit {
	typ := g.verbatim(lit.Type).(*dst.FuncType)
	return &dst.FuncLit{Type: typ, Body: g.body(syntax.SignatureOf(g.info, lit), typ, lit.Body, transactional)}
}

// wrappedValue returns the function or method that e makes a value of, if the plan
// gives that value a clone in the given scope and that takes wrapping it.
func (f *fileRewriter) wrappedValue(e ast.Expr, scope plan.Scope) *types.Func {
	if _, isParen := e.(*ast.ParenExpr); isParen || len(f.plan.Twins) == 0 {
		return nil
	}
	named := syntax.Uninstantiated(f.info, e)
	fn, ok := f.info.Uses[syntax.Name(named)].(*types.Func)
	if !ok || f.plan.Twins[f.funcID(fn.Origin())] < scope {
		return nil
	}
	if selector, ok := named.(*ast.SelectorExpr); ok && f.info.Selections[selector] != nil {
		if path := syntax.FieldPath(f.info.Selections[selector]); effect.Reachable(f.pkg, path) < len(path) {
			return nil
		}
		return fn.Origin()
	}
	if fn.Signature().Recv() != nil || fn.Origin().Signature().TypeParams().Len() == 0 {
		return nil
	}
	return fn.Origin()
}

// funcValue lowers e, for which wrappedValue has returned fn.
func (g *generator) funcValue(e ast.Expr, fn *types.Func, transactional bool) pending {
	selector, _ := e.(*ast.SelectorExpr)
	switch sel := g.info.Selections[selector]; {
	case sel == nil:
		return ready(g.instanceValue(e, fn))
	case sel.Kind() == types.MethodExpr:
		return ready(call(g.unbinder(fn), g.verbatim(e)))
	case transactional:
		receiver := g.receiver(selector, sel)
		return func() dst.Expr { return call(g.binder(fn), receiver().expr) }
	default:
		return ready(call(g.binder(fn), g.plainReceiver(selector, sel)))
	}
}

// plainReceiver is receiver for code outside transactions.
func (g *generator) plainReceiver(e *ast.SelectorExpr, sel *types.Selection) dst.Expr {
	receiver := g.plainExpr(e.X)
	for _, embedded := range syntax.FieldPath(sel) {
		receiver = dot(receiver, embedded.Name())
	}
	holder := syntax.MethodHolder(sel)
	switch _, isPointer := syntax.Deref(holder); {
	case syntax.TakesAddress(sel):
		return addressOf(receiver)
	case isPointer && !syntax.IsTypeParam(holder) && !syntax.HasPointerReceiver(sel.Obj().(*types.Func)):
		return star(receiver)
	}
	return receiver
}

// instanceValue gives a clone to an instance of the generic function fn.
func (g *generator) instanceValue(e ast.Expr, fn *types.Func) dst.Expr {
	named := syntax.Uninstantiated(g.info, e)
	g.moveTo(e)
	var typeArgs []dst.Expr
	for t := range g.info.Instances[syntax.Name(named)].TypeArgs.Types() {
		typeArgs = append(typeArgs, g.spell(t))
	}
	plain := instance(g.verbatim(named), typeArgs...)
	if slices.Contains(typeArgs, nil) {
		if plain, typeArgs, named = g.instantiated(e), nil, e; plain == nil {
			return g.verbatim(e)
		}
	}
	clone := g.cloneValue(fn, dup(plain), func() dst.Expr { return instance(g.cloneOfName(named, fn), dupAll(typeArgs)...) })
	if clone == nil {
		return g.verbatim(e)
	}
	return call(g.pairer(fn.Signature()), plain, clone)
}

// cloneValue returns a function that transactions can call in place of plain,
// which is fn, or nil.
func (f *fileRewriter) cloneValue(fn *types.Func, plain dst.Expr, clone func() dst.Expr) dst.Expr {
	mode := f.modeOf(fn)
	switch m, _ := effect.ModelIn(f.pkg, f.funcID(fn)); m.Rule {
	case effect.AsIs:
		mode = plan.Plainly
	case effect.Inspect:
		mode = plan.Exposed
	}
	switch mode {
	case plan.Cloned:
		return clone()
	case plan.Irrevocably:
		return nil
	}
	return call(f.adapter(fn.Signature(), barrierBefore[mode]), plain)
}

// barrierBefore names what precedes the plain call of a function that needs no clone.
var barrierBefore = map[plan.Mode]string{plan.Vouched: "Settle", plan.Exposed: "Expose"}

// registerTwins registers the clones of the declared functions that decl names
// and that transactions may call as values. The values need no wrapping.
func (f *fileRewriter) registerTwins(decl ast.Decl) {
	if len(f.plan.Twins) == 0 {
		return
	}
	ast.Inspect(decl, func(n ast.Node) bool {
		e, _ := n.(ast.Expr)
		fn, ok := f.info.Uses[syntax.Name(e)].(*types.Func)
		if !ok || fn.Signature().Recv() != nil {
			return true
		}
		id := f.funcID(fn)
		if f.plan.Twins[id] == plan.Nowhere || fn.Origin().Signature().TypeParams().Len() > 0 {
			return false
		}
		if clone := f.cloneValue(fn, f.verbatim(e), func() dst.Expr { return f.cloneOfName(e, fn) }); clone != nil {
			f.supply("registered", string(id), func(string) string {
				return "var _ = " + printExpr(call(f.rt("RegisterClone"), f.verbatim(e), clone))
			})
		}
		return false
	})
}
