package ir

import (
	"go/types"

	"github.com/dave/dst"
)

// An Intrinsic is any other service of the runtime, or one of its types. The
// descriptor or handle that it needs is not among Args.
type Intrinsic struct {
	expr
	Op     *Op
	Args   []dst.Expr
	Spread bool

	// Some depend on more than their arguments.
	Sig    *types.Signature
	Method *Method
	Elem   types.Type
	Text   []string
}

// Effects are those of the Op.
func (op *Intrinsic) Effects() Effects { return op.Op.Effects }

// An Op is a kind of Intrinsic. All of them are listed below.
type Op struct {
	Name    string
	Effects Effects
}

// Of returns o, applied to args.
func (o *Op) Of(args ...dst.Expr) *Intrinsic { return &Intrinsic{Op: o, Args: args} }

// For is Of for an Op that depends on a signature.
func (o *Op) For(sig *types.Signature, args ...dst.Expr) *Intrinsic {
	return &Intrinsic{Op: o, Args: args, Sig: sig}
}

// On is Of for an Op that depends on a method.
func (o *Op) On(m *Method, args ...dst.Expr) *Intrinsic {
	return &Intrinsic{Op: o, Args: args, Sig: m.Func.Signature(), Method: m}
}

// Is reports whether x applies o.
func (o *Op) Is(x dst.Node) bool {
	applied, ok := x.(*Intrinsic)
	return ok && applied.Op == o
}

const (
	pure    Effects = 0
	barrier         = Barrier | Anything
	once            = Observable | Unique
)

// Constants and types, which no name of the user's can hide.
var (
	True, False                      = &Op{"true", pure}, &Op{"false", pure}
	BoolType, IntType, StringType    = &Op{"bool", pure}, &Op{"int", pure}, &Op{"string", pure}
	TxType, MethodType               = &Op{"Tx", pure}, &Op{"Method", pure}
	PlaceType, SplitType             = &Op{"Place", pure}, &Op{"Split", pure}
	TheDescriptor, NoDescriptor      = &Op{"descriptor", pure}, &Op{"noDescriptor", pure}
	Len, Push                        = &Op{"len", pure}, &Op{"push", pure} // len and append, on private slices
	Zero, ZeroElem                   = &Op{"zero", pure}, &Op{"zeroElem", pure}
	ZeroKey, ZeroValue               = &Op{"zeroKey", pure}, &Op{"zeroValue", pure}
	Infer, PickPart                  = &Op{"infer", pure}, &Op{"pickPart", pure} // steps of a witness
	MethodWitness, AsMap, AsInstance = &Op{"methodWitness", pure}, &Op{"asMap", pure}, &Op{"asInstance", pure}
)

// Maps, slices and strings in shared memory.
var (
	MapLen                    = &Op{"mapLen", Barrier | Bulk}
	MapDelete, MapClear       = &Op{"mapDelete", barrier | Bulk}, &Op{"mapClear", barrier | Bulk}
	RangeMap, Next            = &Op{"rangeMap", barrier | Bulk}, &Op{"next", Anything}
	Key, Value                = &Op{"key", pure}, &Op{"value", pure}
	Append, AppendSlice       = &Op{"append", barrier | Bulk}, &Op{"appendSlice", barrier | Bulk}
	AppendString, AppendBytes = &Op{"appendString", barrier | Bulk}, &Op{"appendBytes", barrier | Bulk}
	CopySlice, CopyString     = &Op{"copy", barrier | Bulk}, &Op{"copyString", barrier | Bulk}
	ClearSlice                = &Op{"clearSlice", barrier | Bulk}
	View, Scan                = &Op{"view", barrier | Bulk}, &Op{"scan", barrier | Bulk}
	Detach                    = &Op{"detach", barrier}
	LogElements               = &Op{"logElements", barrier} // of an owner's sweep
)

