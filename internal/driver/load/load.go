// Package load finds the packages of a build, type-checks them on demand and
// runs the planner over them.
//
// Loading costs at most one "go list", which compiles nothing. Export data is built only
// when some package has to be type-checked, which a cached summary avoids.
package load

import (
	"fmt"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/gotm-dev/gotm/internal/driver/bundle"
	"github.com/gotm-dev/gotm/internal/driver/cache"
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/driver/goflags"
	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/guard"
	"github.com/gotm-dev/gotm/internal/front/plan"
)

// A Program is the packages of one build. It is not safe for concurrent use.
type Program struct {
	Config

	// Overrides are the flags that a go command needs, after the user's, to see
	// the same program.
	Overrides goflags.List
	// Listed is what go list reported, test variants included, each package
	// after its dependencies.
	Listed []*gocmd.Package
	// Units has one entry per import path. A tested package includes its test
	// files; its external tests are a unit of their own.
	Units []plan.Unit
	// Plugins says that the program is a plugin or can load one. Both sides must rewrite a
	// package alike, so all of the main modules is then listed, as dependencies.
	Plugins bool

	byName       map[string]*gocmd.Package // by ImportPath, with any variant suffix
	byPath       map[string]*gocmd.Package // the variant that each unit stands for
	overlay      overlay
	compiled     compiled
	declarations declarations
	texts        map[string][]byte // see readFile
	missedFile   bool              // one could not be read

	contentKeys, typesKeys map[*gocmd.Package]cache.Key
}

// Load lists the program. Errors in single packages do not fail it: they are
// in Listed, and come up again if the package's source is asked for.
func Load(config Config) (*Program, error) {
	p := &Program{Config: config, texts: map[string][]byte{}, contentKeys: map[*gocmd.Package]cache.Key{}, typesKeys: map[*gocmd.Package]cache.Key{}}
	p.Overrides = p.Overrides.With("tags", config.Flags.Tags(guard.Tag))
	if err := p.readOverlay(); err != nil {
		return nil, err
	}
	if err := p.list(); err != nil {
		return nil, err
	}
	inModule := p.Go.Env.GOMOD != "" || p.Go.Env.GOWORK != ""
	if p.Plugins = p.Builds && inModule && (p.Flags.Value("buildmode") == "plugin" || p.byName["plugin"] != nil); p.Plugins {
		if err := p.list(); err != nil {
			return nil, err
		}
	}
	if wrong := p.byName[bundle.Module+"/tm"]; wrong != nil && wrong.Dir == "" { // go would advise to download it
		return nil, importError(wrong, fmt.Sprintf("there is no package %s: import %s/tm", wrong.ImportPath, bundle.Core))
	}
	if err := p.supplyRuntime(); err != nil {
		return nil, err
	}
	return p, nil
}

// Package returns the listing that the unit with this path stands for, or nil.
func (p *Program) Package(path string) *gocmd.Package { return p.byPath[path] }

// Variant returns the listing with this ImportPath, or nil.
func (p *Program) Variant(name string) *gocmd.Package { return p.byName[name] }

// Named returns the packages that the patterns match, without those made for their tests.
func (p *Program) Named() []*gocmd.Package {
	return slices.DeleteFunc(slices.Clone(p.Listed), func(pkg *gocmd.Package) bool {
		return pkg.DepOnly || pkg.ForTest != "" || p.IsTestMain(pkg)
	})
}

// UnitOf returns the path of the unit that has the named Go file, or "".
func (p *Program) UnitOf(file string) string {
	for _, unit := range p.Units {
		if pkg := p.byPath[unit.Path]; slices.Contains(inDir(pkg.Dir, pkg.GoFiles, pkg.CgoFiles), file) {
			return unit.Path
		}
	}
	return ""
}

// Annotated reports whether any unit may have a directive, or imports the guard.
func (p *Program) Annotated() bool {
	return slices.ContainsFunc(p.Units, func(u plan.Unit) bool { return u.Annotated })
}

// IsTestMain reports whether pkg is the main package that go test generates.
func (p *Program) IsTestMain(pkg *gocmd.Package) bool {
	tested, ok := strings.CutSuffix(pkg.ImportPath, ".test")
	return ok && p.Tests && pkg.Name == "main" && p.byName[tested] != nil && p.byName[tested].Dir == pkg.Dir
}

