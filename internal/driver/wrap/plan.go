package wrap

import (
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/gotm-dev/gotm/internal/driver/load"
	"github.com/gotm-dev/gotm/internal/driver/toolexec"
	"github.com/gotm-dev/gotm/internal/front/diag"
)

// makePlan plans the build. A package that is refused has an entry with no plan, so
// that it is not compiled as plain code, and the go command reports it in its own way.
func (b *build) makePlan() (err error) {
	inJSON, _ := strconv.ParseBool(b.Flags.Value("json"))
	for {
		var broken []*load.SourceError
		if b.plan, broken, err = b.PlanAround(slices.Collect(maps.Keys(b.refusals))...); err != nil {
			return err
		}
		for _, e := range broken {
			b.refusals[e.Path] = fmt.Sprintf("gotm: cannot compile the transactions of %s: %v", e.Path, e.Err)
		}
		switch {
		case len(b.plan.Diagnostics) == 0:
			for path := range b.refusals {
				b.plan.Packages[path] = nil
			}
			return nil
		case (inJSON || b.Plugins) && b.refuse(b.plan.Diagnostics):
			// Only go knows which events to print, and which of the packages it builds.
		case len(broken) > 0: // the one may come of the other
			return b.CompilerErrors(broken[0])
		default:
			return load.Diagnostics(diag.Sorted(b.plan.Diagnostics))
		}
	}
}

// refuse gives each diagnostic to the package that has its file or, where a line
// directive hides that, to those with directives. It reports whether any is newly refused.
func (b *build) refuse(diagnostics []diag.Diagnostic) bool {
	before := len(b.refusals)
	found := map[string][]diag.Diagnostic{}
	for _, d := range diagnostics {
		owner := b.UnitOf(d.Pos.Filename)
		for _, unit := range b.Units {
			if unit.Path == owner || owner == "" && unit.Annotated {
				found[unit.Path] = append(found[unit.Path], d)
			}
		}
	}
	for path, diagnostics := range found {
		b.refusals[path] = string(toolexec.DiagnosticReport(diagnostics))
	}
	return len(b.refusals) > before
}
