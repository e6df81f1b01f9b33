package wrap

import (
	"bytes"
	"encoding/gob"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/gotm-dev/gotm/internal/driver/load"
	"github.com/gotm-dev/gotm/internal/driver/toolexec"
	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/plan"
)

// findPlans sets b.plans, from the cache if no source has changed.
func (b *build) findPlans() error {
	key, err := b.PlanKey()
	if err != nil {
		return err
	}
	if data, err := b.Cache.Get(key); err == nil && gob.NewDecoder(bytes.NewReader(data)).Decode(&b.plans) == nil {
		return nil
	}
	made, err := b.makePlan()
	if err != nil {
		return err
	}
	b.plans = map[string]json.RawMessage{}
	for path, pkg := range made.Packages {
		if b.plans[path], err = json.Marshal(pkg); err != nil {
			return err
		}
	}
	for path := range b.refusals {
		b.plans[path] = nil
	}
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(b.plans); err != nil || len(b.refusals) > 0 {
		return err
	}
	return b.Cache.Put(key, data.Bytes())
}

// makePlan plans the build, around the packages that it refuses.
func (b *build) makePlan() (*plan.Plan, error) {
	inJSON, _ := strconv.ParseBool(b.Flags.Value("json"))
	for {
		made, broken, err := b.PlanAround(slices.Collect(maps.Keys(b.refusals))...)
		if err != nil {
			return nil, err
		}
		for _, e := range broken {
			b.refusals[e.Path] = fmt.Sprintf("gotm: cannot compile the transactions of %s: %v", e.Path, e.Err)
		}
		switch {
		case len(made.Diagnostics) == 0:
			return made, nil
		case (inJSON || b.Plugins) && b.refuse(made.Diagnostics):
			// Only go knows which events to print, and which of the packages it builds.
		case len(broken) > 0: // the one may come of the other
			return nil, b.CompilerErrors(broken[0])
		default:
			return nil, load.Diagnostics(diag.Sorted(made.Diagnostics))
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
