package emit

import (
	"go/token"
	"go/types"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// expr returns the Go form of a leaf, which may be nil, or of an operation that can
// be an expression. It emits what must come before that.
func (e *emitter) expr(x dst.Expr) (made dst.Expr) {
	switch x := x.(type) {
	case nil:
		return nil
	case *dst.Ident:
		return dup(x)
	case *ir.Func:
		made = e.function(x)
	case *ir.Intrinsic:
		made = e.intrinsic(x)
	case *ir.Call:
		made = e.call(x)
	case *ir.Alloc:
		made = e.barrier([...]string{ir.NewVariable: "Fresh", ir.NewPointer: "Fresh", ir.NewSlice: "FreshSlice", ir.NewMap: "FreshMap"}[x.Kind], e.expr(x.Value))
	case *ir.MapLoad:
		if x.Mode == ir.Direct {
			return e.entry(x.Entry)
		}
		return e.barrier("MapGet", e.exprs(x.Map, x.Key)...)
	default:
		return e.translate(x).(dst.Expr)
	}
	*made.Decorations() = *x.Decorations()
	return made
}

func (e *emitter) exprs(list ...dst.Expr) (out []dst.Expr) {
	for _, x := range list {
		if x != nil {
			out = append(out, e.expr(x))
		}
	}
	return out
}

func (e *emitter) entry(at ir.Entry) dst.Expr {
	x := &dst.IndexExpr{X: ir.Paren(e.expr(at.Map)), Index: e.expr(at.Key)}
	mark(&x.Decs.X, at.Marker)
	return x
}

func mark(before *dst.Decorations, marker string) {
	if marker != "" {
		before.Append(marker)
	}
}

// perform emits op, and declares its results.
func (e *emitter) perform(op ir.Operation, results []dst.Expr) {
	switch op := op.(type) {
	case *ir.Load:
		e.load(op, results[0])
	case *ir.Store:
		e.store(op)
	case *ir.MapStore:
		e.mapStore(op)
	case *ir.Poll:
		if poll := do(e.barrier("Poll")); op.Counter == nil {
			e.emit(poll)
		} else {
			e.emitIf(ir.Binary(ir.Binary(e.expr(op.Counter), token.AND, ir.Number(15)), token.EQL, ir.Number(0)), poll)
		}
	default:
		if c, ok := op.(*ir.Call); ok && c.Retries {
			e.markSleep()
		}
		if x := e.expr(op); len(results) == 0 {
			e.emit(do(x))
		} else {
			e.emit(assign(results, token.DEFINE, x))
		}
	}
}

// markSleep gives the runtime a literal with the present position to sleep in.
func (e *emitter) markSleep() {
	s := e.file.Names.Local("sleeper")
	at := closure([]dst.Stmt{do(call(dot(ident(s), "Sleep")))}, &dst.Field{Names: []*dst.Ident{ident(s)}, Type: e.rt("Sleeper")})
	e.emit(do(e.barrier("SleepAt", at)))
}

// pin returns at with a pointer.
func (e *emitter) pin(at ir.Location) ir.Location {
	at, steps := at.Pin(e.decl.Temps)
	e.emit(e.list(steps...)...)
	return at
}

func (e *emitter) address(at ir.Location) dst.Expr {
	if at.Pointer != nil {
		return e.expr(at.Pointer)
	}
	return addressOf(e.expr(at.Expr))
}

// load has a fast path and a slow one as two statements, since Go will not inline a
// function that holds a call of its slow path.
func (e *emitter) load(op *ir.Load, value dst.Expr) {
	fast, slow := peekOf(op.Type), "Load"
	switch {
	case op.Mode == ir.Direct:
		e.emit(assign(exprs(value), token.DEFINE, e.expr(op.Expr)))
		return
	case op.Mode == ir.Fast:
		fast, slow = "PeekFast", "LoadFast"
	case op.OnlyLength:
		slow = "LoadLength"
	case ir.Words(op.Type) > ir.MaxWords:
		e.emit(assign(exprs(value), token.DEFINE, e.barrier(slow, e.address(op.Location))))
		return
	}
	at, ok := e.pin(op.Location), e.decl.Temps.New("ok")
	e.emit(assign(exprs(value, ok), token.DEFINE, e.barrier(fast, e.address(at))))
	failed := ir.Not(ok)
	if op.Mode != ir.Fast {
		failed = e.refused(ok, at, op.Type)
	}
	e.emitIf(failed, assign(exprs(value), token.ASSIGN, e.barrier(slow, e.address(at))))
}

// refused returns the condition under which a peek that gave ok may not be used.
func (e *emitter) refused(ok dst.Expr, at ir.Location, t types.Type) dst.Expr {
	holds := "HoldsWide"
	if ir.IsScalar(t) {
		holds = "Holds"
	}
	return ir.Binary(ir.Not(ok), token.LAND, ir.Not(e.barrier(holds, e.address(at))))
}

func peekOf(t types.Type) string {
	if ir.IsScalar(t) {
		return "Peek"
	}
	return "PeekWide"
}

func (e *emitter) glance(s *ir.Glance) {
	ok := e.decl.Temps.New("ok")
	if len(s.From) == 1 {
		at := e.pin(s.From[0])
		e.emit(assign(exprs(s.Results[0], ok), token.DEFINE, e.barrier(peekOf(at.Type), e.address(at))))
		e.emitIf(e.refused(ok, at, at.Type), e.list(s.Else...)...)
		return
	}
	ends := func(name string) dst.Expr {
		return e.barrier(name, e.address(s.From[0]), e.address(s.From[len(s.From)-1]))
	}
	e.emit(assign(exprs(ok), token.DEFINE, ends("AreShared")))
	for i, at := range s.From {
		e.emit(assign(s.Results[i:i+1], token.DEFINE, call(e.rt("Glance"), e.address(at))))
	}
	marked := ir.Binary(ok, token.LAND, ends("Glanced"))
	e.emitIf(ir.Binary(ir.Not(marked), token.LAND, ir.Not(ends("HoldsBoth"))), e.list(s.Else...)...)
}

func (e *emitter) store(op *ir.Store) {
	at := op.Location
	switch {
	case op.Mode == ir.Logged:
		at = e.pin(at)
		if slow := do(e.barrier("Keep", e.address(at))); inlineKeep(at.Type) == "" {
			e.emit(slow)
		} else {
			e.emitIf(ir.Not(e.barrier(inlineKeep(at.Type), e.address(at))), slow)
		}
		fallthrough
	case op.Mode == ir.Direct:
		e.emit(assign(e.exprs(at.Expr), op.Tok, e.exprs(op.Value)...))
	case op.Tok != token.ASSIGN:
		at, value := e.pin(at), e.decl.Temps.New("v")
		e.load(&ir.Load{Location: at}, value)
		e.emit(assign(exprs(value), op.Tok, e.exprs(op.Value)...), do(e.barrier("Store", e.address(at), value)))
	case op.Convert: // inference lets Store take no other type than the location's
		at, value := e.pin(at), e.decl.Temps.New("v")
		e.emit(e.list(ir.Define(value, ir.Zero.Of(at.Pointer)), ir.Set(value, op.Value))...)
		e.emit(do(e.barrier("Store", e.address(at), value)))
	default:
		e.emit(do(e.barrier("Store", e.address(at), e.expr(op.Value))))
	}
}

func inlineKeep(t types.Type) string {
	if ir.IsPointer(t) {
		return "KeepPointer"
	}
	if basic, ok := t.Underlying().(*types.Basic); ok {
		switch basic.Kind() {
		case types.Int, types.Uint, types.Uintptr, types.Int64, types.Uint64, types.Float64:
			return "KeepWord"
		}
	}
	return ""
}

func (e *emitter) mapStore(op *ir.MapStore) {
	write := func(barrier string, value dst.Expr) {
		c := e.barrier(barrier, e.exprs(op.Map, op.Key, value)...)
		mark(&c.Decs.Fun, op.Marker)
		e.emit(do(c))
	}
	switch {
	case op.Mode == ir.Logged:
		write("KeepEntry", nil)
		entry := e.entry(op.Entry)
		if op.Marker != "" {
			mark(&entry.Decorations().End, e.file.Names.TokenAt(e.pos)) // the assignment's operator may fail too
		}
		e.emit(assign(exprs(entry), op.Tok, e.exprs(op.Value)...))
	case op.Tok != token.ASSIGN:
		value := e.decl.Temps.New("v")
		e.perform(&ir.MapLoad{Entry: op.Entry}, exprs(value, ident("_")))
		e.emit(assign(exprs(value), op.Tok, e.exprs(op.Value)...))
		write("MapSet", value)
	default:
		write("MapSet", op.Value)
	}
}

func (e *emitter) call(op *ir.Call) dst.Expr {
	fun, first := e.expr(op.Fun), exprs(e.handle(ir.Descriptor))
	switch op.Kind {
	case ir.Plain:
		first = nil
	case ir.ShortForm:
		first = exprs(e.handle(ir.Short))
	case ir.Replacement:
		fun = e.rt(op.Model)
	case ir.FuncValue:
		fun = e.cloneOf(fun, op.Sig)
	case ir.MethodOf:
		found, caller := e.decl.Temps.Several(2, "v"), ident(e.helper("callMethod", methodCaller, &ir.Intrinsic{Sig: op.Method.Func.Signature(), Method: op.Method}))
		e.emit(assign(found, token.DEFINE, call(caller, e.handle(ir.Descriptor), fun, dot(dup(fun), op.Method.Func.Name()))))
		fun, first = found[0], append(first, found[1])
	}
	made := &dst.CallExpr{Fun: fun, Args: append(first, e.exprs(op.Args...)...), Ellipsis: op.Spread}
	mark(&made.Decs.Fun, op.Marker)
	return made
}

// cloneOf emits the search for the clone of the function value fun, and returns
// it. The steps are spelt out so that each is inlined, and fun does not escape.
func (e *emitter) cloneOf(fun dst.Expr, sig *types.Signature) dst.Expr {
	found := e.decl.Temps.Several(2, "v")
	step := func(kind, template string) dst.Expr {
		return call(ident(e.helper(kind, template, &ir.Intrinsic{Sig: sig})), dup(fun))
	}
	e.emit(assign(found, token.DEFINE, step("peekClone", clonePeeker)))
	e.emitIf(ir.Not(dup(found[1])), e.collect(func() {
		e.emit(assign(found, token.ASSIGN, step(ir.FindClone.Name, helpers[ir.FindClone])))
		e.emitIf(ir.Not(found[1]), assign(found[:1], token.ASSIGN, step("noClone", cloneless)))
	})...)
	return found[0]
}
