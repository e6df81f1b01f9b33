package wrap

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/gotm-dev/gotm/internal/driver/bundle"
	"github.com/gotm-dev/gotm/internal/driver/cache"
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/driver/goflags"
	"github.com/gotm-dev/gotm/internal/front/effect"
)

// A listing is go's answer about the compiled runtime. Asking again would take
// as long as a whole build in which nothing has changed.
type listing struct {
	Packages []*gocmd.Package
	Sources  cache.Key
}

// listRuntime compiles the runtime, unless it is known to be up to date.
func (b *build) listRuntime(g *gocmd.Go, flags goflags.List) ([]*gocmd.Package, error) {
	args := append(flags.Args(), "-export")
	key := cache.NewKey(slices.Concat([]string{"runtime", g.Settings("GO", "CC", "CGO_")}, args, b.moduleState(g))...)
	// What these flags name can change unseen.
	lasts := b.Flags.Value("toolexec")+b.Flags.Value("overlay") == "" && flags.Value("pgo") == "off"
	var known listing
	if data, err := b.Cache.Get(key); lasts && err == nil && json.Unmarshal(data, &known) == nil && b.isCurrent(known) {
		return known.Packages, nil
	}
	start := time.Now()
	listed, err := g.List(args, []string{bundle.Core, bundle.Boot})
	if err != nil || !lasts || slices.ContainsFunc(listed, func(pkg *gocmd.Package) bool { return pkg.Error != nil }) {
		return listed, err
	}
	sources, changed := b.sourcesOf(listed)
	data, err := json.Marshal(listing{listed, sources})
	if err == nil && changed.Before(start) { // or go may have compiled an earlier text
		err = b.Cache.Put(key, data)
	}
	return listed, err
}

// moduleState returns what decides which copy of the runtime g finds, and with which compiler.
func (b *build) moduleState(g *gocmd.Go) []string {
	state := []string{b.matcher.Dir, cache.Stamp(g.Env.GOTOOLDIR)}
	files := []string{g.Env.GOMOD, g.Env.GOWORK, b.Flags.Value("modfile")}
	for _, root := range files[:2] {
		state = append(state, cache.Stamp(filepath.Join(filepath.Dir(root), "vendor", "modules.txt")))
	}
	for _, pkg := range b.Listed {
		if effect.InRuntime(pkg.ImportPath) {
			state = append(state, pkg.Dir)
		}
	}
	for _, name := range files {
		text, _ := os.ReadFile(name) // most builds have only some of them
		state = append(state, name, string(text))
	}
	return state
}

func (b *build) isCurrent(l listing) bool {
	for _, pkg := range l.Packages {
		// Go removes the archives that it has not been asked about for some days.
		if info, err := os.Stat(pkg.Export); pkg.Export != "" && (err != nil || time.Since(info.ModTime()) > 24*time.Hour) {
			return false
		}
	}
	sources, _ := b.sourcesOf(l.Packages)
	return sources == l.Sources
}

// sourcesOf identifies the source of pkgs, and says when the runtime's own last changed.
func (b *build) sourcesOf(pkgs []*gocmd.Package) (key cache.Key, changed time.Time) {
	var parts []string
	for _, pkg := range pkgs {
		if strings.HasPrefix(pkg.Dir, b.Cache.Dir+string(filepath.Separator)) { // the bundle, under its hash
			parts = append(parts, pkg.Dir)
			continue
		}
		if pkg.Standard {
			for _, name := range slices.Concat([]string{"."}, pkg.GoFiles, pkg.SFiles) {
				parts = append(parts, cache.Stamp(filepath.Join(pkg.Dir, name)))
			}
			continue
		}
		entries, _ := os.ReadDir(pkg.Dir) // if it is gone, the key differs
		for _, entry := range entries {
			text, _ := os.ReadFile(filepath.Join(pkg.Dir, entry.Name()))
			parts = append(parts, entry.Name(), string(text))
			if info, err := entry.Info(); err == nil && info.ModTime().After(changed) {
				changed = info.ModTime()
			}
		}
	}
	return cache.NewKey(parts...), changed
}
