package load

import (
	"bytes"
	"encoding/gob"
	"go/parser"
	"go/token"
	"go/version"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/driver/cache"
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
)

// A listing is an answer of go list. Most edits leave it true, and asking again would
// take as long as a whole build in which nothing has changed.
type listing struct {
	Packages []*gocmd.Package
	// Basis was taken before go was asked, so that no edit goes unseen, and therefore for the
	// packages of the answer before. If those were others, it never matches.
	Basis cache.Key
}

// relist is Go.List for the program's patterns.
func (p *Program) relist(flags []string) ([]*gocmd.Package, error) {
	dir, err := os.Getwd()
	identity, _ := cache.Identity() // Configure has reported a failure
	if err != nil || !p.canRememberListing() || slices.Contains(flags, "-export") {
		return p.Go.List(flags, p.Patterns)
	}
	key := cache.NewKey(slices.Concat([]string{
		"listing", identity, dir, p.platform(), p.Go.Env.GOMOD, p.Go.Env.CGOEnabled, p.Go.Settings("GO", "CGO_"),
	}, flags, p.Patterns)...)
	var known listing
	if data, err := p.Cache.Get(key); err != nil || gob.NewDecoder(bytes.NewReader(data)).Decode(&known) != nil {
		known = listing{}
	}
	basis := p.basisOf(known.Packages)
	if basis == known.Basis {
		return known.Packages, nil
	}
	p.missedFile = false // what is gone may be no part of the program now
	listed, err := p.Go.List(flags, p.Patterns)
	if err != nil || slices.ContainsFunc(listed, isUnsettled) {
		return listed, err
	}
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(listing{listed, basis}); err != nil {
		return nil, err
	}
	return listed, p.Cache.Put(key, data.Bytes())
}

// canRememberListing reports whether the listing depends on no more than basisOf reads.
func (p *Program) canRememberListing() bool {
	searches := func(pattern string) bool {
		return strings.Contains(pattern, "...") || slices.Contains([]string{"all", "std", "cmd", "tool", "work"}, pattern)
	}
	return p.Builds && p.Go.Env.GOMOD != "" && p.Go.Env.GOWORK == "" && !slices.ContainsFunc(p.Patterns, searches) &&
		p.Flags.Value("overlay") == "" && p.Flags.Value("mod") != "mod"
}

// isUnsettled reports whether pkg is broken, or in a main module too old to list all that it requires.
func isUnsettled(pkg *gocmd.Package) bool {
	return pkg.Error != nil || pkg.Module != nil && pkg.Module.Main && version.Compare("go"+pkg.Module.GoVersion, "go1.17") < 0
}

// basisOf identifies what go list reads to find pkgs.
func (p *Program) basisOf(pkgs []*gocmd.Package) cache.Key {
	var parts []string
	seen := map[string]bool{"": true}
	add := func(name string, part func([]byte) []byte) {
		if !seen[name] {
			text, _ := p.readFile(name)
			seen[name], parts = true, append(parts, name, string(part(text)))
		}
	}
	goMod, _ := os.ReadFile(p.overlay.actual(p.goModFile())) // it may get an overlay yet
	parts = append(parts, string(goMod))
	parts = append(parts, cache.Stamp(filepath.Join(filepath.Dir(p.Go.Env.GOMOD), "vendor", "modules.txt")))
	for _, pkg := range pkgs {
		if pkg.Standard || p.isDownloaded(pkg) {
			parts = append(parts, cache.Stamp(pkg.Dir), string(p.contentKey(pkg)))
			continue
		}
		if pkg.Module != nil && !pkg.Module.Main {
			add(pkg.Module.GoMod, bytes.Clone)
		}
		entries, _ := os.ReadDir(pkg.Dir) // if it is gone, the key differs
		for _, entry := range entries {
			switch name := filepath.Join(pkg.Dir, entry.Name()); {
			case strings.HasSuffix(name, "_test.go") && (!p.Tests || pkg.DepOnly):
			case filepath.Ext(name) == ".go":
				add(name, throughImports)
			case slices.Contains([]string{".h", ".s", ".syso", ".swig", ".swigcxx"}, filepath.Ext(name)):
				add(name, bytes.Clone)
			}
		}
	}
	return cache.NewKey(parts...)
}

// throughImports returns the part of a Go file that go list heeds, or all of one that does not parse.
func throughImports(text []byte) []byte {
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "", text, parser.ImportsOnly|parser.SkipObjectResolution)
	if err != nil {
		return text
	}
	return text[:fset.File(file.Pos()).Offset(file.End())]
}
