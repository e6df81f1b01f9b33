package load

import (
	"cmp"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/gotm-dev/gotm/internal/driver/bundle"
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
)

var errNeedsInit = errors.New("the program imports " + bundle.Core + `/tm, which its module does not provide: ` +
	`run "gotm init" in the module, then "go mod vendor" if it has a vendor directory`)

// ImportsRuntime reports whether a package of the runtime is among those listed.
// It is then the one to build with, and is not outdated.
func (p *Program) ImportsRuntime() bool { return slices.ContainsFunc(p.Listed, inRuntime) }

func inRuntime(pkg *gocmd.Package) bool { return bundle.Contains(pkg.Path()) }

// RequiresRuntime reports whether the program's module has its own runtime.
func (p *Program) RequiresRuntime() bool {
	mod, err := bundle.ReadGoMod(p.overlay.actual(p.goModFile()))
	return err == nil && mod.HasRuntime()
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
		return p.useBundle(p.redirectGoMod, errNeedsInit)
	}
	switch old, module := bundle.CopyOf(imported[found]), imported[found].Module; {
	case !old.Outdated() || !p.Annotated():
		return nil
	case module == nil || module.Main:
		return old.TooOld()
	case old.Vendored():
		return p.useBundle(func(dir string) error { return p.redirectFiles(old.Dir, dir) }, old.TooOld())
	case p.Go.Env.GOWORK != "":
		return p.useBundle(p.redirectGoWork, old.TooOld())
	default:
		return p.useBundle(p.redirectGoMod, old.TooOld())
	}
}

// useBundle lists the program again, after redirect has led the overlay to the
// bundle's directory. It returns failure if go will not follow: a vendor
// directory must agree with go.mod, and go reads its list past any overlay.
func (p *Program) useBundle(redirect func(dir string) error, failure error) error {
	dir, err := bundle.Extract(p.Cache)
	if err != nil {
		return err
	}
	if err := redirect(dir); err != nil {
		return err
	}
	if err := p.publishOverlay(); err != nil {
		return err
	}
	if p.list() != nil || slices.ContainsFunc(p.Listed, p.lacksImport) {
		return failure
	}
	return nil
}

// lacksImport reports whether pkg is of the runtime, and imports a package that go does not find.
func (p *Program) lacksImport(pkg *gocmd.Package) bool {
	return inRuntime(pkg) && slices.ContainsFunc(pkg.Imports, func(name string) bool {
		return p.byName[name] == nil || p.byName[name].Dir == ""
	})
}

func (p *Program) redirectGoMod(dir string) error {
	file := p.goModFile()
	mod, err := bundle.ReadGoMod(p.overlay.actual(file))
	if err != nil {
		return errNeedsInit
	}
	text, err := mod.WithRuntime(dir)
	if err != nil {
		return err
	}
	return p.overlayText(file, text)
}

func (p *Program) redirectGoWork(dir string) error {
	work, err := bundle.ReadGoWork(p.overlay.actual(p.Go.Env.GOWORK))
	if err != nil {
		return err
	}
	text, err := work.WithRuntime(dir)
	if err != nil {
		return err
	}
	return p.overlayText(p.Go.Env.GOWORK, text)
}

// redirectFiles makes the runtime's packages under root hold the files of those under dir.
func (p *Program) redirectFiles(root, dir string) error {
	old, err := runtimeFiles(root)
	if err != nil {
		return err
	}
	for _, name := range old {
		p.overlay.Replace[filepath.Join(root, name)] = ""
	}
	bundled, err := runtimeFiles(dir)
	for _, name := range bundled {
		p.overlay.Replace[filepath.Join(root, name)] = filepath.Join(dir, name)
	}
	return err
}

// runtimeFiles lists the files of the runtime's packages in a copy of the module.
func runtimeFiles(root string) (names []string, err error) {
	err = fs.WalkDir(os.DirFS(root), ".", func(name string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && bundle.Contains(bundle.Module+"/"+name) {
			names = append(names, name)
		}
		return err
	})
	return names, err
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
