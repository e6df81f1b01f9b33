package load

import (
	"bytes"
	"encoding/gob"
	"fmt"
	"os"

	"github.com/gotm-dev/gotm/internal/cache"
	"github.com/gotm-dev/gotm/internal/crash"
	"github.com/gotm-dev/gotm/internal/effect"
	"github.com/gotm-dev/gotm/internal/gocmd"
	"github.com/gotm-dev/gotm/internal/plan"
)

// Plan runs the planner. If a package that it needs does not compile, the error
// is a *SourceError.
func (p *Program) Plan() (_ *plan.Plan, err error) {
	if !p.Annotated() {
		return &plan.Plan{}, nil
	}
	if err := p.checkToolchain(); err != nil {
		return nil, err
	}
	defer crash.Recover(&err, "planning the build")
	var failure error
	made, err := plan.Make(plan.Program{Units: p.Units, Summary: func(path string) (*effect.Summary, error) {
		summary, err := p.Summary(path)
		if failure == nil {
			failure = err
		}
		return summary, err
	}})
	if failure != nil {
		return nil, failure
	}
	return made, err
}

// Summary returns the summary of a unit, from the cache if it can.
func (p *Program) Summary(path string) (_ *effect.Summary, err error) {
	defer crash.Recover(&err, "analyzing "+path)
	pkg := p.byPath[path]
	if pkg == nil {
		return nil, fmt.Errorf("package %s is not part of the build", path)
	}
	identity, err := cache.Identity()
	if err != nil {
		return nil, err
	}
	env := p.Go.Env
	key := cache.NewKey("summary", identity, env.GOVERSION, env.GOOS, env.GOARCH, env.GOEXPERIMENT, string(p.sourceKey(pkg)))
	if data, err := p.Cache.Get(key); err == nil {
		if summary, err := decodeSummary(data); err == nil {
			return summary, nil
		}
	}

	checked, _, err := p.Source(path)
	if err != nil {
		return nil, err
	}
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(effect.Summarize(checked)); err != nil {
		return nil, crash.Error("analyzing "+path, err.Error())
	}
	// A file saved meanwhile must not be filed under its old content.
	if p.contentKey(pkg) == p.sourceKey(pkg) {
		if err := p.Cache.Put(key, data.Bytes()); err != nil {
			return nil, err
		}
	}
	// Decoding gives the planner the very same input on a hit and on a miss.
	return decodeSummary(data.Bytes())
}

func decodeSummary(data []byte) (*effect.Summary, error) {
	summary := new(effect.Summary)
	return summary, gob.NewDecoder(bytes.NewReader(data)).Decode(summary)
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
