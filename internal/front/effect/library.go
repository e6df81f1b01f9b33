package effect

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"
	"sync"

	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// mutates is the model of a function that writes what the operands at the given positions lead
// to, and reads that of the others. A receiver is at 0.
func mutates(positions ...int) Model {
	m := Model{Rule: Mutate, Class: Writes}
	for _, i := range positions {
		m.Written |= 1 << i
	}
	return m
}

// prepared is the model of a function that runs as it is after the named one of the runtime, which takes the same operands.
func prepared(name string) Model { return Model{Rule: Prepare, Class: Writes, Runtime: name} }

// looks is the model of a function that reads its operands' elements, or what they point to.
var looks = Model{Rule: Mutate, Class: Reads}

var reflectWriters = []row{
	{methods("Value", `Set SetBool SetBytes SetCap SetComplex SetFloat SetInt SetLen SetPointer SetString SetUint SetZero`), mutates(0)},
	{"Value.Grow", prepared("WillGrow")},
	{"Value.SetIterKey Value.SetIterValue", prepared("WillSetFromIterator")},
	{"Value.SetMapIndex", Model{Rule: SetEntry, Class: Writes}},
	{"Value.Clear", replaced("ClearValue", Writes)},
	{"Value.Call Value.CallSlice", Model{Rule: CallValue, Class: Writes, Flags: CallsDynamically | CallsByReflection}},
	{"Copy", prepared("WillCopyValue")},
	{"Append", prepared("WillAppendValues")},
	{"AppendSlice", prepared("WillAppendSlice")},
	{"MapIter.Next MapIter.Key MapIter.Value", prepared("WillIterate")},
	{"MapIter.Reset", mutates(0)},
	{"Value.MapRange NewAt SliceAt ChanOf MakeChan", pure},
	{"FuncOf StructOf Value.Seq Value.Seq2", looks},
}

var netRows = []row{
	{"ParseIP ParseCIDR ParseMAC IPv4 IPv4Mask CIDRMask JoinHostPort SplitHostPort IPNet.Network", pure},
	{methods("IP", `DefaultMask Equal IsGlobalUnicast IsInterfaceLocalMulticast IsLinkLocalMulticast IsLinkLocalUnicast IsLoopback
		IsMulticast IsPrivate IsUnspecified MarshalText Mask String To16 To4`) + " IPMask.Size IPMask.String HardwareAddr.String",
		looks},
	{"IP.UnmarshalText", mutates(0)},
	{"IPNet.Contains IPNet.String", Model{Rule: Mutate, Class: Reads, Deep: true}},
}

// leaves lists the functions of cloned packages at which their assembly begins, or their
// use of the Go runtime. Each has the same name on every platform.
var leaves = map[string][]row{
	"crypto/md5":                     {{"block", mutates(0)}},
	"crypto/sha1":                    {{"block", mutates(0)}},
	"crypto/internal/fips140/sha256": {{"block", mutates(0)}},
	"crypto/internal/fips140/sha512": {{"block", mutates(0)}},
	"crypto/internal/fips140/sha3":   {{"keccakF1600", mutates(0)}},
	"crypto/internal/fips140/subtle": {{"XORBytes", mutates(0)}},
	"crypto/internal/fips140/drbg":   {{"Read", mutates(0)}},
	"crypto/internal/fips140":        {{"getIndicator setIndicator fatal", pure}},
	"crypto/internal/fips140hash":    {{"sha3Unwrap", pure}},
	"crypto/internal/boring":         {{"Unreachable UnreachableExceptTests", pure}},
	"crypto/fips140":                 {{"isBypassed", pure}},
	"crypto/rand":                    {{"fatal", pure}},
	"hash/crc32":                     {{"update", looks}},
	"hash/maphash":                   {{"runtime_rand", pure}, {"rthash", scans}},
	"math/rand":                      {{"runtime_rand", pure}},
	"math/rand/v2":                   {{"runtime_rand", pure}},
}

// shortcuts are models for the static calls of functions that have clones as well. They
// are faster than those, and also serve gotm generate.
var shortcuts = sync.OnceValue(func() map[ID]Model {
	return modelsOf(map[string][]row{
		"regexp": {
			{"Compile CompilePOSIX MustCompile MustCompilePOSIX MatchString QuoteMeta", pure},
			{methods("Regexp", `Match MatchString Find FindAll FindAllIndex FindAllString FindAllStringIndex FindAllStringSubmatch
				FindAllStringSubmatchIndex FindAllSubmatch FindAllSubmatchIndex FindIndex FindString FindStringIndex FindStringSubmatch
				FindStringSubmatchIndex FindSubmatch FindSubmatchIndex ReplaceAll ReplaceAllLiteral ReplaceAllLiteralString
				ReplaceAllString Split`), looks},
		},
		"crypto/md5":    {{"Sum", looks}},
		"crypto/sha1":   {{"Sum", looks}},
		"crypto/sha256": {{"Sum224 Sum256", looks}},
		"crypto/sha512": {{"Sum384 Sum512 Sum512_224 Sum512_256", looks}},
		"hash/adler32":  {{"Checksum", looks}},
		"hash/crc32":    {{"ChecksumIEEE Checksum Update", looks}},
		"math/rand/v2": {{`ExpFloat64 Float32 Float64 Int Int32 Int32N Int64 Int64N IntN N NormFloat64 Perm Uint Uint32 Uint32N
			Uint64 Uint64N UintN`, pure}},
	})
})

