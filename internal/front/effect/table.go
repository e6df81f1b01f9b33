package effect

import (
	"maps"
	"slices"
	"strings"
	"sync"
)

// A Rule says how a transaction calls a function that gets no clone.
type Rule uint8

const (
	Never     Rule = iota // it cannot be undone
	AsIs                  // it touches no memory that a transaction may write
	Inspect               // it reads memory, which must first be exposed
	Scan                  // it reads its slice arguments, and nothing else
	Format                // as Inspect, and it calls methods such as String
	Append                // it appends to its first argument, and reads nothing else
	Replace               // the runtime has a function that does its work
	FastRead              // tm.FastRead
	Assign                // as Format, and it writes what its last argument points to
	Swapper               // it returns a function that swaps its argument's elements
	PrintTo               // fmt.Fprint and its kin, on a buffer in memory
	CallBack              // it only calls the literal that is its last argument
	Fill                  // as Inspect, and it writes the elements of its first argument
	PrintBack             // fmt.Fprint and its kin, on the fmt.State of a Format method
	Iterate               // it returns one of reflect's iterators
	Compare               // as Inspect, of all that its arguments lead to
	PutsOff               // it is an effect
	Starts                // it returns a timer, whose start is an effect
	Exits                 // it ends the process
	Prints                // fmt.Print and its kin
	Fprints               // fmt.Fprint and its kin, on any other writer
	Logs                  // the write of a standard logger
	Mutate                // it reads what its operands lead to, and may write some of that
	Prepare               // it runs as it is, after a function of the runtime
	SetEntry              // reflect.Value.SetMapIndex
	CallValue             // reflect.Value.Call
	Seldom                // it cannot be undone, but is no error, since hardly any call comes to it
)

// A Model stands in for the source of a function.
type Model struct {
	Rule    Rule
	Class   Class
	Flags   Flags
	Runtime string // for Replace and Prepare
	Written uint8  // for Mutate: a bit for each operand that it writes
	Deep    bool   // and whether it follows the exported fields of its operands
	Limit   int    // for Fill: at most this many elements, if not 0
	// Trusting is set if the model holds only in a program that does not alter the
	// function's package; see alter.go.
	Trusting bool
	// MakesSlice is set for one that is as the built-in make, whose result is private at first.
	MakesSlice bool
}

// RuntimePath is the import path of the runtime.
const RuntimePath = "github.com/gotm-dev/gotm/runtime"

// TMPath is the import path of package tm.
const TMPath = RuntimePath + "/tm"

var (
	never      = Model{Rule: Never, Class: Irrevocable}
	pure       = Model{Rule: AsIs}
	trusts     = Model{Rule: AsIs, Trusting: true}
	reflects   = Model{Rule: Inspect, Class: Reads, Trusting: true}
	iterates   = Model{Rule: Iterate, Class: Reads, Trusting: true}
	inspects   = Model{Rule: Inspect, Class: Reads}
	scans      = Model{Rule: Scan, Class: Reads}
	formats    = Model{Rule: Format, Class: Reads, Flags: CallsBack}
	appends    = Model{Rule: Append, Class: Writes}
	fills      = Model{Rule: Fill, Class: Writes}
	controls   = Model{Rule: AsIs, Class: Writes}
	reports    = Model{Rule: Inspect, Class: Writes, Flags: CallsBack} // to a test, which no undo takes back
	retries    = Model{Rule: AsIs, Class: Writes, Flags: Retries}
	printsTo   = Model{Rule: PrintTo, Class: Writes, Flags: CallsBack}
	printsBack = Model{Rule: PrintBack, Class: Writes, Flags: CallsBack}
)

func replaced(name string, class Class) Model {
	return Model{Rule: Replace, Class: class, Runtime: name}
}

func locks(name string) Model {
	return Model{Rule: Replace, Class: Writes, Flags: Locks, Runtime: name}
}

// A row gives one model to several functions.
type row struct {
	names string
	model Model
}

// methods returns the names of a row for those methods of a type.
func methods(holder, names string) string {
	return holder + "." + strings.Join(strings.Fields(names), " "+holder+".")
}

