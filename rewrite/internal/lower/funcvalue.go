package lower

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A literal with a clone is written out twice, so nested ones multiply. Past this
// depth they get none.
const maxCloneDepth = 6

func (g *generator) getsClone(lit *ast.FuncLit, scope plan.Scope) bool {
	return g.plan.Values[g.units[lit]] >= scope && g.cloneDepth < maxCloneDepth
}

// literalValue returns lit as a function value, made by code in the given scope.
// It passes the declaration of the clone to before, if that is not nil. The only
// other place for it is a function around the literal, and Go inlines no calls in
// the closures of a function that it has inlined.
func (g *generator) literalValue(lit *ast.FuncLit, scope plan.Scope, before func(...ir.Stmt)) dst.Expr {
	value := func(transactional bool) *ir.Func {
		f := g.literal(lit, transactional)
		f.IsValue = true
		return f
	}
	if !g.getsClone(lit, scope) {
		return value(false)
	}
	maker := yielding(g.verbatim(lit.Type))
	if list, ok := g.liftingOutOf(lit, func() { g.emit(returning(g.literalValue(lit, scope, nil))) }); !ok {
		return value(false)
	} else if list != nil {
		return call(closure(maker, list...))
	}
	g.cloneDepth++
	plain, clone := value(false), value(true)
	g.cloneDepth--
	if clone.Takes = ir.Descriptor; g.capturesNothing(lit) {
		return ir.StaticPair.Of(plain, clone)
	}
	name := g.temps.New("carried")
	capture, declaration, carrier := ir.Use(name), ir.Define(name, clone), ir.Carry.Of(plain)
	capture.Source().Pos, declaration.Source().Pos = lit.Pos(), lit.Pos()
	if plain.Body = slices.Insert(plain.Body, 0, capture); before != nil {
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
func (g *generator) literal(lit *ast.FuncLit, transactional bool) *ir.Func {
	typ := g.verbatim(lit.Type).(*dst.FuncType)
	return &ir.Func{Source: lit, Type: typ, Body: g.body(syntax.SignatureOf(g.info, lit), typ, lit.Body, transactional)}
}

// wrappedValue returns the function or method that e makes a value of, if the plan
// gives that value a clone in the given scope and that takes wrapping it.
func (f *sourceFile) wrappedValue(e ast.Expr, scope plan.Scope) *types.Func {
	if _, isParen := e.(*ast.ParenExpr); isParen || len(f.plan.Values) == 0 {
		return nil
	}
	named := syntax.Uninstantiated(f.info, e)
	fn, ok := f.info.Uses[syntax.Name(named)].(*types.Func)
	if !ok || f.plan.Values[f.funcID(fn.Origin())] < scope {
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
		return ready(ir.Unbind.On(g.method(fn), g.verbatim(e)))
	case transactional:
		receiver := g.receiver(selector, sel)
		return func() dst.Expr { return ir.Bind.On(g.method(fn), receiver().expr) }
	default:
		return ready(ir.Bind.On(g.method(fn), g.plainReceiver(selector, sel)))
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
	clone := g.cloneValue(fn, plain, func() dst.Expr { return instance(g.cloneOfName(named, fn), typeArgs...) })
	if clone == nil {
		return g.verbatim(e)
	}
	return ir.Pair.For(fn.Signature(), plain, clone)
}

// cloneValue returns a function that transactions can call in place of plain,
// which is fn, or nil.
func (f *sourceFile) cloneValue(fn *types.Func, plain dst.Expr, clone func() dst.Expr) dst.Expr {
	mode := f.modeOf(fn)
	switch m, _ := effect.ModelIn(f.pkg, f.funcID(fn)); m.Rule {
	case effect.AsIs:
		mode = plan.Plainly
	case effect.Inspect, effect.Compare, effect.Format:
		mode = plan.Exposed
	}
	switch mode {
	case plan.Cloned:
		return clone()
	case plan.Irrevocably:
		return nil
	case plan.Vouched:
		return ir.AdaptVouched.For(fn.Signature(), plain)
	case plan.Exposed:
		return ir.AdaptExposed.For(fn.Signature(), plain)
	}
	return ir.AdaptPlain.For(fn.Signature(), plain)
}

// registerClones registers the clones of the declared functions that decl names
// and that transactions may call as values. The values need no wrapping.
func (f *sourceFile) registerClones(decl ast.Decl) {
	if len(f.plan.Values) == 0 {
		return
	}
	ast.Inspect(decl, func(n ast.Node) bool {
		e, _ := n.(ast.Expr)
		fn, ok := f.info.Uses[syntax.Name(e)].(*types.Func)
		if !ok || fn.Signature().Recv() != nil {
			return true
		}
		id := f.funcID(fn)
		if f.plan.Values[id] == plan.Nowhere || f.registered[id] || fn.Origin().Signature().TypeParams().Len() > 0 {
			return false
		}
		if clone := f.cloneValue(fn, f.verbatim(e), func() dst.Expr { return f.cloneOfName(e, fn) }); clone != nil {
			f.registered[id], f.made.Registrations = true, append(f.made.Registrations, ir.RegisterClone.Of(f.verbatim(e), clone))
		}
		return false
	})
}
