// Package wrap runs go build, install, run and test with transactions.
//
// It plans which packages to rewrite, builds the runtime, and becomes the go
// command, with two additions: a -toolexec that leads back to gotm, and for
// each planned package a -gcflags that marks it. All other packages are built,
// and cached, exactly as without gotm.
package wrap

import (
	"cmp"
	"encoding/json"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/crash"
	"github.com/gotm-dev/gotm/internal/driver/bundle"
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/driver/goflags"
	"github.com/gotm-dev/gotm/internal/driver/load"
	"github.com/gotm-dev/gotm/internal/driver/progress"
	"github.com/gotm-dev/gotm/internal/driver/toolexec"
	"github.com/gotm-dev/gotm/internal/front/plan"
)

// Run becomes "go verb args". It returns only on failure.
func Run(verb string, args []string) error {
	start := progress.Watch()
	config, cmd, err := load.Configure(verb, args)
	if err != nil {
		return err
	}
	if compiler := config.Flags.Value("compiler"); compiler != "" && compiler != "gc" {
		return errors.New("-compiler=" + compiler + ": transactions need the compiler gc")
	}
	if config, err = resolveVersions(verb, config); err != nil {
		return err
	}
	config.Builds = true
	prog, err := load.Load(config)
	if err != nil {
		return err
	}
	flags, err := transactionFlags(prog, cmd.Has("c"), start)
	if err != nil {
		return err
	}
	if cmd.Profile != "" {
		if err := requestProfile(prog, cmd.Profile); err != nil {
			return err
		}
	}
	cmd.Profile = cmp.Or(cmd.Profile, os.Getenv("GOTMPROFILE"))
	progress.Set("") // on some systems this process outlasts the build
	return gocmd.BecomeGo(cmd.With(slices.Concat(prog.Overrides, flags)))
}

// A build is a program on its way to the go command.
type build struct {
	*load.Program
	matcher goflags.Matcher
	// A package that is refused has an entry with no plan, so that it is not compiled
	// as plain code, and the go command reports it in its own way.
	plans    map[string]json.RawMessage
	refusals map[string]string // see toolexec.Job
}

// transactionFlags returns the flags that make go compile prog's transactions.
func transactionFlags(prog *load.Program, compileOnly bool, start progress.Start) (goflags.List, error) {
	if !prog.Annotated() {
		return nil, nil
	}
	matcher, err := newMatcher(prog)
	if err != nil {
		return nil, err
	}
	b := &build{Program: prog, matcher: matcher, refusals: map[string]string{}}
	if err := b.findPlans(); err != nil || len(b.plans) == 0 {
		return nil, err
	}
	var runtimes runtimes
	if len(b.plans) > len(b.refusals) {
		if runtimes, err = b.buildRuntimes(); err != nil {
			return nil, err
		}
	}
	marks, err := b.marks(slices.AppendSeq(b.affectedMains(), maps.Keys(b.plans)), runtimes)
	if err != nil {
		return nil, err
	}
	session := runtimes.session()
	session.Start, session.OwnRuntime = start, b.isGotm()
	if b.Tests && !compileOnly {
		session.Settings = os.Getenv("GOTM")
	}
	return b.toolFlags(session, marks, b.directoryPatterns())
}

// isGotm reports whether the main module is gotm's own.
func (b *build) isGotm() bool {
	return slices.ContainsFunc(b.Units, func(u plan.Unit) bool { return u.Home && strings.HasPrefix(u.Path, bundle.Module+"/") })
}

// flagOwner returns the package whose compiler flags go uses for a unit or a test's main package.
func (b *build) flagOwner(path string) string {
	if pkg := b.Package(path); pkg != nil && load.IsExternalTest(pkg) {
		return pkg.ForTest
	}
	if pkg := b.Variant(path); pkg != nil && b.IsTestMain(pkg) {
		return strings.TrimSuffix(path, ".test")
	}
	return path
}

// affectedMains returns the main packages of the binaries that hold a planned package.
func (b *build) affectedMains() (paths []string) {
	affected := map[string]bool{}
	for _, pkg := range b.Listed {
		_, planned := b.plans[pkg.Path()]
		affected[pkg.ImportPath] = planned || slices.ContainsFunc(pkg.Imports, func(name string) bool { return affected[name] })
		if affected[pkg.ImportPath] && pkg.Name == "main" {
			paths = append(paths, pkg.Path())
		}
	}
	return paths
}