// table lists the packages that are never cloned, because the runtime imports
// them or because their source says little of what they do. A function that no
// row names is irrevocable. TestPins holds each row to the source it describes.
var table = map[string][]row{
	TMPath: {
		{"Abort", Model{Rule: AsIs, Class: Writes, Flags: Unwinds}},
		{"Restart OnCommit OnAbort", controls},
		{"Effect", Model{Rule: AsIs, Class: Writes, Flags: Blocks}},
		{"Retry RetryContext RetryUntil", retries},
		{"FastRead", Model{Rule: FastRead, Class: Reads, Flags: FastReads}},
		{"Release", Model{Rule: AsIs, Class: Reads, Flags: Releases}},
		{"ReadStats", pure},
		{"BadPlaceError.Error", inspects},
	},
	"errors": {
		{"New", pure},
		{"Join", scans},
		{"Is Unwrap AsType", formats},
		{"As", Model{Rule: Assign, Class: Writes, Flags: CallsBack}},
	},
	"fmt": {
		{"Sprint Sprintf Sprintln Errorf FormatString", formats},
		{"Append Appendf Appendln", Model{Rule: Append, Class: Writes, Flags: CallsBack}},
		{"Sscan Sscanln", prepared("WillScan")},
		{"Sscanf", prepared("WillScanf")},
	},
	"strconv": {
		{`AppendBool AppendFloat AppendInt AppendUint AppendQuote AppendQuoteToASCII AppendQuoteToGraphic
			AppendQuoteRune AppendQuoteRuneToASCII AppendQuoteRuneToGraphic`, appends},
		{`FormatBool FormatComplex FormatFloat FormatInt FormatUint Itoa CanBackquote IsGraphic IsPrint
			Quote QuoteToASCII QuoteToGraphic QuoteRune QuoteRuneToASCII QuoteRuneToGraphic`, pure},
		{"Atoi ParseBool ParseComplex ParseFloat ParseInt ParseUint QuotedPrefix Unquote UnquoteChar", trusts},
		{"NumError.Unwrap", inspects},
		{"NumError.Error", formats},
	},
	"math": {{`Abs Acos Acosh Asin Asinh Atan Atan2 Atanh Cbrt Ceil Copysign Cos Cosh Dim Erf Erfc Erfcinv Erfinv Exp Exp2
		Expm1 FMA Float32bits Float32frombits Float64bits Float64frombits Floor Frexp Gamma Hypot Ilogb Inf IsInf IsNaN
		J0 J1 Jn Ldexp Lgamma Log Log10 Log1p Log2 Logb Max Min Mod Modf NaN Nextafter Nextafter32 Pow Pow10 Remainder
		Round RoundToEven Signbit Sin Sincos Sinh Sqrt Tan Tanh Trunc Y0 Y1 Yn`, pure}},
	"math/bits": {{`Add Add32 Add64 Div Div32 Div64 Mul Mul32 Mul64 Rem Rem32 Rem64 Sub Sub32 Sub64 Len Len8 Len16 Len32 Len64
		LeadingZeros LeadingZeros8 LeadingZeros16 LeadingZeros32 LeadingZeros64 OnesCount OnesCount8 OnesCount16
		OnesCount32 OnesCount64 Reverse Reverse8 Reverse16 Reverse32 Reverse64 ReverseBytes ReverseBytes16 ReverseBytes32
		ReverseBytes64 RotateLeft RotateLeft8 RotateLeft16 RotateLeft32 RotateLeft64 TrailingZeros TrailingZeros8
		TrailingZeros16 TrailingZeros32 TrailingZeros64`, pure}},
	"math/cmplx": {{`Abs Acos Acosh Asin Asinh Atan Atanh Conj Cos Cosh Cot Exp Inf IsInf IsNaN Log Log10 NaN Phase Polar
		Pow Rect Sin Sinh Sqrt Tan Tanh`, pure}},
	"unicode": {
		{methods("SpecialCase", "ToLower ToTitle ToUpper"), inspects},
		{"In IsOneOf", Model{Rule: Scan, Class: Reads, Trusting: true}},
		{`Is IsControl IsDigit IsGraphic IsLetter IsLower IsMark IsNumber IsPrint IsPunct IsSpace IsSymbol IsTitle IsUpper
			SimpleFold To ToLower ToTitle ToUpper`, trusts},
	},
	"time": {
		{"Time.AppendFormat", Model{Rule: Append, Class: Writes, Trusting: true}},
		{"ParseError.Error", inspects},
		{"AfterFunc NewTimer NewTicker", starts},
		{"Ticker.Stop Ticker.Reset", putsOff},
		{"After Tick LoadLocation", trusts},
		{methods("Time", "GobDecode UnmarshalBinary UnmarshalJSON UnmarshalText"), mutates(0)},
		{"ParseDuration FixedZone Month.String Weekday.String", pure},
		{methods("Duration", "Abs Hours Microseconds Milliseconds Minutes Nanoseconds Round Seconds String Truncate"), pure},
		{methods("Time", "Add After Before Compare Equal IsZero Nanosecond Round Sub Truncate UTC Unix UnixMicro UnixMilli UnixNano"), pure},
		{"Now Since Until Unix UnixMilli UnixMicro Date Parse ParseInLocation Location.String", trusts},
		{methods("Time", `AddDate Clock Date Day Format GoString GobEncode Hour ISOWeek In IsDST Local Location MarshalBinary
			MarshalJSON MarshalText Minute Month Second String Weekday Year YearDay Zone ZoneBounds`), trusts},
	},
	"reflect": append(reflectWriters, []row{
		{"TypeOf TypeFor ValueOf Value.Kind", pure},
		{methods("Type", typeMethods), trusts},
		{methods("Type", typeIterators) + " Value.Fields Value.Methods", iterates},
		{`Zero New Indirect PointerTo PtrTo ArrayOf SliceOf MapOf MakeSlice MakeMap MakeMapWithSize TypeAssert
			VisibleFields Kind.String ChanDir.String StructTag.Get StructTag.Lookup StructField.IsExported Method.IsExported
			ValueError.Error`, reflects},
		{methods("Value", `Addr Bool Bytes CanAddr CanComplex CanConvert CanFloat CanInt CanInterface CanSet CanUint Cap
			Comparable Complex Convert Elem Equal Field FieldByIndex FieldByIndexErr FieldByName Float Index Int Interface
			IsNil IsValid IsZero Len MapIndex MapKeys Method MethodByName NumField NumMethod OverflowComplex OverflowFloat
			OverflowInt OverflowUint Pointer Slice Slice3 String Type Uint UnsafeAddr UnsafePointer`), reflects},
		{"DeepEqual", Model{Rule: Compare, Class: Reads, Trusting: true}},
		{"Swapper", Model{Rule: Swapper, Class: Reads}},
	}...),
	"runtime": {
		{`KeepAlive Goexit Gosched GC NumGoroutine NumCPU Version Caller FuncForPC Func.Entry Func.FileLine Func.Name
			PanicNilError.Error PanicNilError.RuntimeError TypeAssertionError.RuntimeError`, pure},
		{"TypeAssertionError.Error", inspects},
		{"CallersFrames", scans},
		{"Frames.Next", replaced("NextFrame", Writes)},
		{"Callers", mutates(1)},
		{"Stack ReadMemStats", mutates(0)},
		{"SetFinalizer", putsOff},
	},
	"sync": append(syncMapRows(), []row{
		{"Mutex.Lock", locks("MutexLock")},
		{"Mutex.TryLock", locks("MutexTryLock")},
		{"Mutex.Unlock", locks("MutexUnlock")},
		{"RWMutex.Lock", locks("RWMutexLock")},
		{"RWMutex.TryLock", locks("RWMutexTryLock")},
		{"RWMutex.Unlock", locks("RWMutexUnlock")},
		{"RWMutex.RLock", locks("RWMutexRLock")},
		{"RWMutex.TryRLock", locks("RWMutexTryRLock")},
		{"RWMutex.RUnlock", locks("RWMutexRUnlock")},
		{"RWMutex.RLocker", pure},
		{"Pool.Get", replaced("PoolGet", Writes)},
		{"Pool.Put", replaced("PoolPut", Writes)},
		{"Once.Do", replaced("OnceDo", Writes)},
		{"NewCond OnceFunc OnceValue OnceValues", pure},
		{"WaitGroup.Add WaitGroup.Done WaitGroup.Go Cond.Signal Cond.Broadcast", putsOff},
	}...),
	"testing":      {{methods("common", "Error Errorf Fail FailNow Failed Fatal Fatalf Log Logf Skip SkipNow Skipf Skipped Helper Name Context"), reports}},
	"internal/abi": {{"NoEscape Escape EscapeNonString", pure}},
	"internal/bytealg": {
		{"MakeNoZero", Model{Rule: AsIs, MakesSlice: true}},
		{`Compare CompareString Count CountString Cutover Equal HashStr HashStrRev Index IndexByte IndexByteString
			IndexRabinKarp IndexString LastIndexByte LastIndexByteString LastIndexRabinKarp`, scans},
	},
	"internal/byteorder": {
		{"BEAppendUint16 BEAppendUint32 BEAppendUint64 LEAppendUint16 LEAppendUint32 LEAppendUint64", appends},
		{"BEUint16 BEUint32 BEUint64 LEUint16 LEUint32 LEUint64", scans},
		{"BEPutUint16 BEPutUint32 BEPutUint64 LEPutUint16 LEPutUint32 LEPutUint64", Model{Rule: Fill, Class: Writes, Limit: 8}},
	},
	"internal/filepathlite": {{"Base Clean Dir Ext FromSlash IsAbs IsLocal IsPathSeparator Localize Split ToSlash VolumeName VolumeNameLen", pure}},
	"internal/godebug":      {{"Setting.Value Setting.IncNonDefault", pure}},
	"internal/race": {{`Acquire Disable Enable Errors Read ReadObjectPC ReadPC ReadRange Release ReleaseMerge
		Write WriteObjectPC WritePC WriteRange`, pure}},
	"internal/reflectlite": {{"ValueOf Value.Len TypeOf Type.Comparable Type.String", pure}, {"Swapper", Model{Rule: Swapper, Class: Reads}}},
	"internal/stringslite": {{"Clone Cut CutPrefix CutSuffix HasPrefix HasSuffix Index IndexByte TrimPrefix TrimSuffix", pure}},

	"os":                   {{"Exit", Model{Rule: Exits, Class: Writes}}, {"IsPathSeparator Getenv LookupEnv File.Fd File.Name", pure}},
	"net":                  netRows,
	"internal/chacha8rand": {{"State.Init State.Next State.Refill Unmarshal", mutates(0)}, {"Marshal", looks}},

	"iter": {}, "syscall": {},
	"sync/atomic": atomicRows(), "unique": {{"Make Handle.Value", pure}}, "weak": {{"Make Pointer.Value", pure}}, "builtin": {},
}

