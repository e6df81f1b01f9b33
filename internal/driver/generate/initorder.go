package generate

import (
	"slices"

	"github.com/gotm-dev/gotm/internal/driver/bundle"
	"github.com/gotm-dev/gotm/internal/driver/initorder"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/guard"
)

// noteInitOrder points out each command in which the twins' imports of the runtime
// change the order of two packages' initializers. Nothing in a twin can prevent that.
func (b *builder) noteInitOrder() {
	var commands []string
	for _, pkg := range b.prog.Named() {
		if pkg.Name == "main" && len(pkg.GoFiles)+len(pkg.CgoFiles) > 0 {
			commands = append(commands, pkg.ImportPath)
		}
	}
	added := map[string][]string{}
	for _, unit := range b.prog.Units {
		if b.plan.Packages[unit.Path] == nil || slices.Contains(commands, unit.Path) {
			continue
		}
		for _, f := range b.filesOf(unit.Path) {
			if _, ok := b.bodies[f.path]; ok && !isTest(f.path) {
				if added[unit.Path] = append(added[unit.Path], bundle.Core); f.directive.IsValid() {
					added[unit.Path] = append(added[unit.Path], bundle.Boot)
				}
			}
		}
	}
	if len(commands) == 0 || len(added) == 0 {
		return
	}
	// What does not compile has no order.
	listed, _ := b.prog.Go.List(append(b.prog.QueryFlags().Args(), "-export"), append(commands, bundle.Core, bundle.Boot))
	graph := initorder.Graph{}
	for _, pkg := range listed {
		if obj, err := initorder.Read(pkg.Export); err == nil && pkg.ImportPath != guard.Path { // twins leave it out
			graph[pkg.ImportPath] = obj
		}
	}
	for _, command := range commands {
		was, is := b.initializers(graph, command, nil), b.initializers(graph, command, added)
		for i := range min(len(was), len(is)) {
			if was[i] != is[i] {
				b.note(position(b.filesOf(command)[0].path), `plain "go build" initializes %s before %s, which waits for the runtime that twins import; `+
					`"gotm build" keeps the source's order. If that matters, import the second from the first`, is[i], was[i])
				break
			}
		}
	}
}

// initializers returns, in order, the packages of a command that run code at start-up,
// without those of Go and gotm.
func (b *builder) initializers(graph initorder.Graph, command string, added map[string][]string) []string {
	return slices.DeleteFunc(graph.Order(command, added), func(path string) bool {
		pkg := b.prog.Package(path)
		return pkg == nil || pkg.Standard || effect.InRuntime(path) || !graph[path].Initializes
	})
}