// marks returns the marks for these packages, by flagOwner.
func (b *build) marks(paths []string, runtimes runtimes) (map[string]toolexec.Mark, error) {
	jobs := map[string]*toolexec.Job{}
	for _, path := range paths {
		owner := b.flagOwner(path)
		if jobs[owner] == nil {
			isPlugin := b.Flags.Value("buildmode") == "plugin" && b.Package(owner).Name == "main"
			jobs[owner] = &toolexec.Job{Plans: map[string]json.RawMessage{}, Refusals: map[string]string{}, Plugin: isPlugin, Shared: b.Plugins}
		}
		jobs[owner].Plans[path], jobs[owner].Refusals[path] = b.plans[path], b.refusals[path]
	}
	importsBoot := map[string]bool{}
	for _, unit := range b.Units {
		if unit.Annotated {
			importsBoot[b.flagOwner(unit.Path)] = true
		}
	}
	marks := map[string]toolexec.Mark{}
	for owner, job := range jobs {
		mark, err := toolexec.NewMark(b.Cache, job, runtimes.contentIDs(importsBoot[owner]))
		if err != nil {
			return nil, err
		}
		marks[owner] = mark
	}
	return marks, nil
}

// toolFlags returns the -toolexec and -gcflags that deliver the marks. They
// name a package by its entry in patterns, or else by its import path.
func (b *build) toolFlags(session toolexec.Session, marks map[string]toolexec.Mark, patterns map[string]string) (goflags.List, error) {
	session.GOARCH = b.Go.Env.GOARCH
	hook, err := session.Flag(b.Cache, b.Flags.Value("toolexec"))
	if err != nil {
		return nil, err
	}
	flags := goflags.List{}.With("toolexec", hook)
	for i, path := range slices.Sorted(maps.Keys(marks)) {
		pkg := b.Variant(path)
		if pkg == nil {
			pkg = b.Package(path)
		}
		if pkg == nil {
			return nil, crash.Error("planning the build", path+" has a plan but is not part of the build")
		}
		pattern := patterns[path]
		// Go records the last -gcflags in the binary, where no directory belongs.
		if pattern == "" || i == len(marks)-1 {
			pattern = path
		}
		// Only the last -gcflags that matches counts, so repeat the user's.
		own := b.matcher.For(b.Flags, "gcflags", pkg)
		value := pattern + "=" + strings.TrimSpace(own+" "+string(marks[path]))
		flags = append(flags, goflags.Flag{Name: "gcflags", Value: value})
	}
	return flags, nil
}

// directoryPatterns returns, by import path, a relative directory that selects
// just that package. Go tries every pattern on every package, and for an import
// path it compiles a regular expression each time: seconds, with 500 of each.
func (b *build) directoryPatterns() map[string]string {
	var filesDir string // files named as arguments share it with a real package
	if pkg := b.Package("command-line-arguments"); pkg != nil {
		filesDir = pkg.Dir
	}
	patterns := map[string]string{}
	for _, pkg := range b.Listed {
		rel, err := filepath.Rel(b.matcher.Dir, pkg.Dir)
		literal := !strings.Contains(rel, "=") && !strings.Contains(rel, "...") && rel == strings.TrimSpace(rel)
		if err == nil && literal && pkg.Dir != filesDir && filepath.Join(b.matcher.Dir, rel) == pkg.Dir {
			patterns[pkg.ImportPath] = "./" + filepath.ToSlash(rel)
		}
	}
	return patterns
}

func newMatcher(prog *load.Program) (goflags.Matcher, error) {
	dir, err := os.Getwd()
	mentionsTools := func(f goflags.Flag) bool { return strings.Contains(f.Value, "tool") }
	if err != nil || !slices.ContainsFunc(prog.Flags.Without("toolexec"), mentionsTools) {
		return goflags.Matcher{Dir: dir}, err
	}
	tools, err := prog.Go.Output(slices.Concat([]string{"list", "-e"}, prog.QueryFlags().Args(), []string{"tool"})...)
	return goflags.Matcher{Dir: dir, Tools: strings.Fields(string(tools))}, err
}