// These are the methods of reflect.Type, but for FieldByNameFunc, which is called as any interface's is.
const (
	typeMethods = `Align AssignableTo Bits CanSeq CanSeq2 ChanDir Comparable ConvertibleTo Elem Field FieldAlign FieldByIndex
		FieldByName Implements In IsVariadic Key Kind Len Method MethodByName Name NumField NumIn NumMethod NumOut Out
		OverflowComplex OverflowFloat OverflowInt OverflowUint PkgPath Size String`
	typeIterators = "Fields Ins Methods Outs"
)

// linked lists functions of cloned packages whose bodies are elsewhere.
var linked = map[ID]Model{
	"context Background": pure, "context TODO": pure,

	"maps Clone": replaced("MapClone", Reads),

	"hash/maphash String": pure, "hash/maphash Bytes": scans,

	"math/big addVV": fills, "math/big subVV": fills, "math/big lshVU": fills, "math/big rshVU": fills,
	"math/big mulAddVWW": fills, "math/big addMulVVWW": fills,
}

// callers lists functions of cloned packages that touch no shared memory, and only
// call their last argument before they return. Given a literal, they run as they
// are on its transactional form, and Go can inline both.
var callers = []ID{
	"sort Search", "sort Find",
	"strings ContainsFunc", "strings IndexFunc", "strings LastIndexFunc", "strings FieldsFunc",
	"strings TrimFunc", "strings TrimLeftFunc", "strings TrimRightFunc",
}

