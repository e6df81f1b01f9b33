package rewrite_test

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"testing"

	"golang.org/x/tools/go/packages"

	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/rewrite"
)

// A world type-checks packages from their text, so that no compiler has to run.
type world struct {
	listed    map[string]*packages.Package
	texts     map[string][][]byte // where they differ from the files
	fset      *token.FileSet
	checked   map[string]*source.Package
	summaries map[string]*effect.Summary
}

func listWorld(t testing.TB, patterns ...string) *world {
	roots, err := packages.Load(&packages.Config{
		Mode: packages.NeedName | packages.NeedFiles | packages.NeedImports | packages.NeedDeps | packages.NeedModule,
		Env:  append(os.Environ(), "CGO_ENABLED=0"),
	}, append(patterns, effect.TMPath, effect.RuntimePath+"/boot")...)
	if err != nil {
		t.Fatal(err)
	}
	listed := map[string]*packages.Package{}
	packages.Visit(roots, nil, func(p *packages.Package) { listed[p.PkgPath] = p })
	return newWorld(listed, nil)
}

func newWorld(listed map[string]*packages.Package, texts map[string][][]byte) *world {
	return &world{listed, texts, token.NewFileSet(), map[string]*source.Package{}, map[string]*effect.Summary{}}
}

func (w *world) isStandard(path string) bool {
	return w.listed[path] != nil && w.listed[path].Module == nil
}

func (w *world) Import(path string) (*types.Package, error) {
	if path == "unsafe" {
		return types.Unsafe, nil
	}
	if w.listed["vendor/"+path] != nil {
		path = "vendor/" + path
	}
	pkg, err := w.load(path)
	if err != nil {
		return nil, err
	}
	return pkg.Types, nil
}

func (w *world) read(path string) ([][]byte, error) {
	if w.listed[path] == nil {
		return nil, errors.New(path + " is not listed")
	}
	var texts [][]byte
	for i, name := range w.listed[path].GoFiles {
		text, err := os.ReadFile(name)
		if err != nil {
			return nil, err
		}
		if changed := w.texts[path]; changed != nil && changed[i] != nil {
			text = changed[i]
		}
		texts = append(texts, text)
	}
	return texts, nil
}

func (w *world) load(path string) (*source.Package, error) {
	if pkg := w.checked[path]; pkg != nil {
		return pkg, nil
	}
	texts, err := w.read(path)
	if err != nil {
		return nil, err
	}
	// In a world of rewritten packages, only those are of interest.
	bodies := !effect.Opaque(path, w.isStandard(path)) && (w.texts == nil || w.texts[path] != nil)
	pkg, err := w.check(path, w.listed[path].GoFiles, texts, bodies)
	if pkg != nil {
		w.checked[path] = pkg
	}
	return pkg, err
}

// check returns all of the package's errors.
func (w *world) check(path string, names []string, texts [][]byte, bodies bool) (*source.Package, error) {
	pkg := &source.Package{Fset: w.fset, Path: path, Standard: w.isStandard(path)}
	for i, name := range names {
		file, err := parser.ParseFile(w.fset, name, texts[i], parser.ParseComments|parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		pkg.Files = append(pkg.Files, file)
	}
	if bodies {
		pkg.Info = source.NewInfo()
	}
	var errs []error
	config := types.Config{Importer: w, IgnoreFuncBodies: !bodies, Error: func(err error) { errs = append(errs, err) }}
	pkg.Types, _ = config.Check(path, w.fset, pkg.Files, pkg.Info)
	return pkg, errors.Join(errs...)
}

func (w *world) program() plan.Program {
	prog := plan.Program{Summary: w.summary}
	for path := range w.listed {
		prog.Units = append(prog.Units, plan.Unit{Path: path, Standard: w.isStandard(path)})
	}
	return prog
}

func (w *world) summary(path string) (*effect.Summary, error) {
	if w.summaries[path] == nil {
		pkg, err := w.load(path)
		if err != nil {
			return nil, err
		}
		w.summaries[path] = effect.Summarize(pkg)
	}
	return w.summaries[path], nil
}

func (w *world) checkCommand(t testing.TB, names []string, texts [][]byte) *source.Package {
	pkg, err := w.check("main", names, texts, true)
	if err != nil {
		t.Fatalf("%.3000s", err)
	}
	return pkg
}

// rewriteCommand returns the files of a command, rewritten.
func (w *world) rewriteCommand(t testing.TB, pkg *source.Package, texts [][]byte) [][]byte {
	rewritten, problems := w.tryRewriting(t, pkg, texts)
	if len(problems) > 0 {
		t.Fatal(problems)
	}
	return rewritten
}

func (w *world) tryRewriting(t testing.TB, pkg *source.Package, texts [][]byte) ([][]byte, []diag.Diagnostic) {
	prog := w.program()
	prog.Units = append(prog.Units, plan.Unit{Path: "main", Home: true, Annotated: true})
	prog.HomeOnly, w.summaries["main"] = true, effect.Summarize(pkg)
	made, err := plan.Make(prog)
	if err != nil {
		t.Fatal(err)
	}
	if len(made.Diagnostics) > 0 {
		return nil, made.Diagnostics
	}
	rewritten, _, problems := rewrite.Package(pkg, texts, made.Packages["main"], true)
	return rewritten, problems
}

// functions counts the function declarations of pkg.
func functions(pkg *source.Package) (n int) {
	for _, file := range pkg.Files {
		for _, decl := range file.Decls {
			if _, ok := decl.(*ast.FuncDecl); ok {
				n++
			}
		}
	}
	return n
}

func TestMain(m *testing.M) {
	os.Setenv(rewrite.DebugVariable, os.Getenv(rewrite.DebugVariable)+",check")
	m.Run()
}
