package wrap

import (
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/driver/goflags"
	"github.com/gotm-dev/gotm/internal/front/effect"
)

// The linker insists that all importers of a package saw the same archive. So a
// package that both the program and the runtime import must be compiled in the
// same way for each, though the two go commands name different packages. This
// file spells out, for the runtime's command, what the program's implies.

// runtimeFlags returns the flags to compile the runtime with, but for -pgo.
func (b *build) runtimeFlags() goflags.List {
	flags := b.QueryFlags().Without("gcflags", "asmflags")
	shared := slices.DeleteFunc(slices.Clone(b.Listed), func(pkg *gocmd.Package) bool {
		return pkg.ForTest != "" || !pkg.Standard && !effect.InRuntime(pkg.ImportPath) || b.IsTestMain(pkg)
	})
	for _, f := range b.Flags {
		if f.Name != "gcflags" && f.Name != "asmflags" {
			continue
		}
		pattern, args := goflags.CutPattern(f.Value)
		if pattern == "all" || pattern == "std" {
			flags = append(flags, f)
			continue
		}
		for _, pkg := range shared {
			if b.matcher.Match(pattern, pkg) {
				flags = flags.With(f.Name, pkg.ImportPath+"="+args)
			}
		}
	}
	if covered := b.covered(shared); len(covered) > 0 {
		flags = flags.With("coverpkg", strings.Join(covered, ","))
		if mode := b.Flags.Value("covermode"); mode != "" {
			flags = flags.With("covermode", mode)
		}
	}
	return flags
}

// withoutModuleFlags suits flags to a module other than the user's.
func withoutModuleFlags(flags goflags.List) goflags.List {
	flags = flags.Without("mod", "modfile")
	// The user's -toolexec may be relative to the current directory.
	if words, _ := goflags.Split(flags.Value("toolexec")); len(words) > 0 && filepath.Base(words[0]) != words[0] {
		words[0], _ = filepath.Abs(words[0])
		if hook, err := goflags.Join(words); err == nil {
			flags = flags.With("toolexec", hook)
		}
	}
	return flags
}

// covered returns those of pkgs that the go command will add counters to.
func (b *build) covered(pkgs []*gocmd.Package) []string {
	if !b.Flags.Covers() {
		return nil
	}
	patterns := strings.Split(b.Flags.Value("coverpkg"), ",")
	candidates := b.importedByUser()
	var paths []string
	for _, pkg := range pkgs {
		var covered bool
		switch {
		case b.Flags.Value("coverpkg") != "":
			covered = (!b.Tests || candidates[pkg.ImportPath]) &&
				slices.ContainsFunc(patterns, func(pattern string) bool { return b.matcher.Match(pattern, pkg) })
		case b.Tests: // a package with tests is covered only in its own test binary
			covered = !pkg.DepOnly && b.Variant(pkg.ImportPath+".test") == nil
		default:
			covered = !pkg.DepOnly || pkg.Module != nil && pkg.Module.Main
		}
		if covered {
			paths = append(paths, pkg.ImportPath)
		}
	}
	return paths
}

// importedByUser returns the import paths of the program, without those that
// only a generated test main needs.
func (b *build) importedByUser() map[string]bool {
	reached := map[string]bool{}
	var reach func(path string)
	reach = func(path string) {
		if pkg := b.Package(path); pkg != nil && !reached[path] {
			reached[path] = true
			for _, name := range pkg.Imports {
				imported, _ := gocmd.SplitVariant(name)
				reach(imported)
			}
		}
	}
	for _, pkg := range b.Listed {
		if !pkg.DepOnly {
			reach(pkg.Path())
		}
		if !pkg.DepOnly && pkg.Name == "main" && !b.IsTestMain(pkg) {
			reach("runtime/coverage") // a covered command imports it implicitly
		}
	}
	return reached
}

// profiles returns the -pgo setting of the build under "", and under its import
// path that of each command that go compiles apart, tests included, with a profile of its own.
func (b *build) profiles() (map[string]string, error) {
	profiles := map[string]string{"": "off"}
	switch mode := b.Flags.Value("pgo"); mode {
	case "", "auto":
	case "off":
		return profiles, nil
	default:
		file, err := filepath.Abs(mode)
		return map[string]string{"": file}, err
	}
	roots := b.Named()
	for _, pkg := range roots {
		file := filepath.Join(pkg.Dir, "default.pgo")
		if _, err := os.Stat(file); err != nil || pkg.Name != "main" {
			continue
		}
		if len(roots) == 1 {
			return map[string]string{"": file}, nil
		}
		profiles[pkg.ImportPath] = file
	}
	return profiles, nil
}
