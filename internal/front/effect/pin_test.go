package effect

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"go/ast"
	"go/scanner"
	"go/token"
	"go/types"
	"go/version"
	"maps"
	"os"
	"runtime"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

var update = flag.Bool("update", false, "rewrite "+pinFile)

const pinFile = "pins.txt"

// TestPins holds what gotm takes on trust about the standard library to the source
// that was read to say so. A line of the file has a function, a hash of all the source
// that it reaches, and what there a program can influence: exported variables, exported
// methods of interfaces, and function values that are not local.
func TestPins(t *testing.T) {
	lib := loadLibrary(t)
	got := map[string]string{}
	for _, id := range lib.trusted() {
		if lib.decls[lib.implementation(id)] == nil {
			t.Errorf("%s has a model and no source", id)
			continue
		}
		hash, influences := lib.pin(lib.implementation(id))
		got[id.Path()+"."+id.Name()] = strings.TrimSpace(hash + " " + strings.Join(influences, " "))
		if m, ok := models()[id]; ok && !m.Trusting && slices.Contains([]Rule{AsIs, Scan, Append}, m.Rule) && m.Flags&CallsBack == 0 {
			for _, what := range influences {
				if strings.HasPrefix(what, "var:") {
					t.Errorf("%s runs without barriers, and uses %s", id, what)
				}
			}
		}
	}
	for _, r := range Relays {
		for _, id := range r.Through {
			if lib.decls[id] == nil {
				t.Errorf("%s opens a relay and has no source", id)
			}
		}
	}
	if *update {
		text := fmt.Appendln(nil, version.Lang(runtime.Version()))
		for _, name := range slices.Sorted(maps.Keys(got)) {
			text = fmt.Appendln(text, name, got[name])
		}
		if err := os.WriteFile(pinFile, text, 0o666); err != nil {
			t.Fatal(err)
		}
		return
	}
	const remedy = "check table.go and callback.go against the source, and then run this test with -update"
	if IsPastAudit(version.Lang(runtime.Version())) {
		t.Errorf("%s is a new release: %s", runtime.Version(), remedy)
	}
	_, lines, _ := strings.Cut(pins, "\n")
	for line := range strings.Lines(lines) {
		name, want, _ := strings.Cut(strings.TrimSpace(line), " ")
		if got[name] != want {
			t.Errorf("%s has changed from %q to %q: %s", name, want, got[name], remedy)
		}
		delete(got, name)
	}
	for name, pin := range got {
		t.Errorf("%s is new, as %q: %s", name, pin, remedy)
	}
}

// A library is the source of the standard library, for one platform.
type library struct {
	decls   map[ID][]*declaration
	private map[string][]ID // the methods that go by an unexported name
}

type declaration struct {
	pkg      *source.Package
	node     ast.Node
	assembly []string // the package's files, for a function with no body

	hash       []byte
	uses       []ID
	influences []string
}

func loadLibrary(t *testing.T) *library {
	loaded, err := packages.Load(&packages.Config{
		Mode: packages.LoadAllSyntax,
		Env:  append(os.Environ(), "GOOS=linux", "GOARCH=amd64", "GOAMD64=v1", "CGO_ENABLED=0", "GOEXPERIMENT=", "GOFLAGS="),
	}, "std")
	if err != nil || packages.PrintErrors(loaded) > 0 {
		t.Fatal("the standard library does not load: ", err)
	}
	lib := &library{map[ID][]*declaration{}, map[string][]ID{}}
	for _, p := range loaded {
		pkg := &source.Package{Fset: p.Fset, Files: p.Syntax, Types: p.Types, Info: p.TypesInfo, Path: p.PkgPath, Standard: true}
		for _, file := range p.Syntax {
			for _, decl := range file.Decls {
				lib.declare(pkg, decl, p.OtherFiles)
			}
		}
	}
	return lib
}

func (lib *library) declare(pkg *source.Package, decl ast.Decl, assembly []string) {
	d := &declaration{pkg: pkg, node: decl}
	add := func(id ID) { lib.decls[id] = append(lib.decls[id], d) }
	switch decl := decl.(type) {
	case *ast.FuncDecl:
		fn := pkg.Info.Defs[decl.Name].(*types.Func)
		if add(FuncID(pkg, fn)); decl.Body == nil {
			d.assembly = assembly
		}
		if decl.Recv != nil && !fn.Exported() {
			lib.private[MethodName(pkg, fn)] = append(lib.private[MethodName(pkg, fn)], FuncID(pkg, fn))
		}
		for i := 0; decl.Doc != nil && i < len(decl.Doc.List); i++ {
			if words := strings.Fields(decl.Doc.List[i].Text); len(words) == 3 && words[0] == "//go:linkname" && decl.Body != nil {
				if dot := strings.LastIndexByte(words[2], '.'); dot > 0 {
					add(makeID(words[2][:dot], words[2][dot+1:]))
				}
			}
		}
	case *ast.GenDecl:
		for _, spec := range decl.Specs {
			switch spec := spec.(type) {
			case *ast.TypeSpec:
				d = &declaration{pkg: pkg, node: spec}
				add(makeID(pkg.Path, spec.Name.Name))
			case *ast.ValueSpec:
				if decl.Tok == token.VAR { // a constant may depend on its place in the group
					d = &declaration{pkg: pkg, node: spec}
				}
				for _, name := range spec.Names {
					add(makeID(pkg.Path, name.Name))
				}
			}
		}
	}
}

