package load

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"strings"

	"github.com/gotm-dev/gotm/internal/driver/cache"
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
)

// key returns the cache key for a kind of fact about a package, which depends on
// the given part of it and on the types of its imports.
func (p *Program) key(kind string, pkg *gocmd.Package, part cache.Key) cache.Key {
	parts := []string{kind, p.platform(), string(part)}
	for _, name := range pkg.Imports {
		if imported := p.byName[name]; imported != nil {
			parts = append(parts, string(p.typesKey(imported)))
		}
	}
	return cache.NewKey(parts...)
}

func (p *Program) platform() string {
	env := p.Go.Env
	return env.GOVERSION + " " + env.GOOS + " " + env.GOARCH + " " + env.GOEXPERIMENT
}

// typesKey identifies pkg as its importers see it. Editing a function's body leaves
// it as it is, and so spares them a new analysis.
func (p *Program) typesKey(pkg *gocmd.Package) cache.Key {
	key, ok := p.typesKeys[pkg]
	if !ok {
		p.typesKeys[pkg] = "" // a broken program may have an import cycle
		key = p.key("types", pkg, p.declarationsKey(pkg))
		p.typesKeys[pkg] = key
	}
	return key
}

// contentKey identifies the source of pkg. The standard library and downloaded modules are
// large and seldom edited, so there size and time stand for content.
func (p *Program) contentKey(pkg *gocmd.Package) cache.Key {
	if key, ok := p.contentKeys[pkg]; ok {
		return key
	}
	parts := []string{pkg.Path(), p.language(pkg)}
	if pkg.UsesCgo() {
		parts = append(parts, p.Go.Settings("CC", "CGO_"))
	}
	for _, name := range inDir(pkg.Dir, pkg.GoFiles, pkg.CgoFiles, pkg.HFiles, pkg.SFiles, pkg.SysoFiles, pkg.SwigFiles, pkg.SwigCXXFiles) {
		if pkg.Standard || p.isDownloaded(pkg) {
			parts = append(parts, name, cache.Stamp(p.overlay.actual(name)))
		} else {
			text, _ := p.readFile(name) // type-checking reports an unreadable file
			parts = append(parts, name, string(text))
		}
	}
	p.contentKeys[pkg] = cache.NewKey(parts...)
	return p.contentKeys[pkg]
}

func (p *Program) isDownloaded(pkg *gocmd.Package) bool {
	return !pkg.Standard && p.Go.Env.GOMODCACHE != "" && strings.HasPrefix(pkg.Dir, p.Go.Env.GOMODCACHE+string(filepath.Separator))
}

// fact returns what find says about the source of pkg, from the cache if it can.
func (p *Program) fact(kind string, pkg *gocmd.Package, find func() string) string {
	identity, _ := cache.Identity() // Configure has reported a failure
	entry := cache.NewKey(kind, identity, string(p.contentKey(pkg)))
	if known, err := p.Cache.Get(entry); err == nil {
		return string(known)
	}
	found := find()
	if !p.missedFile {
		_ = p.Cache.Put(entry, []byte(found)) // at worst it is worked out again
	}
	return found
}

// declarationsKey is contentKey without the bodies of functions, for a package that is being worked on.
func (p *Program) declarationsKey(pkg *gocmd.Package) cache.Key {
	if pkg.Module == nil || !pkg.Module.Main || pkg.UsesCgo() {
		return p.contentKey(pkg)
	}
	return cache.Key(p.fact("declarations", pkg, func() string {
		parts := []string{pkg.Path(), p.language(pkg)}
		for _, name := range inDir(pkg.Dir, pkg.GoFiles) {
			text, _ := p.readFile(name)
			parts = append(parts, name, withoutBodies(text))
		}
		return string(cache.NewKey(parts...))
	}))
}

// withoutBodies returns the declarations of a file, or all of one that does not parse.
func withoutBodies(text []byte) string {
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "", text, parser.SkipObjectResolution)
	if err != nil {
		return string(text)
	}
	kept, offset := fmt.Appendf(nil, "%s %s\n", file.Name.Name, file.GoVersion), fset.File(file.Pos()).Offset
	for _, decl := range file.Decls {
		end := decl.End()
		if fn, ok := decl.(*ast.FuncDecl); ok {
			end = fn.Type.End()
		}
		kept = fmt.Appendf(kept, "%s\n", text[offset(decl.Pos()):offset(end)])
	}
	return string(kept)
}
