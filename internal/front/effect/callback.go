package effect

import (
	_ "embed"
	"go/types"
	"go/version"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/source"
)

// A callback is a method that code without barriers may call on the program's
// values. That code runs with memory exposed, so a callback that only reads is right
// as it is. The plan makes the others find their transaction and run their clone.

// FormatMethods are the callbacks of fmt and errors.
var FormatMethods = []string{"String", "GoString", "Format", "Error", "Unwrap", "Is", "As"}

// TypeMethods are callbacks in a program that alters package reflect.
var TypeMethods = strings.Fields(typeMethods + " " + typeIterators)

// A Relay is a way by which a model, or a standard method such as String, calls more
// of the program's methods than FormatMethods. Few programs open one.
type Relay struct {
	Through []ID   // the program must name one of these functions and types
	Witness string // and if this is set, have a type with this method
	Calls   string // the methods that are then callbacks
	Clone   ID     // a standard callback that then needs its clone, as it calls a function value
}

// Relays has all that were found in the audited release; see pins.txt.
var Relays = []Relay{
	{Through: []ID{"fmt FormatString"}, Calls: "Flag Width Precision"},
	{Through: []ID{"expvar Func"}, Calls: "MarshalJSON MarshalText IsZero", Clone: "expvar Func.String"},
	{Through: []ID{"flag TextVar", "flag FlagSet.TextVar"}, Calls: "MarshalText"},
	{Through: []ID{"io/fs FileInfoToDirEntry", "io/fs WalkDir"}, Witness: "ModTime", Calls: "Name IsDir Mode"},
	{Through: []ID{"go/ast CommentMap", "go/ast NewCommentMap"}, Calls: "Pos End"},
	{Through: []ID{"go/types Type"}, Witness: "Underlying", Calls: "Underlying TypeParams"},
	{Through: []ID{"go/types Scope.Insert"}, Witness: "Id", Calls: "Id Name Parent Pkg Pos Type"},
	{Through: []ID{"html/template Error"}, Calls: "Position"},
}

// relaysNamed lists the members of any Relay.Through that pkg names.
func relaysNamed(pkg *source.Package) (named []ID) {
	for _, obj := range pkg.Info.Uses {
		var id ID
		switch obj := obj.(type) {
		case *types.Func:
			id = FuncID(pkg, obj)
		case *types.TypeName:
			id = makeID(PathOf(pkg, obj.Pkg()), obj.Name())
		}
		if slices.ContainsFunc(Relays, func(r Relay) bool { return slices.Contains(r.Through, id) }) && !slices.Contains(named, id) {
			named = append(named, id)
		}
	}
	slices.Sort(named)
	return named
}

// pins has the audited release of Go on its first line, and then a line for each function
// of its library that runs in transactions on trust. TestPins holds it to the source.
//
//go:embed pins.txt
var pins string

// IsPastAudit reports whether a release, such as "go1.26", may have callbacks that no one has read.
func IsPastAudit(release string) bool {
	audited, _, _ := strings.Cut(pins, "\n")
	return version.Compare(release, strings.TrimSpace(audited)) > 0
}

// IsAudited reports whether a standard callback is known to write nothing that the
// program can see, and to call the program only as Relays says.
func IsAudited(id ID) bool { return strings.Contains(pins, "\n"+id.Path()+"."+id.Name()+" ") }

// MayHold reports whether a value of type t may be or hold one of the given types,
// which come with the names of their methods.
func MayHold(pkg *source.Package, t types.Type, sought map[ID][]string) bool {
	seen := map[types.Type]bool{nil: true}
	for work := []types.Type{t}; len(work) > 0 && len(sought) > 0; work = work[1:] {
		if t = work[0]; seen[t] {
			continue
		}
		seen[t] = true
		if id, _ := TypeID(pkg, t); sought[id] != nil {
			return true
		}
		switch u := t.Underlying().(type) {
		case *types.Interface:
			for _, has := range sought {
				if !slices.ContainsFunc(slices.Collect(u.Methods()), func(m *types.Func) bool { return !slices.Contains(has, MethodName(pkg, m)) }) {
					return true
				}
			}
		case *types.Struct:
			for field := range u.Fields() {
				work = append(work, field.Type())
			}
		case *types.Map:
			work = append(work, u.Key(), u.Elem())
		case interface{ Elem() types.Type }:
			work = append(work, u.Elem())
		}
	}
	return false
}