// What precedes code that has no barriers.
var (
	Irrevocable, IsIrrevocable   = &Op{"irrevocable", barrier}, &Op{"isIrrevocable", Barrier}
	Expose, ExposeOperands       = &Op{"expose", barrier}, &Op{"exposeOperands", barrier}
	ExposeContents, ExposeFields = &Op{"exposeContents", barrier}, &Op{"exposeFields", barrier}
	ExposeErrors, ExposeCallback = &Op{"exposeErrors", barrier}, &Op{"exposeCallback", barrier}
	ExposeValue, ExposeCompared  = &Op{"exposeValue", barrier}, &Op{"exposeCompared", barrier}
	Called, Called2              = &Op{"called", barrier}, &Op{"called2", barrier}
	BeginCallback, EndCallback   = &Op{"beginCallback", barrier}, &Op{"endCallback", barrier}
	Settle, SettleResult         = &Op{"settle", barrier}, &Op{"settleResult", barrier}
	AnnounceReentry              = &Op{"announceReentry", barrier}
	WillWrite, OpenElements      = &Op{"willWrite", barrier}, &Op{"openElements", barrier}
	WillPrintTo, Printing        = &Op{"willPrintTo", barrier}, &Op{"printing", barrier}
	Borrow                       = &Op{"borrow", once}
	Receive                      = &Op{"receive", Anything}
	Swapper                      = &Op{"swapper", Anything}
	ValueIterator, TypeIterator  = &Op{"valueIterator", Anything}, &Op{"typeIterator", Anything}
)

// The option io.
var (
	IrrevocableIO, NoIOMethod = &Op{"irrevocableIO", barrier}, &Op{"noIOMethod", barrier}
	WillOutput, WillInput     = &Op{"willOutput", barrier}, &Op{"willInput", barrier}
	WillInputTo, ZeroReceived = &Op{"willInputTo", barrier}, &Op{"zeroReceived", pure}
)

// Effects, and what else uses channels, writers and atomics.
var (
	PutOff, PutOffOutput, WillExit   = &Op{"putOff", barrier}, &Op{"putOffOutput", barrier}, &Op{"willExit", barrier}
	Send, TrySend, TryReceive, Close = &Op{"send", barrier}, &Op{"trySend", barrier}, &Op{"tryReceive", barrier}, &Op{"close", barrier}
	Polled, AwaitClose, ChannelLen   = &Op{"polled", barrier}, &Op{"awaitClose", barrier}, &Op{"channelLen", barrier}
	BeginPrint, EndPrint, Both       = &Op{"beginPrint", barrier}, &Op{"endPrint", barrier}, &Op{"both", Observable}
	Fprint, Log                      = &Op{"fprint", barrier}, &Op{"log", barrier}
	WriteFile, WriteFileString       = &Op{"writeFile", barrier}, &Op{"writeFileString", barrier}
	LoadBare, LoadAtomics            = &Op{"loadBare", barrier}, &Op{"loadAtomics", barrier}
	PutOffLine, HoldsMutex           = &Op{"putOffLine", barrier}, &Op{"holdsMutex", barrier}
	WillStoreAtomics                 = &Op{"willStoreAtomics", barrier}
)

// Reflection and assembly that write.
var (
	OpenContents, OpenValue = &Op{"openContents", barrier}, &Op{"openValue", barrier}
	ExposeExported          = &Op{"exposeExported", barrier}
	SetMapIndex, CallValue  = &Op{"setMapIndex", barrier}, &Op{"callValue", barrier}
)

// The option rollback. NotShort does nothing, but no short form can do it.
var (
	Rollback, RolledBack = &Op{"rollback", barrier}, &Op{"rolledBack", pure}
	ErrorType            = &Op{"error", pure}
	NonZero, NotShort    = &Op{"nonZero", pure}, &Op{"notShort", Observable}
)

// Panics, deferred calls, and loops over functions.
var (
	Recovered, KeepLocked     = &Op{"recovered", barrier}, &Op{"keepLocked", barrier}
	KeepAllLocked             = &Op{"keepAllLocked", barrier}
	Relay, Repanic, Interrupt = &Op{"relay", Anything}, &Op{"repanic", Anything}, &Op{"interrupt", Anything}
	NewLoop, Iterate          = &Op{"newLoop", barrier}, &Op{"iterate", barrier}
	LoopExit                  = &Op{"loopExit", pure}
	LoopPostpones, LoopDefers = &Op{"loopPostpones", Observable}, &Op{"loopDefers", Observable}
)

