package emit

import (
	"go/token"
	"strconv"
	"strings"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// runtimeNames says what each intrinsic is in the runtime, unless it has a helper:
//
//	T       a type
//	F()     a function, which takes the descriptor or handle first if the intrinsic needs one
//	F[]()   the same, with the first argument for its type argument
//	.M()    a method of the first argument
//	.f      a field of it
//	T{a,b}  a struct with the arguments for the first of those fields
var runtimeNames = map[*ir.Op]string{
	ir.BoolType: "Bool", ir.IntType: "Int", ir.StringType: "String", ir.TxType: "Tx",
	ir.MethodType: "Method", ir.PlaceType: "Place", ir.SplitType: "Split",
	ir.Len: "Len()", ir.Push: "Push()",
	ir.Zero: "Zero()", ir.ZeroElem: "ZeroElem()", ir.ZeroKey: "ZeroKey()", ir.ZeroValue: "ZeroValue()",

	ir.MapLen: "MapLen()", ir.MapDelete: "MapDelete()", ir.MapClear: "MapClear()",
	ir.RangeMap: "RangeMap()", ir.Next: ".Next()", ir.Key: ".Key", ir.Value: ".Value",
	ir.Append: "Append()", ir.AppendSlice: "AppendSlice()", ir.AppendString: "AppendString()", ir.AppendBytes: "AppendBytes()",
	ir.CopySlice: "Copy()", ir.CopyString: "CopyString()", ir.ClearSlice: "ClearSlice()",
	ir.View: "View()", ir.Scan: "Scan()", ir.Detach: "Detach()", ir.LogElements: "KeepElements()",

	ir.Irrevocable: "Irrevocable()", ir.IsIrrevocable: "IsIrrevocable()", ir.Expose: "Expose()",
	ir.ExposeOperands: "ExposeOperands[]()", ir.ExposeContents: "ExposeContents()", ir.ExposeFields: "ExposeFields()",
	ir.ExposeErrors: "ExposeErrors()", ir.ExposeValue: "ExposeValue()", ir.ExposeCompared: "ExposeCompared()",
	ir.Called: "Called()", ir.Called2: "Called2()", ir.BeginCallback: "BeginCallback()", ir.EndCallback: "EndCallback()",
	ir.Settle: "Settle()", ir.SettleResult: "SettleResult()", ir.AnnounceReentry: "AnnounceReentry()",
	ir.WillWrite: "WillWrite()", ir.OpenElements: "OpenElements()", ir.WillPrintTo: "WillPrintTo()", ir.Printing: "Printing()",
	ir.Borrow:  "Borrow()",
	ir.Swapper: "Swapper()", ir.ValueIterator: "ValueIterator()", ir.TypeIterator: "TypeIterator()",

	ir.IrrevocableIO: "IrrevocableIO()", ir.ZeroReceived: "ZeroReceived()",
	ir.WillOutput: "WillOutput()", ir.WillInput: "WillInput()", ir.WillInputTo: "WillInputTo()",

	ir.PutOff: "PutOff()", ir.PutOffOutput: "PutOffOutput()", ir.WillExit: "WillExit()",
	ir.Send: "Send()", ir.TrySend: "TrySend()", ir.TryReceive: "TryReceive()", ir.Close: "Close()",
	ir.Polled: "Polled()", ir.AwaitClose: "AwaitClose()", ir.ChannelLen: "ChannelLen()",
	ir.BeginPrint: "BeginPrint()", ir.EndPrint: "EndPrint()", ir.Both: "Both()", ir.Fprint: "Fprint()", ir.Log: "Log()",
	ir.WriteFile: "WriteFile()", ir.WriteFileString: "WriteFileString()",
	ir.LoadBare: "LoadBare()", ir.LoadAtomics: "LoadAtomics()", ir.WillStoreAtomics: "WillStoreAtomics()",
	ir.PutOffLine: "PutOffLine()", ir.HoldsMutex: "HoldsMutex()", ir.ExposeExported: "ExposeExported()",
	ir.OpenContents: "OpenContents()", ir.OpenValue: "OpenValue()", ir.SetMapIndex: "SetMapIndex()", ir.CallValue: "CallValue()",

	ir.ErrorType: "Error", ir.Rollback: "Rollback()", ir.RolledBack: "RolledBack()", ir.NonZero: "NonZero()",

	ir.Recovered: "Recovered()", ir.KeepLocked: "KeepLocked()", ir.KeepAllLocked: "KeepAllLocked()",
	ir.Relay: "Relay()", ir.Repanic: "Repanic()", ir.Interrupt: "Interrupt()",
	ir.NewLoop: "NewLoop()", ir.LoopExit: ".Exit", ir.LoopPostpones: ".Postpones()", ir.LoopDefers: ".Defers()",

	ir.Carry: "Carry()", ir.StaticPair: "Pair()", ir.Receiver: "Receiver[]()", ir.NonNil: "NonNil()",
	ir.OwnMethod: "Method{Self,Clone,Followed,Copies,Writes,Vouched}", ir.EmbeddedMethod: "Method{Self,Embedded}",
	ir.RegisterClone: "RegisterClone()", ir.RegisterMethod: "RegisterMethod()", ir.Embedding: "RegisterEmbedded()",

	ir.LoadStrong: "LoadStrong()", ir.StoreStrong: "StoreStrong()", ir.RunStrong: "RunStrong()",
	ir.StrongMap: "StrongMapAt()", ir.StrongSlice: "StrongSliceOf()", ir.StrongFixed: ".Fixed()",
	ir.StrongGet: ".Get()", ir.StrongLookup: ".Lookup()", ir.StrongRange: ".Range()", ir.StrongNext: ".Next()",
	ir.StrongLen: ".Len()", ir.StrongDelete: ".Delete()", ir.StrongClear: ".Clear()", ir.StrongAppend: ".Append()", ir.StrongCopy: ".Copy()",

	ir.Isolate: "Isolate()", ir.IsolateOne: "IsolateOne()", ir.IsolateAll: "IsolateAll()", ir.Leave: ".Leave()",
	ir.CurrentSection: "CurrentSection()", ir.Local: "Local()", ir.LocalValue: "LocalValue()",
	ir.PlaceNumber: "PlaceNumber()", ir.PlaceAt: "PlaceAt()", ir.PlaceOf: "PlaceOf()", ir.PlaceIn: "PlaceIn()",

	ir.Lead: ".Lead()", ir.Left: ".Left()", ir.Due: ".Due()", ir.Round: ".Round()", ir.BeginTask: "BeginTask()", ir.EndTask: "EndTask()",
	ir.ListMap: "ListMap()", ir.ListedEntry: ".At()", ir.WillAppend: "WillAppend()", ir.AppendEach: "AppendEach()", ir.ListOf: "ListOf()",

	ir.MayRead: "MayRead()", ir.Still: "Still()", ir.StillUnlocked: "StillUnlocked()", ir.Seize: "Seize()", ir.Hindered: "Hindered()", ir.Settled: "Settled()", ir.Publish: "Publish()",
	ir.EndShort: "EndShort()", ir.Overrun: "Overrun()", ir.AwaitCommits: "AwaitCommits()",
	ir.SetTrap: "SetTrap()", ir.Disarm: ".Disarm()", ir.Catch: ".Catch()",
	ir.Extent: "At()", ir.Overlap: "Overlap()", ir.TooWide: "Wide()", ir.FirstLine: "First()", ir.LastLine: "Last()",
	ir.Look: "Look()", ir.LookLast: "LookLast()", ir.Found: ".Get()", ir.Extend: "Extend()",
}

var siteFlags = map[ir.SiteFlags]string{
	ir.Flat: "Flat", ir.Open: "Open", ir.Snapshot: "Snapshot", ir.ReadOnly: "ReadOnly", ir.Exact: "Exact",
	ir.Buffered: "Buffered", ir.FlushBefore: "FlushBefore", ir.FlushAfter: "FlushAfter",
	ir.Indivisible: "Indivisible", ir.AnnouncesReentry: "AnnouncesReentry", ir.MayBeBrief: "MayBeBrief", ir.MayLock: "MayLock",
	ir.Revocable: "Revocable", ir.IO: "IO",
}

func (e *emitter) intrinsic(op *ir.Intrinsic) dst.Expr {
	name, args := runtimeNames[op.Op], e.exprs(op.Args...)
	switch op.Op {
	case ir.True, ir.False:
		return e.boolean(op.Op == ir.True)
	case ir.TheDescriptor, ir.NotShort:
		return e.handle(ir.Descriptor)
	case ir.NoDescriptor:
		if !e.file.HidesConstants {
			return ident("nil")
		}
		return &dst.IndexExpr{X: ir.Paren(&dst.CompositeLit{Type: &dst.ArrayType{Len: ir.Number(1), Elt: e.handleParam(ir.Descriptor).Type}}), Index: ir.Number(0)}
	case ir.Receive:
		return &dst.UnaryExpr{Op: token.ARROW, X: args[0]}
	case ir.SplitSite:
		return ident(e.helper("split", "var $name = $rt.SplitSite{Depth: $0}", op))
	case ir.StaticPair:
		home := e.supply("pair", strconv.Itoa(len(e.supplied)), func(name string) string { return "var " + name + " " + e.runtimeName() + ".StaticPair" })
		args = append(exprs(e.pointerTo("StaticPair", home)), args...)
	}
	var fun dst.Expr
	stem, kind := name, ""
	if i := strings.IndexAny(name, "([{"); i >= 0 {
		stem, kind = name[:i], name[i:]
	}
	switch {
	case name == "":
		fun, kind = ident(e.helper(op.Op.Name, helpers[op.Op], op)), "()"
	case name[0] == '.':
		fun, args = dot(args[0], stem[1:]), args[1:]
	case kind == "[]()":
		fun, args = &dst.IndexExpr{X: e.rt(stem), Index: args[0]}, args[1:]
	default:
		fun = e.rt(stem)
	}
	switch {
	case kind == "":
		return fun
	case kind[0] == '{':
		for i, field := range strings.Split(strings.Trim(kind, "{}"), ",")[:len(args)] {
			args[i] = &dst.KeyValueExpr{Key: ident(field), Value: args[i]}
		}
		return &dst.CompositeLit{Type: fun, Elts: args}
	case op.Effects()&ir.Barrier != 0:
		args = append(exprs(e.handle(ir.Descriptor)), args...)
	case op.Effects()&ir.InShort != 0:
		args = append(exprs(e.handle(ir.Short)), args...)
	}
	return &dst.CallExpr{Fun: fun, Args: args, Ellipsis: op.Spread}
}