// trusted lists the functions that run in transactions without a look at their source.
func (lib *library) trusted() []ID {
	ids := slices.Concat(slices.Collect(maps.Keys(models())), slices.Collect(maps.Keys(ioFuncs())), slices.Collect(maps.Keys(shortcuts())),
		slices.Collect(maps.Keys(draws())), callers, []ID{"encoding/json Marshal", "encoding/json MarshalIndent",
			"fmt Fprint", "fmt Fprintf", "fmt Fprintln", "sync Once.Do"})
	callbacks := slices.Concat(FormatMethods, []string{"MarshalJSON", "MarshalText", "IsZero"})
	for id, decls := range lib.decls {
		d := decls[0]
		decl, ok := d.node.(*ast.FuncDecl)
		if !ok {
			continue
		}
		if decl.Recv != nil && slices.Contains(callbacks, decl.Name.Name) ||
			slices.Contains(lazyTables, id.Path()) && slices.ContainsFunc(lib.read(d).uses, lib.isOnce) {
			ids = append(ids, id)
		}
	}
	return slices.DeleteFunc(ids, func(id ID) bool { return id.Path() == TMPath })
}

// isOnce reports whether id is Once.Do, or a variable that sync.OnceFunc or its kin initializes.
func (lib *library) isOnce(id ID) bool {
	return id == "sync Once.Do" || slices.ContainsFunc(lib.decls[id], func(d *declaration) bool {
		_, isVar := d.node.(*ast.ValueSpec)
		return isVar && slices.ContainsFunc(lib.read(d).uses, keepsOperand)
	})
}

func (lib *library) implementation(id ID) ID {
	return ID(strings.NewReplacer("reflect Type.", "reflect rtype.", "reflectlite Type.", "reflectlite rtype.").Replace(string(id)))
}

// pin follows all that root uses, up to other functions with models. The runtime
// is entered but one call deep, since all of it hangs together.
func (lib *library) pin(root ID) (hash string, influences []string) {
	sum, seen := sha256.New(), map[ID]bool{root: true}
	for work := []ID{root}; len(work) > 0; work = work[1:] {
		for _, d := range lib.decls[work[0]] {
			sum.Write(lib.read(d).hash)
			influences = append(influences, d.influences...)
			if d.pkg.Path == "runtime" && work[0] != root {
				continue
			}
			for _, id := range d.uses {
				m, modelled := models()[id]
				if !seen[id] && (!modelled || id.Path() == root.Path() || m.Trusting) {
					seen[id], work = true, append(work, id)
				}
			}
		}
	}
	slices.Sort(influences)
	return fmt.Sprintf("%.4x", sum.Sum(nil)), slices.Compact(influences)
}

// read fills in d. Its hash leaves out comments and layout.
func (lib *library) read(d *declaration) *declaration {
	if d.hash != nil {
		return d
	}
	sum, file := sha256.New(), d.pkg.Fset.File(d.node.Pos())
	text := contents(file.Name())[file.Offset(d.node.Pos()):file.Offset(d.node.End())]
	var s scanner.Scanner
	s.Init(token.NewFileSet().AddFile("", -1, len(text)), text, nil, 0)
	for _, tok, literal := s.Scan(); tok != token.EOF; _, tok, literal = s.Scan() {
		fmt.Fprintln(sum, tok, literal)
	}
	for _, name := range d.assembly {
		sum.Write(contents(name))
	}
	d.hash = sum.Sum(nil)
	for n := range ast.Preorder(d.node) {
		switch n := n.(type) {
		case *ast.Ident:
			lib.use(d, d.pkg.Info.Uses[n])
		case *ast.CallExpr:
			v, _ := d.pkg.Info.Uses[syntax.Name(ast.Unparen(n.Fun))].(*types.Var)
			if syntax.CalleeOf(d.pkg.Info, n).Kind == syntax.Value && v != nil && !isInternal(v) && (!syntax.IsLocal(v) || v.Kind() == types.RecvVar) {
				d.influences = append(d.influences, "func:"+v.Pkg().Name()+"."+v.Name())
			}
		}
	}
	return d
}

func (lib *library) use(d *declaration, obj types.Object) {
	if fn, ok := obj.(*types.Func); ok {
		id, recv := FuncID(d.pkg, fn.Origin()), fn.Signature().Recv()
		switch {
		case recv == nil || !types.IsInterface(recv.Type()):
			d.uses = append(d.uses, id)
		case !fn.Exported():
			d.uses = append(d.uses, lib.private[MethodName(d.pkg, fn)]...)
		case id.Path() == "reflect":
			d.influences = append(d.influences, "method:reflect.Type")
		case !slices.Contains(FormatMethods, fn.Name()) && !isInternal(fn):
			d.influences = append(d.influences, "method:"+id.From(""))
		}
	} else if obj != nil && obj.Pkg() != nil && obj.Parent() == obj.Pkg().Scope() {
		id := makeID(obj.Pkg().Path(), obj.Name())
		d.uses = append(d.uses, id)
		if _, isVar := obj.(*types.Var); isVar && obj.Exported() && !isInternal(obj) {
			d.influences = append(d.influences, "var:"+id.From(""))
		}
	}
}

func isInternal(obj types.Object) bool { return strings.Contains(obj.Pkg().Path(), "internal") }

var files = map[string][]byte{}

func contents(name string) []byte {
	if files[name] == nil {
		text, err := os.ReadFile(name)
		if err != nil {
			panic(err)
		}
		files[name] = text
	}
	return files[name]
}
