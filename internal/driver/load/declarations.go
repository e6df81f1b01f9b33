package load

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"

	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/front/source"
)

// declarations holds packages as their importers see them, read from source.
// That takes seconds where compiling for another platform takes minutes.
type declarations struct {
	fset     *token.FileSet
	packages map[*gocmd.Package]declared
}

type declared struct {
	types *types.Package
	err   error
}

// canSkipCompiling reports whether pkg is to be checked against declarations.
// Only the go command can run cgo, but no standard package exports a type of C.
func (p *Program) canSkipCompiling(pkg *gocmd.Package) bool {
	return p.Foreign && !pkg.UsesCgo() &&
		!slices.ContainsFunc(p.Listed, func(other *gocmd.Package) bool { return other.UsesCgo() && !other.Standard })
}

// checkUncompiled type-checks pkg, which consists of texts, against the declarations of its imports.
func (p *Program) checkUncompiled(pkg *gocmd.Package, texts [][]byte) (*source.Package, error) {
	if p.declarations.fset == nil {
		p.declarations = declarations{token.NewFileSet(), map[*gocmd.Package]declared{}}
	}
	checked := &source.Package{Fset: p.declarations.fset, Info: source.NewInfo(), Path: pkg.Path(), Standard: pkg.Standard}
	for i, name := range goFiles(pkg) {
		file, err := parser.ParseFile(checked.Fset, name, texts[i], parser.ParseComments|parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		checked.Files = append(checked.Files, file)
	}
	var err error
	checked.Types, err = p.typesConfig(pkg).Check(pkg.Path(), checked.Fset, checked.Files, checked.Info)
	return checked, err
}

func (p *Program) typesConfig(pkg *gocmd.Package) *types.Config {
	return &types.Config{GoVersion: p.language(pkg), Sizes: types.SizesFor("gc", p.Go.Env.GOARCH), Importer: sourceImporter{p, pkg}}
}

type sourceImporter struct {
	*Program
	from *gocmd.Package
}

func (s sourceImporter) Import(path string) (*types.Package, error) {
	if mapped, ok := s.from.ImportMap[path]; ok {
		path = mapped
	}
	pkg := s.byName[path]
	switch {
	case path == "unsafe":
		return types.Unsafe, nil
	case pkg == nil:
		return nil, fmt.Errorf("%s is not part of the build", path)
	case pkg.Error != nil:
		return nil, &gocmd.Error{Stderr: pkg.Error.Err}
	}
	d, seen := s.declarations.packages[pkg]
	if !seen {
		s.declarations.packages[pkg] = declared{err: fmt.Errorf("%s imports itself", path)}
		d.types, d.err = s.declare(pkg)
		s.declarations.packages[pkg] = d
	}
	return d.types, d.err
}

func (p *Program) declare(pkg *gocmd.Package) (*types.Package, error) {
	var files []*ast.File
	for _, name := range inDir(pkg.Dir, pkg.GoFiles, pkg.CgoFiles) {
		text, err := p.readFile(name)
		if err != nil {
			return nil, err
		}
		file, err := parser.ParseFile(p.declarations.fset, name, text, parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		files = append(files, file)
	}
	config := p.typesConfig(pkg)
	config.IgnoreFuncBodies = true
	if !pkg.UsesCgo() {
		return config.Check(pkg.Path(), p.declarations.fset, files, nil)
	}
	// What is declared in terms of C cannot be checked, and is not exported.
	config.FakeImportC, config.Error = true, func(error) {}
	declared, _ := config.Check(pkg.Path(), p.declarations.fset, files, nil)
	return declared, nil
}
