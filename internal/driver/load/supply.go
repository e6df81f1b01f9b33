package load

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/gotm-dev/gotm/internal/driver/bundle"
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/guard"
)

const needsInit = `the program imports %s, which no module provides: run "go mod init" if need be, then "gotm init"`

// ImportsRuntime reports whether a package of the runtime is among those listed.
// It is then the one to build with, and is not outdated.
func (p *Program) ImportsRuntime() bool { return slices.ContainsFunc(p.Listed, inRuntime) }

func inRuntime(pkg *gocmd.Package) bool { return effect.InRuntime(pkg.Path()) }

// RequiresRuntime reports whether the program's module has its own runtime.
func (p *Program) RequiresRuntime() bool {
	mod, err := bundle.ReadGoMod(p.overlay.actual(p.goModFile()))
	return err == nil && mod.HasRuntime()
}

// ProvidesGuard reports whether the go command finds the guard without gotm's
// help, or will once the vendor directory is up to date.
func (p *Program) ProvidesGuard() bool {
	if !p.RequiresRuntime() {
		return false
	}
	if own := bundle.CopyIn(filepath.Join(filepath.Dir(p.goModFile()), bundle.DirName)); own != nil {
		return !own.Outdated()
	}
	listed, err := p.Go.List(p.Config.QueryFlags().Args(), []string{guard.Path})
	return err == nil && listed[len(listed)-1].Dir != ""
}

// supplyRuntime shows the go command the bundled runtime, if the program imports
// a runtime that is missing or outdated. It does so by an overlay, which leaves
// the project as it is.
func (p *Program) supplyRuntime() error {
	imported := slices.DeleteFunc(slices.Clone(p.Listed), func(pkg *gocmd.Package) bool { return !inRuntime(pkg) })
	if len(imported) == 0 {
		return nil
	}
	found := slices.IndexFunc(imported, func(pkg *gocmd.Package) bool { return pkg.Dir != "" })
	if found < 0 {
		return p.useBundle(importError(imported[0], fmt.Sprintf(needsInit, imported[0].Path())))
	}
	switch old, module := bundle.CopyOf(imported[found]), imported[found].Module; {
	case !old.Outdated() && p.byName[guard.Path] != nil && p.byName[guard.Path].Dir == "": // not vendored yet
		return p.useBundle(importError(p.byName[guard.Path], fmt.Sprintf(needsInit, guard.Path)))
	case !old.Outdated() || !p.Annotated():
		return nil
	case module == nil || module.Main:
		return old.TooOld()
	default:
		return p.useBundle(old.TooOld())
	}
}

// useBundle replaces the runtime's module with the bundle, and lists the program
// again. It returns failure if go will not follow.
func (p *Program) useBundle(failure error) error {
	file := p.goModFile()
	mod, err := bundle.ReadGoMod(p.overlay.actual(file))
	if err != nil {
		return failure
	}
	dirs, err := p.unvendor()
	if err != nil {
		return err
	}
	if dirs[bundle.Module], err = bundle.Extract(p.Cache); err != nil {
		return err
	}
	text, err := mod.WithRuntime(dirs)
	if err == nil {
		err = p.overlayText(file, text)
	}
	if err == nil && p.Go.Env.GOWORK != "" {
		err = p.redirectGoWork(dirs)
	}
	if err == nil {
		err = p.publishOverlay()
	}
	if err == nil && (p.list() != nil || slices.ContainsFunc(p.Listed, isMissingRuntime)) {
		return failure
	}
	return err
}

func isMissingRuntime(pkg *gocmd.Package) bool { return inRuntime(pkg) && pkg.Dir == "" }

func (p *Program) redirectGoWork(dirs map[string]string) error {
	work, err := bundle.ReadGoWork(p.overlay.actual(p.Go.Env.GOWORK))
	if err != nil {
		return err
	}
	text, err := work.With(dirs)
	if err != nil {
		return err
	}
	return p.overlayText(p.Go.Env.GOWORK, text)
}

// goModFile returns the go.mod of a main module, or "".
func (p *Program) goModFile() string {
	file := cmp.Or(p.Flags.Value("modfile"), p.Go.Env.GOMOD)
	if file != "" {
		file, _ = filepath.Abs(file)
		return file
	}
	// The root of a workspace need not be a module.
	if i := slices.IndexFunc(p.Listed, func(pkg *gocmd.Package) bool { return pkg.Module != nil && pkg.Module.Main }); i >= 0 {
		return p.Listed[i].Module.GoMod
	}
	return ""
}
