package load

import (
	"cmp"
	"fmt"
	"go/version"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/mod/modfile"

	"github.com/gotm-dev/gotm/internal/driver/bundle"
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
)

// unvendor makes each module in the vendor directory, if the build uses one, a module
// that a replace line can name, and returns their directories by module path. In vendor
// mode go takes only the packages in modules.txt, which it reads past any overlay.
func (p *Program) unvendor() (map[string]string, error) {
	dirs := map[string]string{}
	root := filepath.Join(filepath.Dir(cmp.Or(p.Go.Env.GOWORK, p.Go.Env.GOMOD)), "vendor")
	list, err := os.ReadFile(filepath.Join(root, "modules.txt"))
	if err != nil || !p.usesVendor(strings.HasPrefix(string(list), "## workspace")) {
		return dirs, nil
	}
	goLines := map[string]string{}
	var implicit string
	for _, entry := range strings.Split("\n"+string(list), "\n# ")[1:] {
		heading, rest, _ := strings.Cut(entry, "\n")
		words := strings.Fields(heading)
		if len(words) < 2 || words[1] == "=>" || words[0] == bundle.Module {
			continue
		}
		path := words[0]
		dirs[path] = filepath.Join(root, filepath.FromSlash(path))
		notes, _, _ := strings.Cut(rest, "\n")
		if _, language, ok := strings.Cut(notes, " go "); ok {
			goLines[path] = "go " + language + "\n"
		}
		// Before Go 1.17, go.mod left out what other modules require.
		if !strings.HasPrefix(notes, "## explicit") {
			implicit += fmt.Sprintf("require %s %s\n", modfile.AutoQuote(path), words[1])
		}
	}
	for path, dir := range dirs {
		text := fmt.Appendf(nil, "module %s\n%s%s", modfile.AutoQuote(path), goLines[path], implicit)
		if err := p.overlayText(filepath.Join(dir, "go.mod"), text); err != nil {
			return nil, err
		}
	}
	p.Overrides = p.Overrides.With("mod", "readonly")
	return dirs, nil
}

// usesVendor reports whether go takes packages from the vendor directory, given that there is one.
func (p *Program) usesVendor(ofWorkspace bool) bool {
	if mode := p.Flags.Value("mod"); mode != "" {
		return mode == "vendor"
	}
	if p.Go.Env.GOWORK != "" {
		return ofWorkspace
	}
	return !ofWorkspace && !slices.ContainsFunc(p.Listed, func(pkg *gocmd.Package) bool {
		return pkg.Module != nil && pkg.Module.Main && version.Compare(p.language(pkg), "go1.14") < 0
	})
}
