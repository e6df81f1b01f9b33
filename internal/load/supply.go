package load

import (
	"cmp"
	"errors"
	"path/filepath"
	"slices"

	"github.com/gotm-dev/gotm/internal/bundle"
	"github.com/gotm-dev/gotm/internal/gocmd"
)

var errNeedsInit = errors.New("the program imports " + bundle.Core + `/tm, which its module does not provide: ` +
	`run "gotm init" in the module, then "go mod vendor" if it has a vendor directory`)

// HasRuntime reports whether the program's module has its own runtime.
func (p *Program) HasRuntime() bool {
	if p.Package(bundle.Core) != nil {
		return true
	}
	mod, err := bundle.ReadGoMod(p.overlay.actual(p.goModFile()))
	return err == nil && mod.HasRuntime()
}

// lacksRuntime reports whether the program imports the runtime and go finds
// none of it.
func (p *Program) lacksRuntime() bool {
	lacks := false
	for _, pkg := range p.Listed {
		if bundle.Contains(pkg.Path()) {
			if pkg.Dir != "" {
				return false
			}
			lacks = true
		}
	}
	return lacks
}

// supplyRuntime shows go a go.mod that requires the bundled runtime.
func (p *Program) supplyRuntime() error {
	file := p.goModFile()
	mod, err := bundle.ReadGoMod(p.overlay.actual(file))
	if err != nil {
		return errNeedsInit
	}
	dir, err := bundle.Extract(p.Cache)
	if err != nil {
		return err
	}
	text, err := mod.WithRuntime(dir)
	if err != nil {
		return err
	}
	key, err := p.Cache.Add(text)
	if err != nil {
		return err
	}
	p.overlay.Replace[file] = p.Cache.Path(key)
	if err := p.publishOverlay(); err != nil {
		return err
	}
	if p.list() != nil { // as with a vendor directory, which must agree with go.mod
		return errNeedsInit
	}
	return nil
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