// Function values and methods. A value may be called by another transaction than
// the one that made it.
var (
	Carry, StaticPair, Pair                  = &Op{"carry", Unique}, &Op{"staticPair", Unique}, &Op{"pair", Unique}
	Bind, Unbind                             = &Op{"bind", Unique}, &Op{"unbind", Unique}
	AdaptPlain, AdaptVouched, AdaptExposed   = &Op{"adaptPlain", pure}, &Op{"adaptVouched", pure}, &Op{"adaptExposed", pure}
	FindClone, FindMethod                    = &Op{"findClone", Observable}, &Op{"findMethod", barrier}
	Receiver, NonNil                         = &Op{"receiver", barrier}, &Op{"nonNil", pure}
	OwnMethod, EmbeddedMethod                = &Op{"ownMethod", pure}, &Op{"embeddedMethod", pure}
	RegisterClone, RegisterMethod, Embedding = &Op{"registerClone", once}, &Op{"registerMethod", once}, &Op{"embedding", once}
)

// Strong data, as plain code uses it.
var (
	LoadStrong, StoreStrong, RunStrong = &Op{"loadStrong", once}, &Op{"storeStrong", once}, &Op{"runStrong", once}
	StrongMap, StrongSlice             = &Op{"strongMap", once}, &Op{"strongSlice", once}
	StrongGet, StrongLookup            = &Op{"strongGet", once}, &Op{"strongLookup", once}
	StrongFixed, StrongRange           = &Op{"strongFixed", once}, &Op{"strongRange", once}
	StrongNext, StrongLen              = &Op{"strongNext", once}, &Op{"strongLen", once}
	StrongDelete, StrongClear          = &Op{"strongDelete", once}, &Op{"strongClear", once}
	StrongAppend, StrongCopy           = &Op{"strongAppend", once}, &Op{"strongCopy", once}
)

// Isolated sections.
var (
	Isolate, IsolateOne, IsolateAll = &Op{"isolate", once}, &Op{"isolateOne", once}, &Op{"isolateAll", once}
	Leave, CurrentSection           = &Op{"leave", once}, &Op{"currentSection", once}
	Local, LocalValue               = &Op{"local", once}, &Op{"localValue", once}
	PlaceNumber, PlaceAt            = &Op{"placeNumber", pure}, &Op{"placeAt", pure}
	PlaceOf, PlaceIn                = &Op{"placeOf", pure}, &Op{"placeIn", pure}
)

// Splits.
var (
	SplitSite, Lead, Left  = &Op{"splitSite", once}, &Op{"lead", once}, &Op{"left", once}
	Due, Round             = &Op{"due", once | Writes}, &Op{"round", once | Writes}
	BeginTask, EndTask     = &Op{"beginTask", barrier | Unique}, &Op{"endTask", barrier | Unique}
	ListMap, ListedEntry   = &Op{"listMap", once | Writes}, &Op{"listedEntry", once | Writes}
	WillAppend, AppendEach = &Op{"willAppend", once}, &Op{"appendEach", barrier | Bulk}
	ListOf                 = &Op{"listOf", pure}
)

// The steps of a short form. The runtime's Short has the protocol.
var (
	MayRead                  = &Op{"mayRead", InShort}
	StillUnlocked            = &Op{"stillUnlocked", InShort}
	Still, Seize, Hindered   = &Op{"still", InShort}, &Op{"seize", InShort}, &Op{"hindered", pure}
	Settled, Publish         = &Op{"settled", InShort}, &Op{"publish", InShort}
	EndShort                 = &Op{"endShort", pure}
	SetTrap, Disarm, Catch   = &Op{"setTrap", Observable}, &Op{"disarm", Observable}, &Op{"catch", Observable}
	Overrun, AwaitCommits    = &Op{"overrun", InShort}, &Op{"awaitCommits", InShort}
	Extent, Overlap, TooWide = &Op{"extent", pure}, &Op{"overlap", pure}, &Op{"tooWide", pure}
	FirstLine, LastLine      = &Op{"firstLine", pure}, &Op{"lastLine", pure}
	Look, LookLast, Found    = &Op{"look", InShort}, &Op{"lookLast", InShort}, &Op{"found", pure}
	Extend                   = &Op{"extend", pure}
)
