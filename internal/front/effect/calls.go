package effect

import (
	"go/ast"
	"go/types"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

func (u *unit) call(call *ast.CallExpr) {
	info := u.pkg.Info
	callee := syntax.CalleeOf(info, call)
	if callee.Kind != syntax.Value {
		u.called[syntax.Uninstantiated(info, call.Fun)] = true
	}
	if callee.Kind != syntax.Conversion && callee.Kind != syntax.Builtin {
		u.pass(call.Args...)
	}
	switch callee.Kind {
	case syntax.Conversion:
		if ReadsSlice(info, call) {
			u.raise(Reads)
		}
	case syntax.Builtin:
		if callee.Name == "recover" {
			u.recovers(call)
		} else if callee.Name == "panic" && !u.pkg.Standard {
			u.show(call.Args)
			u.Reveals = u.Reveals || syntax.MayPoint(info.TypeOf(call.Args[0]))
		}
		if flags, isEffect := builtinEffects[callee.Name]; isEffect {
			u.effect(call.Pos(), callee.Name, flags)
		}
		u.raise(BuiltinClass(info, call, callee.Name))
	case syntax.Value:
		if sig := syntax.SignatureOf(info, call.Fun); sig != nil && !BuildsTable(u.pkg, call) {
			u.dynamic(call.Fun, DynamicCall{Signature: signatureOf(sig)})
		}
	case syntax.Static, syntax.Abstract:
		u.funcCall(call, callee)
	}
}

func (u *unit) recovers(call *ast.CallExpr) {
	if u.Flags |= Unwinds; u.inline {
		return
	}
	u.Recovers = true
	if u.Atomic {
		u.problem(call.Pos(), "recover cannot stop a panic from inside a transaction that began after it; "+
			"call recover before the transaction, or in a function that the transaction defers")
	}
}

var builtinEffects = map[string]Flags{"close": 0, "print": Blocks, "println": Blocks}

func (u *unit) funcCall(call *ast.CallExpr, callee syntax.Callee) {
	id := FuncID(u.pkg, callee.Func)
	u.receiver(callee.Selection)
	if callee.Kind == syntax.Static {
		for _, arg := range call.Args {
			if !keepsOperand(id) {
				u.passedTo[ast.Unparen(arg)] = id.Path()
			}
		}
	}
	model, modelled := ModelOfCall(u.pkg, call, callee)
	if model.Flags&CallsBack != 0 {
		u.showOperands(call, id, model.Rule)
	}
	switch {
	case modelled && model.Rule == Never:
		u.step(call.Pos(), Step{Callee: id})
	case modelled:
		u.raise(model.Class)
		if model.Trusting {
			u.trust(id.Path())
		}
		if u.Flags |= model.Flags; model.Class != Pure && model.Rule != Scan {
			u.Flags |= Makes
		}
		if model.IsEffect() || id.Path() == "sync/atomic" && talksToTheWorld(u.pkg) {
			u.effect(call.Pos(), id.From(u.pkg.Path), 0)
		}
		if model.Rule == Fprints {
			u.dynamic(call.Fun, write)
		} else if id == "sync Once.Do" && model.Rule == Replace || id == "sync Map.Range" {
			u.callsOperand(call, callee.Func)
		} else if model.Rule == CallBack {
			u.called[CallBackOf(call)] = true
		} else if model.Rule == PrintTo {
			u.step(call.Pos(), Step{Callee: FuncID(u.pkg, BufferWriter(u.pkg, call))})
		} else if model.Rule == Iterate {
			u.dynamic(call.Fun, DynamicCall{Signature: signatureOf(YieldOf(callee.Func))})
		} else if id == "sync Pool.Get" {
			u.dynamic(call.Fun, DynamicCall{Signature: Signature{"0", "other"}})
		}
	case callee.Kind == syntax.Abstract:
		if IsLocking(callee.Selection) {
			u.Flags |= Locks
		}
		u.dynamic(call.Fun, *u.methodCall(callee.Selection))
	default:
		if IsLogLine(id) {
			u.Flags |= CallsBack
			u.show(call.Args)
		}
		step := Step{Callee: id}
		if holder, remote := RemoteHolder(u.pkg, call, callee); remote {
			step.Via, _ = TypeID(u.pkg, holder)
		}
		u.step(call.Pos(), step)
	}
}

// receiver accounts for the loads that finding a method's receiver makes.
func (u *unit) receiver(sel *types.Selection) {
	if sel == nil {
		return
	}
	_, isPointer := syntax.Deref(syntax.MethodHolder(sel))
	if syntax.Indirects(sel) || isPointer && !syntax.HasPointerReceiver(sel.Obj().(*types.Func)) {
		u.raise(Reads)
	}
}

func (u *unit) dynamic(callee ast.Expr, c DynamicCall) {
	c.end, c.Given = callee.End(), u.isParameter(callee)
	u.raise(Writes)
	u.Flags |= CallsDynamically
	u.Dynamic = append(u.Dynamic, c)
}

// methodCall describes calling the selected method through its receiver's dynamic type.
func (u *unit) methodCall(sel *types.Selection) *DynamicCall {
	fn := sel.Obj().(*types.Func)
	return &DynamicCall{Method: MethodName(u.pkg, fn), Interface: u.methodsOf(syntax.MethodHolder(sel)), Signature: signatureOf(fn.Signature())}
}

// This many methods rule out nearly all the types that more would.
const maxInterfaceMethods = 16

// methodsOf names some of the methods of holder, or of a pointer to it.
func (s *summarizer) methodsOf(holder types.Type) []string {
	if !types.IsInterface(holder) {
		holder, _ = syntax.Deref(holder)
	}
	names, known := s.methodSets[holder]
	if known {
		return names
	}
	receiver := holder
	if !types.IsInterface(holder) {
		receiver = types.NewPointer(holder)
	}
	for m := range types.NewMethodSet(receiver).Methods() {
		if len(names) < maxInterfaceMethods {
			names = append(names, MethodName(s.pkg, m.Obj().(*types.Func)))
		}
	}
	s.methodSets[holder] = names
	return names
}

// funcValue records e if it makes a function value of a declared function or method.
func (u *unit) funcValue(e ast.Expr) {
	info := u.pkg.Info
	fn, ok := info.Uses[syntax.Name(e)].(*types.Func)
	if !ok || u.called[e] {
		return
	}
	v := Value{ID: FuncID(u.pkg, fn.Origin()), Signature: signatureOf(fn.Signature()), Started: u.started[e], PassedTo: u.passedTo[e]}
	if selector, ok := e.(*ast.SelectorExpr); ok && info.Selections[selector] != nil {
		sel := info.Selections[selector]
		u.receiver(sel)
		if u.mention(syntax.MethodHolder(sel)); IsLocking(sel) {
			u.Flags |= Locks
		}
		v.Signature, v.Call = signatureOf(sel.Type().(*types.Signature)), u.methodCall(sel)
	}
	_, generic := info.Instances[syntax.Name(e)]
	v.Wrapped = generic || v.Call != nil
	u.Flags |= Makes
	u.Values = append(u.Values, v)
}
