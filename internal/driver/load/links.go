package load

import (
	"bytes"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/front/effect"
)

// Each of these finds symbols, and has the package's part of one as its last group.
// C cannot name Go's variables: they are hidden from the linker that cgo needs.
var (
	inLinkname = regexp.MustCompile(`//go:linkname\s+(\S+)[ \t]+((?:\S*/)?[^\s./]+)\.`)
	inAssembly = regexp.MustCompile(`([\pL\pN_∕·]+)·`)
	inObject   = regexp.MustCompile(`\x00_?((?:[!-~]*/)?[\w%~+-]+)\.`)
)

// symbolPrefixes returns the packages' parts of the symbols that pkg names.
func (p *Program) symbolPrefixes(pkg *gocmd.Package) []string {
	if pkg.Standard || effect.InRuntime(pkg.Path()) {
		return nil
	}
	var prefixes []string
	for _, name := range inDir(pkg.Dir, pkg.GoFiles, pkg.CgoFiles) {
		text, _ := p.readFile(name) // the build will report an unreadable file
		for _, m := range inLinkname.FindAllSubmatch(text, -1) {
			if !bytes.Contains(text, []byte("\nfunc "+string(m[1])+"(")) {
				prefixes = append(prefixes, string(m[2]))
			}
		}
	}
	if len(pkg.SFiles)+len(pkg.SysoFiles) > 0 {
		for _, name := range inDir(pkg.Dir, pkg.SFiles, pkg.HFiles, pkg.SysoFiles) {
			symbols := inAssembly
			if strings.HasSuffix(name, ".syso") {
				symbols = inObject
			}
			text, _ := p.readFile(name)
			for _, m := range symbols.FindAllSubmatch(text, -1) {
				prefixes = append(prefixes, strings.NewReplacer("∕", "/", "·", ".").Replace(string(m[1])))
			}
		}
	}
	slices.Sort(prefixes)
	return slices.Compact(prefixes)
}

// links returns the packages whose variables pkg may reach by their symbols, and so
// write although they are not exported. It errs on the side of too many.
func (p *Program) links(pkg *gocmd.Package, prefixes []string) (paths []string) {
	if len(pkg.SFiles)+len(pkg.SysoFiles) > 0 && !pkg.Standard && !inRuntime(pkg) {
		paths = append(paths, pkg.Path())
	}
	for _, prefix := range prefixes {
		path, _ := url.PathUnescape(prefix)
		for _, other := range p.Listed {
			if other.Path() == path || path == "main" && other.Name == "main" {
				paths = append(paths, other.Path())
			}
		}
	}
	return paths
}