// IsExternalTest reports whether pkg is the p_test package of some package p.
func IsExternalTest(pkg *gocmd.Package) bool {
	return pkg.ForTest != "" && pkg.Path() == pkg.ForTest+"_test"
}

func (p *Program) list() (err error) {
	// Coverage adds imports to every command.
	p.Listed, err = p.listAll(fmt.Sprint("-cover=", p.Flags.Covers()))
	p.byName = map[string]*gocmd.Package{}
	for _, pkg := range p.Listed {
		p.byName[pkg.ImportPath] = pkg
	}
	p.findUnits()
	return err
}

// listAll lists the whole program, with more flags.
func (p *Program) listAll(flags ...string) ([]*gocmd.Package, error) {
	flags = append(p.QueryFlags().Args(), flags...)
	own, err := p.relist(append(flags, fmt.Sprint("-test=", p.Tests)))
	if err != nil || !p.Plugins {
		return own, err
	}
	// These come first, so that their order is the same on both sides.
	all, err := p.Go.List(flags, []string{"work"})
	index := map[string]int{}
	for i, pkg := range all {
		pkg.DepOnly, index[pkg.ImportPath] = true, i
	}
	for _, pkg := range own {
		if i, ok := index[pkg.ImportPath]; ok {
			all[i] = pkg
		} else {
			all = append(all, pkg)
		}
	}
	return all, err
}

func (p *Program) findUnits() {
	p.Units, p.byPath = nil, map[string]*gocmd.Package{}
	for _, pkg := range p.Listed {
		if old := p.byPath[pkg.Path()]; !p.IsTestMain(pkg) && (old == nil || rank(pkg) > rank(old)) {
			p.byPath[pkg.Path()] = pkg
		}
	}
	for _, pkg := range p.Listed {
		if p.byPath[pkg.Path()] != pkg {
			continue
		}
		mentioned, prefixes := p.scan(pkg)
		unit := plan.Unit{
			Path:      pkg.Path(),
			Standard:  pkg.Standard,
			Home:      !pkg.Standard && (!inRuntime(pkg) || IsExternalTest(pkg)) && (pkg.Module == nil || pkg.Module.Main),
			Annotated: slices.Contains(pkg.Imports, guard.Path) || mentioned,
			Cgo:       len(pkg.CgoFiles) > 0 || slices.Contains(pkg.Imports, "C"),
			Links:     p.links(pkg, prefixes),
		}
		for _, name := range pkg.Imports {
			if imported := p.byName[name]; imported != nil {
				unit.Imports = append(unit.Imports, imported.Path())
			}
		}
		p.Units = append(p.Units, unit)
	}
}

// rank orders the variants of a package by how well each stands for them all.
func rank(pkg *gocmd.Package) int {
	switch pkg.ForTest {
	case pkg.Path(): // has the test files too
		return 2
	case "":
		return 1
	}
	return 0
}

// scan returns the answers of mayHaveDirective and symbolPrefixes. It reads a downloaded package only once.
func (p *Program) scan(pkg *gocmd.Package) (mentioned bool, prefixes []string) {
	if !p.isDownloaded(pkg) {
		return p.mayHaveDirective(pkg), p.symbolPrefixes(pkg)
	}
	words := strings.Split(p.fact("scan", pkg, func() string {
		return strings.Join(append([]string{strconv.FormatBool(p.mayHaveDirective(pkg))}, p.symbolPrefixes(pkg)...), " ")
	}), " ")
	return words[0] != "false", words[1:]
}

func (p *Program) mayHaveDirective(pkg *gocmd.Package) bool {
	if pkg.Standard || effect.InRuntime(pkg.Path()) && !IsExternalTest(pkg) {
		return false
	}
	return slices.ContainsFunc(inDir(pkg.Dir, pkg.GoFiles, pkg.CgoFiles), func(name string) bool {
		text, _ := p.readFile(name) // the build will report an unreadable file
		return directive.Mentioned(text)
	})
}

// inDir makes the file names of a listing absolute.
func inDir(dir string, lists ...[]string) []string {
	names := slices.Concat(lists...)
	for i, name := range names {
		if !filepath.IsAbs(name) {
			names[i] = filepath.Join(dir, name)
		}
	}
	return names
}
