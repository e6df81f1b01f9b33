package effect

import (
	"strings"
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
)

// A Model stands in for the source of a function.
type Model struct {
	Rule    Rule
	Class   Class
	Flags   Flags
	Runtime string // for Replace
	Limit   int    // for Fill: at most this many elements, if not 0
}

// RuntimePath is the import path of the runtime.
const RuntimePath = "github.com/gotm-dev/gotm/runtime"

// TMPath is the import path of package tm.
const TMPath = RuntimePath + "/tm"

var (
	never      = Model{Rule: Never, Class: Irrevocable}
	pure       = Model{Rule: AsIs}
	inspects   = Model{Rule: Inspect, Class: Reads}
	scans      = Model{Rule: Scan, Class: Reads}
	formats    = Model{Rule: Format, Class: Reads, Flags: Formats}
	appends    = Model{Rule: Append, Class: Writes}
	fills      = Model{Rule: Fill, Class: Writes}
	controls   = Model{Rule: AsIs, Class: Writes}
	retries    = Model{Rule: AsIs, Class: Writes, Flags: Retries}
	printsTo   = Model{Rule: PrintTo, Class: Writes, Flags: Formats}
	printsBack = Model{Rule: PrintBack, Class: Writes, Flags: Formats}
)

func replaced(name string, class Class) Model {
	return Model{Rule: Replace, Class: class, Runtime: name}
}

// A row gives one model to several functions. A name may end in "*".
type row struct {
	names string
	model Model
}

