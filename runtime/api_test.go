package runtime_test

import (
	"flag"
	"fmt"
	"go/types"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	rt "github.com/gotm-dev/gotm/runtime"
	// So that a change to it runs the test again.
	_ "github.com/gotm-dev/gotm/runtime/tm"
)

var update = flag.Bool("update", false, "rewrite the newest format's list in testdata/api")

// The lists of the formats up to this one have only names. Their signatures are in files beside them.
const lastListOfNames = 2

// Stored files call the runtime, and gotm tells an outdated copy of it by Version. So
// nothing that was released may go or change, and an addition needs a new format.
func TestAPIIsThatOfItsFormats(t *testing.T) {
	runtime, tm := loadPackage(t, "."), loadPackage(t, "./tm")
	got := append(describe(runtime), describe(tm)...)
	for format := 1; format <= rt.Version; format++ {
		path := fmt.Sprintf("testdata/api/%d.txt", format)
		if format <= lastListOfNames {
			for _, name := range readLines(t, path) {
				if runtime.Scope().Lookup(name) == nil {
					t.Errorf("%s lists %s, which is gone", path, name)
				}
			}
			path = fmt.Sprintf("testdata/api/%d.signatures.txt", format)
		}
		if *update && format == rt.Version && !t.Failed() {
			if err := os.WriteFile(path, []byte(strings.Join(got, "\n")+"\n"), 0o666); err != nil {
				t.Fatal(err)
			}
		}
		for _, line := range readLines(t, path) {
			if i := slices.Index(got, line); i >= 0 {
				got = slices.Delete(got, i, i+1)
			} else {
				t.Errorf("%s lists what is gone or has changed: %s", path, line)
			}
		}
	}
	for _, line := range got {
		t.Errorf("no format lists this; -update adds it to the newest: %s", line)
	}
}

// Moving a declaration behind an alias or a forward changes nothing for a caller.
func TestAPIIsDescribedAsACallerSeesIt(t *testing.T) {
	want := []string{
		"p: const Big Size = 2",
		"p: field Box.Size Size",
		"p: field Box.Value T1",
		"p: func Open[T1 interface{~int | string}](*Box[T1], ...func(Size) error) (T1, bool)",
		"p: method (*Box[T1]) Put(map[Size][]T1, <-chan [2]*sync.Mutex)",
		"p: method (Box[T1]) Len() int",
		"p: type Box[T1 any] struct",
		"p: type Int = int",
		"p: type Size uint8",
		"p: var Spare *Box[int]",
	}
	for _, layout := range []string{"whole", "moved"} {
		if got := describe(loadPackage(t, "./testdata/api/"+layout)); !slices.Equal(got, want) {
			t.Errorf("%s is described as\n%s", layout, strings.Join(got, "\n"))
		}
	}
}

func readLines(t *testing.T, path string) []string {
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' || r == '\r' })
}

func loadPackage(t *testing.T, dir string) *types.Package {
	loaded, err := packages.Load(&packages.Config{Mode: packages.NeedTypes}, dir)
	if err != nil || packages.PrintErrors(loaded) > 0 {
		t.Fatalf("cannot load %s: %v", dir, err)
	}
	return loaded[0].Types
}

// An api describes a package as its callers see it, wherever its types are declared.
type api struct {
	pkg   *types.Package
	names map[*types.TypeName]string // what pkg calls the types that have no other public name
	lines []string
}

// describe returns a sorted line for each exported name, field and method of pkg.
func describe(pkg *types.Package) []string {
	a := &api{pkg: pkg, names: map[*types.TypeName]string{}}
	var exported []types.Object
	for _, name := range pkg.Scope().Names() {
		if obj := pkg.Scope().Lookup(name); obj.Exported() {
			exported = append(exported, obj)
			named, ok := types.Unalias(obj.Type()).(*types.Named)
			if _, isType := obj.(*types.TypeName); isType && ok && a.owns(named) && a.names[named.Obj()] == "" {
				a.names[named.Obj()] = name
			}
		}
	}
	for _, obj := range exported {
		a.declare(obj)
	}
	slices.Sort(a.lines)
	return a.lines
}

// owns reports whether a caller can name t only through the package.
func (a *api) owns(t *types.Named) bool {
	home := t.Obj().Pkg()
	return home == a.pkg || home != nil && strings.Contains(home.Path()+"/", "/internal/")
}

func (a *api) add(format string, args ...any) {
	a.lines = append(a.lines, a.pkg.Name()+": "+fmt.Sprintf(format, args...))
}

