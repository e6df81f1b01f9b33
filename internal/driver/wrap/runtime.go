package wrap

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/driver/bundle"
	"github.com/gotm-dev/gotm/internal/driver/cache"
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/driver/goflags"
	"github.com/gotm-dev/gotm/internal/driver/progress"
	"github.com/gotm-dev/gotm/internal/driver/toolexec"
)

// A runtime is the compiled runtime and all it imports, by import path.
type runtime map[string]*gocmd.Package

// runtimes has one runtime for each key of build.profiles.
type runtimes map[string]runtime

// buildRuntimes compiles the runtime. Go cannot do so as part of the build,
// since the imports that need it appear only on the way to the compiler.
func (b *build) buildRuntimes() (runtimes, error) {
	progress.Set("compiling the runtime")
	profiles, err := b.profiles()
	if err != nil {
		return nil, err
	}
	source, plain, err := b.findRuntime(profiles[""])
	if err != nil {
		return nil, err
	}
	built := runtimes{"": plain}
	for command, profile := range profiles {
		if command != "" {
			if built[command], err = b.compile(source, profile, nil); err != nil {
				return nil, err
			}
		}
	}

	// Boot imports standard packages that may be rewritten to import the core.
	// With the core at hand, those can now be built as the program will have them.
	var rewritten []string
	for path := range plain {
		if b.plans[path] != nil {
			rewritten = append(rewritten, path)
		}
	}
	if len(rewritten) == 0 {
		return built, nil
	}
	marks, err := b.marks(rewritten, built)
	if err != nil {
		return nil, err
	}
	final := runtimes{}
	for command, profile := range profiles {
		flags, err := b.toolFlags(runtimes{"": built[command]}.session(), marks, nil)
		if err != nil {
			return nil, err
		}
		if final[command], err = b.compile(source, profile, flags); err != nil {
			return nil, err
		}
	}
	return final, nil
}

// findRuntime compiles the module's own runtime, or the bundled one if that is
// missing or outdated.
func (b *build) findRuntime(profile string) (runtimeSource, runtime, error) {
	flags := b.runtimeFlags()
	if b.ImportsRuntime() || b.RequiresRuntime() {
		own := runtimeSource{b.Go, flags}
		built, err := b.compile(own, profile, nil)
		// A vendor directory lacks the core if no package imports it.
		found := bundle.CopyOf(built[bundle.Core])
		if b.Package(bundle.Core) != nil || found != nil && (b.ImportsRuntime() || !found.Outdated()) {
			return own, built, err
		}
	}
	dir, err := bundle.Extract(b.Cache)
	if err != nil {
		return runtimeSource{}, nil, err
	}
	bundled := runtimeSource{b.Go.InModule(dir), withoutModuleFlags(flags)}
	built, err := b.compile(bundled, profile, nil)
	return bundled, built, err
}

// A runtimeSource is a module in which the runtime can be compiled.
type runtimeSource struct {
	goCmd *gocmd.Go
	flags goflags.List
}

// compile returns as much as go listed, even with an error.
func (b *build) compile(s runtimeSource, profile string, extra goflags.List) (runtime, error) {
	flags := slices.Concat(s.flags.With("pgo", profile), extra)
	if profile != "off" {
		// Go list ignores a profile until some build has preprocessed it.
		const tinyPackage = "structs"
		if _, err := s.goCmd.Output(slices.Concat([]string{"build"}, flags.Without("buildmode").Args(), []string{tinyPackage})...); err != nil {
			return nil, err
		}
	}
	listed, err := b.listRuntime(s.goCmd, flags)
	built := runtime{}
	for _, pkg := range listed {
		built[pkg.ImportPath] = pkg
		if pkg.Error != nil && err == nil {
			err = fmt.Errorf("building the runtime:\n%s", strings.TrimSpace(pkg.Error.Err))
		}
	}
	return built, err
}

// contentIDs identifies the archives that a rewritten package imports. Go has
// to compile the package again when they change, and cannot know by itself.
func (rs runtimes) contentIDs(withBoot bool) []string {
	var ids []string
	for _, command := range slices.Sorted(maps.Keys(rs)) {
		ids = append(ids, rs[command][bundle.Core].ContentID())
		if withBoot {
			ids = append(ids, rs[command][bundle.Boot].ContentID())
		}
	}
	return ids
}

func (rs runtimes) session() toolexec.Session {
	session := toolexec.Session{Runtimes: map[string]toolexec.Archives{}}
	var ids []string
	for command, built := range rs {
		archives := toolexec.Archives{}
		for path, pkg := range built {
			if pkg.Export != "" {
				archives[path] = pkg.Export
				ids = append(ids, pkg.ContentID())
			}
		}
		session.Runtimes[command] = archives
	}
	slices.Sort(ids)
	session.LinkKey = cache.NewKey(ids...)
	return session
}