// table lists the packages that are never cloned, because the runtime imports
// them or because their source says little of what they do. The first row that
// names a function counts; a function that no row names is irrevocable.
var table = map[string][]row{
	TMPath: {
		{"Abort", Model{Rule: AsIs, Class: Writes, Flags: Unwinds}},
		{"Restart OnCommit OnAbort", controls},
		{"Retry RetryContext", retries},
		{"FastRead", Model{Rule: FastRead, Class: Reads, Flags: FastReads}},
		{"Release", Model{Rule: AsIs, Class: Reads, Flags: Releases}},
		{"ReadStats BadPlaceError.Error", pure},
	},
	"errors": {
		{"New", pure},
		{"Join", scans},
		{"Is Unwrap AsType", formats},
		{"As", Model{Rule: Assign, Class: Writes, Flags: Formats}},
	},
	"fmt": {
		{"Sprint Sprintf Sprintln Errorf", formats},
		{"FormatString", formats},
		{"Append Appendf Appendln", Model{Rule: Append, Class: Writes, Flags: Formats}},
	},
	"strconv":    {{"Append*", appends}, {"NumError.*", inspects}, {"*", pure}},
	"math":       {{"*", pure}},
	"math/bits":  {{"*", pure}},
	"math/cmplx": {{"*", pure}},
	"unicode":    {{"Is In IsOneOf SpecialCase.*", inspects}, {"*", pure}},
	"iter":       {},
	"time": {
		{"Time.AppendFormat", appends},
		{"Time.Append* Time.Unmarshal* Time.GobDecode", never},
		{"Now Since Until Unix UnixMilli UnixMicro Date Parse ParseInLocation ParseDuration FixedZone", pure},
		{"ParseError.Error", inspects},
		{"Time.* Duration.* Month.* Weekday.* Location.String", pure},
	},
	"reflect": {
		{"Value.FieldByNameFunc", never},
		{"TypeOf TypeFor ValueOf Zero New Indirect Type.* Kind.* ChanDir.* StructTag.* StructField.* Method.*", inspects},
		{"DeepEqual Value.Addr Value.Bool Value.Bytes Value.Can* Value.Cap Value.Comparable Value.Complex Value.Elem", inspects},
		{"Value.Equal Value.Field* Value.Float Value.Index Value.Int Value.Interface Value.Is* Value.Kind Value.Len", inspects},
		{"Value.MapIndex Value.MapKeys Value.Num* Value.Overflow* Value.Pointer Value.String Value.Type Value.Uint", inspects},
		{"Value.UnsafeAddr Value.UnsafePointer Value.Convert Value.Slice Value.Slice3 Value.Method Value.MethodByName", inspects},
		{"PointerTo PtrTo ArrayOf SliceOf MapOf MakeSlice MakeMap MakeMapWithSize TypeAssert VisibleFields ValueError.Error", inspects},
		{"Swapper", Model{Rule: Swapper, Class: Reads}},
	},
	"runtime": {
		{"KeepAlive Goexit NumCPU Version Caller FuncForPC Func.* TypeAssertionError.* PanicNilError.*", pure},
	},
	"sync": {
		{"Mutex.Lock", replaced("MutexLock", Writes)},
		{"Mutex.TryLock", replaced("MutexTryLock", Writes)},
		{"Mutex.Unlock", replaced("MutexUnlock", Writes)},
		{"RWMutex.Lock", replaced("RWMutexLock", Writes)},
		{"RWMutex.TryLock", replaced("RWMutexTryLock", Writes)},
		{"RWMutex.Unlock", replaced("RWMutexUnlock", Writes)},
		{"RWMutex.RLock", replaced("RWMutexRLock", Writes)},
		{"RWMutex.TryRLock", replaced("RWMutexTryRLock", Writes)},
		{"RWMutex.RUnlock", replaced("RWMutexRUnlock", Writes)},
		{"Pool.Get", replaced("PoolGet", Writes)},
		{"Pool.Put", replaced("PoolPut", Writes)},
	},
	"internal/abi":          {{"NoEscape Escape", pure}},
	"internal/bytealg":      {{"MakeNoZero", pure}, {"*", scans}},
	"internal/byteorder":    {{"BEAppend* LEAppend*", appends}, {"BEUint* LEUint*", scans}, {"BEPut* LEPut*", Model{Rule: Fill, Class: Writes, Limit: 8}}},
	"internal/filepathlite": {{"*", pure}},
	"internal/godebug":      {{"Setting.Value Setting.IncNonDefault", pure}},
	"internal/race":         {{"*", pure}},
	"internal/reflectlite":  {{"ValueOf Value.Len", pure}, {"Swapper", Model{Rule: Swapper, Class: Reads}}},
	"internal/stringslite":  {{"*", pure}},

	"context": {{"Background TODO", pure}}, "log": {}, "net": {}, "os": {}, "syscall": {}, "testing": {},
	"sync/atomic": {}, "unique": {{"Make Handle.Value", pure}}, "weak": {}, "builtin": {},
}

// linked lists functions of cloned packages whose bodies are elsewhere.
var linked = map[ID]Model{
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
var lazyTables = strings.Fields(`compress/flate crypto/des crypto/elliptic math/big regexp/syntax strings
	vendor/golang.org/x/text/unicode/norm`)

// Tabled reports whether the package at path is described by models alone.
func Tabled(path string) bool {
	_, ok := table[path]
	return ok || path == RuntimePath || strings.HasPrefix(path, RuntimePath+"/")
}

// Opaque reports whether the source of a package is left alone, so that all of it
// that has no model is irrevocable. A module's path may look like a standard one.
func Opaque(path string, standard bool) bool {
	return Tabled(path) || standard && (strings.HasPrefix(path, "internal/") || strings.HasPrefix(path, "runtime/"))
}

// ModelOf returns the model of a function, if it has one.
func ModelOf(id ID) (Model, bool) {
	if !Tabled(id.Path()) {
		m, ok := linked[id]
		return m, ok
	}
	for _, r := range table[id.Path()] {
		for pattern := range strings.FieldsSeq(r.names) {
			if stem, open := strings.CutSuffix(pattern, "*"); pattern == id.Name() || open && strings.HasPrefix(id.Name(), stem) {
				return r.model, true
			}
		}
	}
	return never, true
}

// FormatMethods are the methods that fmt and errors may call.
var FormatMethods = []string{"String", "GoString", "Format", "Error", "Unwrap", "Is", "As"}
