package load

import (
	"fmt"
	"os"

	"github.com/gotm-dev/gotm/internal/driver/cache"
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
)

// key returns the cache key for a kind of fact about the source of pkg.
func (p *Program) key(kind string, pkg *gocmd.Package) cache.Key {
	env := p.Go.Env
	return cache.NewKey(kind, env.GOVERSION, env.GOOS, env.GOARCH, env.GOEXPERIMENT, string(p.sourceKey(pkg)))
}

// sourceKey identifies the source of pkg and of all that it imports.
func (p *Program) sourceKey(pkg *gocmd.Package) cache.Key {
	key, ok := p.keys[pkg]
	if !ok {
		p.keys[pkg] = "" // a broken program may have an import cycle
		key = p.contentKey(pkg)
		p.keys[pkg] = key
	}
	return key
}

func (p *Program) contentKey(pkg *gocmd.Package) cache.Key {
	parts := []string{pkg.Path(), p.language(pkg)}
	if pkg.UsesCgo() {
		parts = append(parts, p.Go.Env.CC, p.Go.Env.CFlags, p.Go.Env.CPPFlags)
	}
	for _, name := range inDir(pkg.Dir, pkg.GoFiles, pkg.CgoFiles, pkg.HFiles, pkg.SwigFiles, pkg.SwigCXXFiles) {
		parts = append(parts, name, p.fileVersion(name, pkg.Standard))
	}
	for _, name := range pkg.Imports {
		if imported := p.byName[name]; imported != nil {
			parts = append(parts, string(p.sourceKey(imported)))
		}
	}
	return cache.NewKey(parts...)
}

// fileVersion returns text that changes whenever the file does. The standard
// library is large and seldom edited, so there size and time stand for content.
func (p *Program) fileVersion(name string, standard bool) string {
	if standard {
		if info, err := os.Stat(p.overlay.actual(name)); err == nil {
			return fmt.Sprint(info.Size(), info.ModTime().UnixNano())
		}
	}
	text, _ := p.overlay.readFile(name) // type-checking reports an unreadable file
	return string(text)
}
