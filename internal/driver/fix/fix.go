// Package fix is "gotm fix": it loads packages, has their mutexes converted, and writes the result.
package fix

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"slices"
	"strings"

	"github.com/rogpeppe/go-internal/diff"

	"github.com/gotm-dev/gotm/internal/convert"
	"github.com/gotm-dev/gotm/internal/crash"
	"github.com/gotm-dev/gotm/internal/driver/bundle"
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/driver/load"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/source"
)

// Options are the command's own flags.
type Options struct {
	Diff    bool
	Mutexes []string
}

// ErrDiffers is the outcome of -diff, if there is a change.
var ErrDiffers = errors.New("nothing was written; run gotm fix without -diff to make this change")

// Run converts the packages of config. A diff goes to out, and the report to notes.
func Run(config load.Config, options Options, out, notes io.Writer) error {
	prog, result, err := plan(config, options.Mutexes)
	if err != nil {
		return err
	}
	if options.Diff {
		for _, file := range result.Files {
			name := filepath.ToSlash(filepath.Clean(load.ShortPath(file.Name)))
			if _, err := out.Write(diff.Diff(name+".orig", file.Old, name, file.New)); err != nil {
				return err
			}
		}
	} else if err := write(result.Files, func() error { return provideRuntime(prog, result, notes) }); err != nil {
		return err
	}
	report(notes, result)
	if options.Diff && len(result.Files) > 0 {
		return ErrDiffers
	}
	return nil
}

func plan(config load.Config, only []string) (prog *load.Program, result *convert.Result, err error) {
	config.Tests = true
	if prog, err = load.Load(config); err != nil {
		return nil, nil, err
	}
	named := map[string]bool{}
	job := convert.Job{Only: only}
	for _, pkg := range prog.Named() {
		if pkg.Error == nil && (pkg.Standard || pkg.Module != nil && !pkg.Module.Main) {
			return nil, nil, fmt.Errorf("%s is not in the main module, so gotm fix does not change it", pkg.Path())
		}
		named[pkg.Path()] = true
		job.Closed = job.Closed || len(only) > 0 || strings.Contains("/"+pkg.Path()+"/", "/internal/")
	}
	if len(named) == 0 {
		return nil, nil, fmt.Errorf("no packages match %s", strings.Join(config.Patterns, " "))
	}
	if job.Closed = job.Closed && prog.Named()[0].Module != nil; job.Closed { // an exported mutex may be converted, so its importers are needed
		config.Patterns = append(slices.Clip(config.Patterns), "work")
		if prog, err = load.Load(config); err != nil {
			return nil, nil, err
		}
	}
	defer crash.Recover(&err, "converting mutexes")
	if job.Packages, err = packages(prog, named, job.Closed); err != nil {
		return nil, nil, prog.CompilerErrors(err)
	}
	var unread error
	job.Library, job.HasRuntime = library(prog, &unread), prog.ProvidesGuard()
	result, err = convert.Run(job)
	if refused, ok := errors.AsType[convert.Refused](err); ok {
		err = load.Diagnostics(refused)
	}
	if err = cmp.Or(prog.CompilerErrors(unread), err); err != nil {
		return nil, nil, err
	}
	for _, name := range only {
		if !slices.ContainsFunc(result.Mutexes, func(m convert.Outcome) bool { return slices.Contains(m.Names, name) }) {
			return nil, nil, fmt.Errorf("these packages lock no mutex %s; name one as Type.field, or by its variable", name)
		}
	}
	return prog, result, nil
}

// packages type-checks the named packages with their tests, and if closed is set, their importers.
func packages(prog *load.Program, named map[string]bool, closed bool) (list []convert.Package, err error) {
	affected := map[string]bool{}
	for changed := true; changed; { // a test may import what imports its package
		changed = false
		for _, unit := range prog.Units {
			pkg := prog.Package(unit.Path)
			if !affected[unit.Path] && (isNamed(pkg, named) || closed && unit.Home && slices.ContainsFunc(unit.Imports, func(path string) bool { return affected[path] })) {
				affected[unit.Path], changed = true, true
			}
		}
	}
	for _, unit := range prog.Units {
		if affected[unit.Path] && !effect.InRuntime(unit.Path) {
			checked, texts, err := prog.Source(unit.Path)
			if err != nil {
				return nil, err
			}
			list = append(list, convert.Package{Package: checked, Texts: texts, Named: isNamed(prog.Package(unit.Path), named)})
		}
	}
	return list, nil
}

func isNamed(pkg *gocmd.Package, named map[string]bool) bool {
	return named[pkg.Path()] || load.IsExternalTest(pkg) && named[pkg.ForTest]
}

// library reads dependencies as they are asked for, and keeps the first error in unread.
func library(prog *load.Program, unread *error) convert.Library {
	isOpaque := func(path string) bool {
		return prog.Package(path) == nil || effect.Opaque(path, prog.Package(path).Standard)
	}
	summaries := map[string]*effect.Summary{}
	return convert.Library{
		Func: func(id effect.ID) *effect.Func {
			if path := id.Path(); summaries[path] == nil {
				if summaries[path] = new(effect.Summary); !isOpaque(path) {
					summary, err := prog.Summary(path)
					summaries[path], *unread = cmp.Or(summary, summaries[path]), cmp.Or(*unread, err)
				}
			}
			return summaries[id.Path()].Funcs[id]
		},
		Source: func(path string) *source.Package {
			if isOpaque(path) || prog.Package(path).Standard {
				return nil
			}
			checked, _, err := prog.Source(path)
			*unread = cmp.Or(*unread, err)
			return checked
		},
	}
}

// provideRuntime runs "gotm init", if the result imports package tm and the module lacks it.
func provideRuntime(prog *load.Program, result *convert.Result, notes io.Writer) error {
	if !result.NeedsTM || prog.ProvidesGuard() {
		return nil
	}
	if err := bundle.Init(prog.Go.Env, notes); err != nil {
		return err
	}
	fmt.Fprintf(notes, "gotm: the result uses package tm, so the runtime is now in %s, as after \"gotm init\"\n", bundle.DirName)
	return nil
}
