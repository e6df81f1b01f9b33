package load

import (
	"maps"
	"os"
	"slices"

	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/driver/progress"
)

// compiled holds the packages that go has built, as written, for their export
// data and cgo output.
type compiled struct {
	byName   map[string]*gocmd.Package
	complete bool
}

// prepare returns pkg as the compiler sees it, after cgo, and the archives of
// its imports by path.
func (p *Program) prepare(pkg *gocmd.Package) (*gocmd.Package, map[string]string, error) {
	if archives, ok := p.rememberedArchives(pkg); ok {
		return pkg, archives, nil
	}
	if err := p.compileFor(pkg); err != nil {
		return nil, nil, err
	}
	if processed := p.compiled.byName[pkg.ImportPath]; pkg.UsesCgo() && processed != nil {
		pkg = processed
	}
	archives := map[string]string{}
	for _, name := range pkg.Imports {
		imported := p.compiled.byName[name]
		if imported == nil || imported.Export == "" {
			continue // type-checking will report it
		}
		archives[imported.Path()] = imported.Export
		if listed := p.byName[name]; listed != nil {
			if err := p.Cache.Put(p.typesKey(listed), []byte(imported.Export)); err != nil {
				return nil, nil, err
			}
		}
	}
	return pkg, archives, nil
}

// rememberedArchives spares a go command after an edit that leaves the imports
// of pkg as they were. Any build of the same declarations has the same types.
func (p *Program) rememberedArchives(pkg *gocmd.Package) (map[string]string, bool) {
	if pkg.UsesCgo() {
		return nil, false
	}
	archives := map[string]string{}
	for _, name := range pkg.Imports {
		imported := p.byName[name]
		if imported == nil || name == "unsafe" {
			continue
		}
		file, err := p.Cache.Get(p.typesKey(imported))
		if err != nil {
			return nil, false
		}
		if _, err := os.Stat(string(file)); err != nil {
			return nil, false
		}
		archives[imported.Path()] = string(file)
	}
	return archives, true
}

// compileFor builds what it takes to type-check pkg.
//
// The first call builds only the imports of pkg and of the annotated packages,
// which spares the packages above them a second compilation. If that turns out
// not to be enough, the next builds the whole program.
func (p *Program) compileFor(pkg *gocmd.Package) error {
	missing := func(name string) bool { return p.compiled.byName[name] == nil }
	if p.compiled.complete || !slices.ContainsFunc(p.needs(pkg), missing) {
		return nil
	}
	progress.Set("compiling packages as written, for their types")
	flags := []string{"-export", "-compiled"}
	patterns := p.needs(pkg)
	for _, unit := range p.Units {
		if unit.Annotated {
			patterns = append(patterns, p.needs(p.byPath[unit.Path])...)
		}
	}
	var listed []*gocmd.Package
	var err error
	if p.compiled.complete = p.compiled.byName != nil || !p.canName(patterns); p.compiled.complete {
		listed, err = p.listAll(flags...)
	} else {
		listed, err = p.Go.List(append(p.QueryFlags().Args(), flags...), slices.Compact(slices.Sorted(slices.Values(patterns))))
	}
	if err != nil {
		return &SourceError{pkg.Path(), err}
	}
	built := map[string]*gocmd.Package{}
	maps.Copy(built, p.compiled.byName)
	for _, pkg := range listed {
		built[pkg.ImportPath] = pkg
	}
	p.compiled.byName = built
	return nil
}

// needs returns the packages to build before pkg can be type-checked.
func (p *Program) needs(pkg *gocmd.Package) []string {
	if pkg.UsesCgo() {
		return []string{pkg.ImportPath}
	}
	return slices.Clone(pkg.Imports)
}

// canName reports whether each of these packages is selected by its own name.
func (p *Program) canName(names []string) bool {
	return !slices.ContainsFunc(names, func(name string) bool {
		pkg := p.byName[name]
		return pkg == nil || pkg.ForTest != "" || !pkg.Standard && (pkg.Module == nil || name == "command-line-arguments")
	})
}