func (a *api) declare(obj types.Object) {
	switch obj := obj.(type) {
	case *types.Const:
		value := " = " + obj.Val().ExactString()
		if obj.Name() == "Version" {
			value = "" // it rises with each format
		}
		a.add("const %s %s%s", obj.Name(), a.spell(obj.Type()), value)
	case *types.Var:
		a.add("var %s %s", obj.Name(), a.spell(obj.Type()))
	case *types.Func:
		a.add("func %s%s%s", obj.Name(), a.typeParams(obj.Signature().TypeParams()), a.signature(obj.Signature()))
	case *types.TypeName:
		generic := obj.Type().(interface{ TypeParams() *types.TypeParamList })
		a.declareType(obj.Name(), generic.TypeParams(), types.Unalias(obj.Type()))
	}
}

func (a *api) declareType(name string, params *types.TypeParamList, t types.Type) {
	head := name + a.typeParams(params)
	if named, ok := t.(*types.Named); !ok || a.names[named.Obj()] != name {
		a.add("type %s = %s", head, a.spell(t))
		return
	}
	if s, ok := t.Underlying().(*types.Struct); ok {
		a.add("type %s struct", head)
		a.declareFields(name, s)
	} else {
		a.add("type %s %s", head, a.spell(t.Underlying()))
	}
	receiver := name + list("[", "]", params.Len(), func(i int) string { return a.spell(params.At(i)) })
	for m := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		if method := m.Obj(); method.Exported() {
			star := ""
			if types.NewMethodSet(t).Lookup(nil, method.Name()) == nil {
				star = "*"
			}
			a.add("method (%s%s) %s%s", star, receiver, method.Name(), a.signature(m.Type().(*types.Signature)))
		}
	}
}

func (a *api) declareFields(owner string, s *types.Struct) {
	for field := range s.Fields() {
		if field.Exported() {
			a.add("field %s.%s %s", owner, field.Name(), a.spell(field.Type()))
		}
		if inner, ok := field.Type().Underlying().(*types.Struct); ok && field.Embedded() {
			a.declareFields(owner, inner)
		}
	}
}

func (a *api) spell(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.TypeParam:
		return fmt.Sprint("T", t.Index()+1)
	case *types.Named:
		return a.name(t)
	case *types.Pointer:
		return "*" + a.spell(t.Elem())
	case *types.Slice:
		return "[]" + a.spell(t.Elem())
	case *types.Array:
		return fmt.Sprintf("[%d]%s", t.Len(), a.spell(t.Elem()))
	case *types.Map:
		return fmt.Sprintf("map[%s]%s", a.spell(t.Key()), a.spell(t.Elem()))
	case *types.Chan:
		return [...]string{types.SendRecv: "chan ", types.SendOnly: "chan<- ", types.RecvOnly: "<-chan "}[t.Dir()] + a.spell(t.Elem())
	case *types.Signature:
		return "func" + a.signature(t)
	case *types.Union:
		var terms []string
		for term := range t.Terms() {
			terms = append(terms, map[bool]string{true: "~"}[term.Tilde()]+a.spell(term.Type()))
		}
		return strings.Join(terms, " | ")
	case *types.Interface:
		var parts []string
		for embedded := range t.EmbeddedTypes() {
			parts = append(parts, a.spell(embedded))
		}
		for m := range t.ExplicitMethods() {
			parts = append(parts, m.Name()+a.signature(m.Signature()))
		}
		if parts == nil {
			return "any"
		}
		return "interface{" + strings.Join(parts, "; ") + "}"
	default:
		return t.String()
	}
}

func (a *api) name(t *types.Named) string {
	args := list("[", "]", t.TypeArgs().Len(), func(i int) string { return a.spell(t.TypeArgs().At(i)) })
	constraint, _ := t.Underlying().(*types.Interface)
	switch obj := t.Obj(); {
	case a.names[obj] != "":
		return a.names[obj] + args
	case obj.Pkg() == nil:
		return obj.Name()
	case !a.owns(t):
		return obj.Pkg().Name() + "." + obj.Name() + args
	case constraint != nil && !constraint.IsMethodSet():
		return a.spell(constraint)
	}
	return "unexported"
}

func (a *api) typeParams(params *types.TypeParamList) string {
	return list("[", "]", params.Len(), func(i int) string { return a.spell(params.At(i)) + " " + a.spell(params.At(i).Constraint()) })
}

func (a *api) signature(s *types.Signature) string {
	params := "(" + list("", "", s.Params().Len(), func(i int) string {
		text := a.spell(s.Params().At(i).Type())
		if s.Variadic() && i == s.Params().Len()-1 {
			return "..." + strings.TrimPrefix(text, "[]")
		}
		return text
	}) + ")"
	result := func(i int) string { return a.spell(s.Results().At(i).Type()) }
	if s.Results().Len() == 1 {
		return params + " " + result(0)
	}
	return params + list(" (", ")", s.Results().Len(), result)
}

// list returns n items between brackets, or nothing for none.
func list(open, close string, n int, item func(int) string) string {
	if n == 0 {
		return ""
	}
	items := make([]string, n)
	for i := range items {
		items[i] = item(i)
	}
	return open + strings.Join(items, ", ") + close
}