// lazyTables lists the packages that use sync.Once only to build tables, which no
// one can observe and so need not be undone.
var lazyTables = strings.Fields(`compress/flate crypto/des crypto/elliptic hash/crc32 hash/crc64 html math/big regexp/syntax strings
	vendor/golang.org/x/text/unicode/norm`)

// Tabled reports whether the package at path is described by models alone.
func Tabled(path string) bool {
	_, ok := table[path]
	return ok || InRuntime(path)
}

// InRuntime reports whether the package at path is one of those that gotm links into programs.
func InRuntime(path string) bool {
	rest, ok := strings.CutPrefix(path+"/", strings.TrimSuffix(RuntimePath, "runtime"))
	return ok && slices.ContainsFunc([]string{"runtime/", "hastm/", "tls/", "internal/base/"}, func(dir string) bool { return strings.HasPrefix(rest, dir) })
}

// Opaque reports whether the source of a package is left alone, so that all of it
// that has no model is irrevocable. A module's path may look like a standard one.
func Opaque(path string, standard bool) bool {
	return Tabled(path) || standard && !slices.Contains(clonedInternals, path) && (strings.HasPrefix(path, "internal/") || strings.HasPrefix(path, "runtime/"))
}

// models has all of table, linked and leaves, by function.
var models = sync.OnceValue(func() map[ID]Model {
	all := modelsOf(table)
	maps.Copy(all, linked)
	maps.Copy(all, modelsOf(leaves))
	return all
})

// ModelOf returns the model of a function, if it has one.
func ModelOf(id ID) (Model, bool) {
	m, ok := models()[id]
	if !ok && Tabled(id.Path()) {
		return never, true
	}
	if slices.Contains(terminalQueries, id) {
		return pure, true
	}
	if !ok && isAssertion(id) {
		return reports, true
	}
	return m, ok
}
