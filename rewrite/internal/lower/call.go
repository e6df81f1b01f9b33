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

// A preparedCall has all its operands lowered, and is yet to be made.
type preparedCall struct {
	syntax.Callee
	source *ast.CallExpr
	head   *operand // the receiver or the function value, if there is one
	args   []operand
}

// call lowers e, and returns what makes the call.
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
		at = g.isolator().localReceiver(at)
		elem, isPointer := syntax.Deref(at.typ)
		wantsPointer := syntax.HasPointerReceiver(sel.Obj().(*types.Func))
		if n < len(path) {
			if isPointer {
				at = locationOf(g.load(at), at.typ, false)
			}
			if hasPointer(path[n:]) || !wantsPointer {
				g.exposeFields(at, sel.Index()[n:len(path)], !wantsPointer) // Go will make the loads that are left
			}
			wantsPointer = isPointer || at.shared
		}
		switch {
		case syntax.IsTypeParam(at.typ) || isPointer == wantsPointer:
			return operand{g.load(at), at.typ, typed}
		case wantsPointer:
			return operand{ir.Paren(addressOf(at.expr)), types.NewPointer(at.typ), typed}
		}
		return operand{g.load(locationOf(star(g.load(at)), elem, true)), elem, typed}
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

// opaqueCall is plainCall as an operation that may do anything.
func (g *generator) opaqueCall(c *preparedCall) *ir.Call { return callOf(ir.Plain, g.plainCall(c)) }

// harmlessCall is plainCall as an operation that can be done again, but may panic with an operand.
func (g *generator) harmlessCall(c *preparedCall) *ir.Call {
	op := g.opaqueCall(c)
	op.Does = ir.Reveals.If(c.head != nil && syntax.MayPoint(c.head.typ) || slices.ContainsFunc(c.args, func(x operand) bool { return syntax.MayPoint(x.typ) }))
	return op
}

// invoke emits what must come just before the call, and returns the call: an
// operation, or a leaf if it needs none.
func (g *generator) invoke(c *preparedCall) dst.Expr {
	if g.isPrint(c) {
		return g.print(c)
	}
	return g.dispatch(c)
}

func (g *generator) dispatch(c *preparedCall) dst.Expr {
	switch c.Kind {
	case syntax.Builtin:
		return g.builtin(c)
	case syntax.Literal:
		return g.opaqueCall(c)
	case syntax.Value:
		if effect.BuildsTable(g.pkg, c.source) {
			return g.opaqueCall(c)
		}
		op := callOf(ir.FuncValue, c.with(g.pinned(c.head.expr)))
		op.Sig = g.signatureOf(c)
		return op
	}
	if model, ok := effect.ModelOfCall(g.pkg, c.source, c.Callee); ok {
		return g.modelled(c, model)
	}
	if g.isDynamic(c) {
		op := callOf(ir.MethodOf, c.with(g.pinned(c.head.expr)))
		op.Method = g.method(c.Func)
		return op
	}
	if g.logsAsAWhole(c) {
		return g.logLine(c)
	}
	if g.plan.IsTwin && effect.DrawsNumber(g.funcID(c.Func)) {
		return g.opaqueCall(c)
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

// method describes fn for a lookup. The planner sees to it that String, Error and
// Unwrap, as fmt and errors know them, have clones if they write.
func (r *Package) method(fn *types.Func) *ir.Method {
	sig := fn.Signature()
	formats := slices.Contains(effect.FormatMethods, fn.Name()) && sig.Params().Len() == 0 && sig.Results().Len() == 1 &&
		!effect.MayHold(r.pkg, sig.Recv().Type(), r.plan.OutOfReach)
	io, buffered := effect.IsIOMethod(fn)
	return &ir.Method{Func: fn, Key: effect.MethodName(r.pkg, fn), Formats: formats, IO: io, Buffered: buffered}
}

func (g *generator) invokeStatic(c *preparedCall, mode plan.Mode) *ir.Call {
	switch mode {
	case plan.Cloned:
		return g.invokeClone(c)
	case plan.Plainly:
		// Under generate, another module's atomic function is called plainly.
		if c.Func.Pkg() == g.pkg.Types || g.plan.Standard[g.funcID(c.Func).Path()] {
			return g.harmlessCall(c)
		}
	case plan.Vouched:
		if mayLookAtMemory(c.Func.Signature()) {
			g.emit(do(ir.Settle.Of()))
		} else {
			g.emit(do(ir.AnnounceReentry.Of()))
		}
	case plan.Exposed:
		g.exposeCall(c)
	case plan.Irrevocably:
		g.irrevocableCall(c)
	}
	return g.opaqueCall(c)
}

func (g *generator) invokeClone(c *preparedCall) (op *ir.Call) {
	if g.poll(c.source); c.Selection == nil {
		op = callOf(ir.Clone, c.with(g.cloneOfName(c.source.Fun, c.Func)))
	} else {
		clone := g.methodClone(c.Func, &c.head.expr)
		op = callOf(ir.Clone, c.with(clone, c.head.expr))
	}
	if op.Callee, op.Constructs = c.Func.Origin(), g.plan.Constructors[g.funcID(c.Func)]; op.Constructs {
		op.Original = g.marked(g.harmlessCall(c), c.source).(*ir.Call)
	} else if g.plan.Lookers[g.funcID(c.Func)] {
		op.Original = g.marked(g.opaqueCall(c), c.source).(*ir.Call)
	}
	return op
}

func mayLookAtMemory(sig *types.Signature) bool {
	for v := range sig.Params().Variables() {
		if !syntax.Is[*types.Basic](v.Type().Underlying()) {
			return true
		}
	}
	return sig.Recv() != nil
}

// cloneOfName returns e, which names the function fn, with the clone's name for fn's.
// It keeps the qualifier, and so the import, in use.
func (f *sourceFile) cloneOfName(e ast.Expr, fn *types.Func) dst.Expr {
	return ir.Renamed(f.verbatim(e), f.namesOf(fn.Pkg()).Clone(fn))
}

// methodClone names the clone of the method fn. It may evaluate the receiver,
// and then replaces it.
func (g *generator) methodClone(fn *types.Func, receiver *dst.Expr) dst.Expr {
	n := g.namesOf(fn.Pkg())
	if !hasGenericHolder(fn) {
		return g.member(fn.Pkg(), n.Clone(fn))
	}
	*receiver = g.pinned(*receiver)
	viewer := g.member(fn.Pkg(), viewerName(n, holderOf(fn).Obj().Name(), syntax.HasPointerReceiver(fn)))
	return dot(call(viewer, *receiver), fn.Name())
}
