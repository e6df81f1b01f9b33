package rewrite

import (
	"go/ast"
	"go/types"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A preparedCall has all its operands lowered, and is yet to be made.
type preparedCall struct {
	syntax.Callee
	source *ast.CallExpr
	head   *operand // the receiver or the function value, if there is one
	args   []operand
}

// call lowers e, and returns the expression that makes the call.
func (g *generator) call(e *ast.CallExpr) dst.Expr {
	return g.marked(g.invoke(g.prepareCall(e, true)), e)
}

// prepareCall lowers e's operands. A function literal is lowered too if the call
// will be transactional.
func (g *generator) prepareCall(e *ast.CallExpr, transactional bool) *preparedCall {
	c := &preparedCall{Callee: syntax.CalleeOf(g.info, e), source: e}
	var head func() operand
	switch {
	case c.Kind == syntax.Literal:
		head = func() operand {
			return operand{g.literal(c.Literal, transactional), g.info.TypeOf(c.Literal), typed}
		}
	case c.Kind == syntax.Value:
		fun := g.value(e.Fun)
		head = func() operand { return operand{fun(), g.info.TypeOf(e.Fun), typed} }
	case c.Selection != nil:
		head = g.receiver(syntax.Uninstantiated(g.info, e.Fun).(*ast.SelectorExpr), c.Selection)
	}
	values, callBack := e.Args, g.callBackOf(c, transactional)
	if callBack != nil {
		values = values[:len(values)-1]
	}
	args := g.operands(values)
	if head != nil {
		c.head = new(head())
	}
	if c.args = args(); callBack != nil {
		c.args = append(c.args, operand{g.literal(callBack, true), g.info.TypeOf(callBack), typed})
	}
	g.moveTo(e)
	return c
}

// callBackOf returns the literal that c is to call as part of the transaction, or nil.
func (g *generator) callBackOf(c *preparedCall, transactional bool) *ast.FuncLit {
	if transactional && c.Kind == syntax.Static {
		if m, _ := effect.ModelOfCall(g.pkg, c.source, c.Callee); m.Rule == effect.CallBack {
			return effect.CallBackOf(c.source)
		}
	}
	return nil
}

// spillCall evaluates c's operands, so that the call can be made later.
func (g *generator) spillCall(c *preparedCall) {
	if c.head != nil {
		*c.head = g.spill(*c.head)
	}
	for i, arg := range c.args {
		c.args[i] = g.spill(arg)
	}
}

// receiver lowers the operand of a method selection to just what the method
// takes: its holder, or a pointer to that. If embedded fields on the way cannot
// be named, it stops before them.
func (g *generator) receiver(e *ast.SelectorExpr, sel *types.Selection) func() operand {
	base := g.locate(e.X, false)
	return func() operand {
		g.moveTo(e)
		path := syntax.FieldPath(sel)
		n := effect.Reachable(g.pkg, path)
		at := g.follow(base(), path[:n], false)
		at = g.localReceiver(at)
		elem, isPointer := syntax.Deref(at.typ)
		wantsPointer := syntax.HasPointerReceiver(sel.Obj().(*types.Func))
		if n < len(path) {
			if hasPointer(path[n:]) || !wantsPointer {
				g.expose() // Go will make the loads that are left
			}
			wantsPointer = isPointer || at.shared
		}
		switch {
		case syntax.IsTypeParam(at.typ) || isPointer == wantsPointer:
			return operand{g.load(at), at.typ, typed}
		case wantsPointer:
			return operand{paren(addressOf(at.expr)), types.NewPointer(at.typ), typed}
		}
		return operand{g.load(location{star(g.load(at)), elem, true}), elem, typed}
	}
}

// with returns a call of fun on c's arguments, after some others.
func (c *preparedCall) with(fun dst.Expr, first ...dst.Expr) *dst.CallExpr {
	return &dst.CallExpr{Fun: fun, Args: append(first, exprsOf(c.args)...), Ellipsis: c.source.Ellipsis.IsValid()}
}

// plainCall returns c as plain Go makes it.
func (g *generator) plainCall(c *preparedCall) *dst.CallExpr {
	switch {
	case c.Selection != nil:
		return c.with(dot(c.head.expr, c.Func.Name()))
	case c.head != nil:
		return c.with(c.head.expr)
	}
	return c.with(g.verbatim(c.source.Fun))
}

// invoke emits what must come just before the call, and returns the call.
func (g *generator) invoke(c *preparedCall) dst.Expr {
	switch c.Kind {
	case syntax.Builtin:
		return g.builtin(c)
	case syntax.Literal:
		return g.plainCall(c)
	case syntax.Value:
		return c.with(g.twinOf(c.head.expr, g.signatureOf(c)), g.tx())
	}
	if model, ok := effect.ModelOfCall(g.pkg, c.source, c.Callee); ok {
		return g.modelled(c, model)
	}
	if g.isDynamic(c) {
		found := g.tempsOf(2, g.findMethod(c, g.methodCaller))
		return c.with(found[0], g.tx(), found[1])
	}
	return g.invokeStatic(c, g.modeOf(c.Func))
}

func (g *generator) signatureOf(c *preparedCall) *types.Signature {
	return syntax.SignatureOf(g.info, c.source.Fun)
}

// isDynamic reports whether c's method is looked up by its receiver's type.
func (g *generator) isDynamic(c *preparedCall) bool {
	if c.Kind == syntax.Abstract {
		return true
	}
	_, remote := effect.RemoteHolder(g.pkg, c.source, c.Callee)
	return remote && g.modeOf(c.Func) == plan.Cloned
}

// findMethod returns a call of the helper that looks c's method up.
func (g *generator) findMethod(c *preparedCall, helper func(*types.Func) dst.Expr) dst.Expr {
	c.head.expr = g.pinned(c.head.expr)
	return call(helper(c.Func), g.tx(), dup(c.head.expr), dot(dup(c.head.expr), c.Func.Name()))
}

func (g *generator) invokeStatic(c *preparedCall, mode plan.Mode) dst.Expr {
	switch mode {
	case plan.Cloned:
		if g.short != nil {
			return append(g.shortCall(c), number(0))[0] // a statement drops it
		}
		if g.plan.Lookers[g.funcID(c.Func)] && g.owns() {
			break
		}
		g.poll(c.source)
		if c.Selection == nil {
			return c.with(g.cloneOfName(c.source.Fun, c.Func), g.tx())
		}
		clone := g.methodClone(c.Func, &c.head.expr)
		return c.with(clone, g.tx(), c.head.expr)
	case plan.Vouched:
		if mayLookAtMemory(c.Func.Signature()) {
			g.emit(do(g.barrier("Settle")))
		} else {
			g.emit(do(g.barrier("Unseal")))
		}
	case plan.Exposed:
		g.expose()
	case plan.Irrevocably:
		g.irrevocable("the call of " + g.funcID(c.Func).From(g.pkg.Path))
	}
	return g.plainCall(c)
}

func mayLookAtMemory(sig *types.Signature) bool {
	for v := range sig.Params().Variables() {
		if !syntax.Is[*types.Basic](v.Type().Underlying()) {
			return true
		}
	}
	return sig.Recv() != nil
}

func (f *fileRewriter) namesOf(p *types.Package) names {
	return names(f.plan.Prefixes[effect.PathOf(f.pkg, p)])
}

// cloneOfName returns e, which names the function fn, with the clone's name for fn's.
func (f *fileRewriter) cloneOfName(e ast.Expr, fn *types.Func) dst.Expr {
	return f.renamed(e, f.namesOf(fn.Pkg()).clone(fn))
}

// renamed returns e with another name for the function it names. It keeps the
// qualifier, and so the import, in use.
func (f *fileRewriter) renamed(e ast.Expr, name string) dst.Expr {
	var typeArgs []ast.Expr
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		return ident(name)
	case *ast.SelectorExpr:
		return dot(f.verbatim(e.X), name)
	case *ast.IndexExpr:
		typeArgs = []ast.Expr{e.Index}
	case *ast.IndexListExpr:
		typeArgs = e.Indices
	}
	spelt := make([]dst.Expr, len(typeArgs))
	for i, arg := range typeArgs {
		spelt[i] = f.verbatim(arg)
	}
	return instance(f.renamed(syntax.Uninstantiated(f.info, e), name), spelt...)
}

// methodClone names the clone of the method fn. It may evaluate the receiver,
// and then replaces it.
func (g *generator) methodClone(fn *types.Func, receiver *dst.Expr) dst.Expr {
	n := g.namesOf(fn.Pkg())
	if !hasGenericHolder(fn) {
		return g.member(fn.Pkg(), n.clone(fn))
	}
	*receiver = g.pinned(*receiver)
	viewOf := g.member(fn.Pkg(), n.viewOf(holderOf(fn).Obj().Name(), syntax.HasPointerReceiver(fn)))
	return dot(call(viewOf, dup(*receiver)), fn.Name())
}
