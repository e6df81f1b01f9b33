package load

import (
	"fmt"
	"maps"
	"slices"

	"github.com/gotm-dev/gotm/internal/gocmd"
	"github.com/gotm-dev/gotm/internal/goflags"
)

// compiled holds the packages that go has built, as written, for their export
// data and cgo output.
type compiled struct {
	byName   map[string]*gocmd.Package
	complete bool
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
	if err := p.checkToolchain(); err != nil {
		return err
	}
	flags := append(p.QueryFlags().Args(), "-export", "-compiled")
	patterns := p.needs(pkg)
	for _, unit := range p.Units {
		if unit.Annotated {
			patterns = append(patterns, p.needs(p.byPath[unit.Path])...)
		}
	}
	if p.compiled.byName != nil || !p.canName(patterns) {
		p.compiled.complete = true
		flags, patterns = append(flags, fmt.Sprint("-test=", p.Tests)), p.Patterns
	} else {
		patterns = slices.Compact(slices.Sorted(slices.Values(patterns)))
	}
	listed, err := p.Go.List(flags, patterns)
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
		return pkg == nil || pkg.ForTest != "" || !pkg.Standard && (pkg.Module == nil || name == "command-line-arguments") ||
			goflags.IsKeyword(name)
	})
}
