package plan

import "slices"

// addStrong tells every package that can see strong data about it.
func (p *planner) addStrong() {
	importers := map[string][]string{}
	for _, unit := range p.prog.Units {
		for _, path := range unit.Imports {
			importers[path] = append(importers[path], unit.Path)
		}
	}
	for _, unit := range p.prog.Units {
		if !unit.Annotated || len(p.summary(unit.Path).Strong) == 0 {
			continue
		}
		seen := map[string]bool{unit.Path: true}
		for work := []string{unit.Path}; len(work) > 0; work = work[1:] {
			if path := work[0]; p.mayRewrite(path) {
				pkg := p.rewritten(path)
				pkg.Strong = append(pkg.Strong, p.summary(unit.Path).Strong...)
				slices.Sort(pkg.Strong)
			}
			for _, path := range importers[work[0]] {
				if !seen[path] {
					seen[path] = true
					work = append(work, path)
				}
			}
		}
	}
}