// DrawsNumber reports whether id takes a number from the generator of math/rand. A twin calls that as it
// is. Elsewhere it is cloned, since the transaction may hold that generator's mutex.
func DrawsNumber(id ID) bool {
	_, ok := draws()[id]
	return ok
}

var draws = sync.OnceValue(func() map[ID]Model {
	const names = "ExpFloat64 Float32 Float64 Int Int31 Int31n Int63 Int63n Intn NormFloat64 Perm Uint32 Uint64"
	return modelsOf(map[string][]row{"math/rand": {{names, pure}}})
})

func modelsOf(packages map[string][]row) map[ID]Model {
	all := map[ID]Model{}
	for path, rows := range packages {
		for _, r := range rows {
			for name := range strings.FieldsSeq(r.names) {
				all[makeID(path, name)] = r.model
			}
		}
	}
	return all
}

// talksToTheWorld reports whether pkg is a standard one for I/O. Its goroutines, channels and atomics serve that, though
// the I/O itself may lie behind an interface. So they cannot be undone, and a transaction that sends a request is refused.
func talksToTheWorld(pkg *source.Package) bool {
	return pkg.Standard && slices.ContainsFunc(worldly, func(root string) bool { return strings.HasPrefix(pkg.Path+"/", root+"/") })
}

var worldly = strings.Fields("crypto/tls database/sql log/syslog net/http net/rpc net/smtp os")

// terminalQueries are how loggers find out whether to use colours. They change nothing.
var terminalQueries = []ID{"golang.org/x/sys/unix IoctlGetTermios", "golang.org/x/term IsTerminal"}

// clonedInternals are the packages below internal that are plain Go, and so are cloned as any other.
var clonedInternals = strings.Fields("internal/fmtsort internal/gover internal/lazyregexp internal/saferio")

// BuildsTable reports whether call builds one of a standard package's private tables, if that
// has not been done yet: by a package-level sync.Once, or by what sync.OnceFunc or its kin returned.
func BuildsTable(pkg *source.Package, call *ast.CallExpr) bool {
	if !pkg.Standard || !slices.Contains(lazyTables, pkg.Path) {
		return false
	}
	e := ast.Unparen(call.Fun)
	if method, ok := e.(*ast.SelectorExpr); ok && method.Sel.Name == "Do" {
		e = method.X
	}
	id, _ := e.(*ast.Ident)
	v, ok := pkg.Info.Uses[id].(*types.Var)
	if !ok || syntax.IsLocal(v) {
		return false
	}
	holder, _ := TypeID(pkg, v.Type())
	return holder == "sync Once" || onceFuncs.Of(pkg)[v]
}

var onceFuncs = source.Fact[map[types.Object]bool]{Find: func(pkg *source.Package) map[types.Object]bool {
	found := map[types.Object]bool{}
	for _, initializer := range pkg.Info.InitOrder {
		if call, ok := initializer.Rhs.(*ast.CallExpr); ok {
			fn := syntax.CalleeOf(pkg.Info, call).Func
			found[initializer.Lhs[0]] = fn != nil && strings.HasPrefix(string(FuncID(pkg, fn)), "sync Once")
		}
	}
	return found
}}

// isPlainData reports whether encoding/json encodes a t by reading all that its exported
// fields lead to, and with no call of the program's methods.
func isPlainData(pkg *source.Package, t types.Type, depth int) bool {
	const maxDepth = 6 // which also rules out cycles
	if id, _ := TypeID(pkg, t); id == "time Time" {
		return true
	}
	if named, ok := types.Unalias(t).(*types.Named); depth > maxDepth || ok && hasAnyMethod(named, "MarshalJSON", "MarshalText", "IsZero") {
		return false
	}
	switch t := t.Underlying().(type) {
	case *types.Basic:
		return true
	case *types.Struct:
		for i := range t.NumFields() {
			f := t.Field(i)
			if f.Embedded() && hasAnyMethod(f.Type(), "MarshalJSON", "MarshalText", "IsZero") || (f.Exported() || f.Embedded()) &&
				(strings.Contains(t.Tag(i), `json:"-"`) && syntax.MayPoint(f.Type()) || !isPlainData(pkg, f.Type(), depth+1)) {
				return false
			}
		}
		return true
	case *types.Map:
		return isPlainData(pkg, t.Key(), depth+1) && isPlainData(pkg, t.Elem(), depth+1)
	case *types.Pointer, *types.Slice, *types.Array:
		return isPlainData(pkg, t.(interface{ Elem() types.Type }).Elem(), depth+1)
	}
	return false
}

func hasAnyMethod(t types.Type, names ...string) bool {
	return slices.ContainsFunc(names, func(name string) bool {
		method, _, _ := types.LookupFieldOrMethod(t, true, nil, name)
		return method != nil
	})
}
