package plan

import (
	"maps"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/effect"
)

// isAltered reports whether the program may break the trust that code puts in a
// package's variables and types; see effect.Func.Trusts.
func (p *planner) isAltered(path string) bool {
	altered, known := p.altered[path]
	if !known {
		altered = slices.ContainsFunc(p.prog.Units, func(u Unit) bool {
			return slices.Contains(u.Links, path) || effect.Tabled(path) && !u.Standard &&
				(u.Annotated || slices.Contains(u.Imports, path)) && slices.Contains(p.summary(u.Path).Alters, path)
		})
		p.altered[path] = altered
	}
	return altered
}

// noteAltered tells a package which of those that its rewritten code trusts are altered.
func (p *planner) noteAltered(s *effect.Summary, pkg *Package) {
	var trusted []string
	for id, f := range s.Funcs {
		if p.reached[id] || pkg.Calls[id] == Cloned || pkg.Values[id] != Nowhere {
			trusted = append(trusted, f.Trusts...)
		}
	}
	for id := range pkg.Values {
		if m, _ := effect.ModelOf(id); m.Trusting {
			trusted = append(trusted, id.Path())
		}
	}
	if slices.Contains(slices.Collect(maps.Values(pkg.Calls)), Exposed) {
		trusted = append(trusted, "unicode") // see effect.ExtentOf
	}
	slices.Sort(trusted)
	pkg.Altered = slices.DeleteFunc(slices.Compact(trusted), func(path string) bool { return !p.isAltered(path) })
}
