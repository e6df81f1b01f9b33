package load

import (
	"bytes"
	"cmp"
	"encoding/gob"
	"errors"
	"fmt"
	"slices"

	"github.com/gotm-dev/gotm/internal/crash"
	"github.com/gotm-dev/gotm/internal/driver/cache"
	"github.com/gotm-dev/gotm/internal/driver/progress"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
)

// Plan runs the planner. If a package that it needs does not compile, the error
// is a *SourceError.
func (p *Program) Plan() (*plan.Plan, error) {
	made, broken, err := p.PlanAround()
	if err == nil && len(broken) > 0 {
		return nil, broken[0]
	}
	return made, err
}

// PlanAround is Plan, but takes the packages that do not compile for empty, and
// lists them. So it takes those refused. The plan holds for every binary that has none of either.
func (p *Program) PlanAround(refused ...string) (made *plan.Plan, broken []*SourceError, err error) {
	if !p.Annotated() {
		return &plan.Plan{}, nil, nil
	}
	if err := p.checkToolchain(); err != nil {
		return nil, nil, err
	}
	defer crash.Recover(&err, "planning the build")
	made, err = plan.Make(plan.Program{Units: p.Units, Release: p.Release(), Summary: func(path string) (*effect.Summary, error) {
		if slices.Contains(refused, path) {
			return &effect.Summary{}, nil
		}
		summary, err := p.Summary(path)
		if cause, ok := errors.AsType[*SourceError](err); ok {
			broken = append(broken, &SourceError{path, cause.Err})
			return &effect.Summary{}, nil
		}
		return summary, err
	}})
	return made, broken, err
}

// PlanKey identifies all that the plan depends on.
func (p *Program) PlanKey() (cache.Key, error) {
	identity, err := cache.Identity()
	parts := []string{"plans", identity, p.platform()}
	for _, unit := range p.Units {
		parts = append(parts, fmt.Sprint(unit), string(p.contentKey(p.byPath[unit.Path])))
	}
	return cache.NewKey(parts...), cmp.Or(err, p.checkToolchain())
}

// Summary returns the summary of a unit, from the cache if it can.
func (p *Program) Summary(path string) (_ *effect.Summary, err error) {
	defer crash.Recover(&err, "analyzing "+path)
	pkg := p.byPath[path]
	if pkg == nil {
		return nil, fmt.Errorf("package %s is not part of the build", path)
	}
	identity, err := cache.Identity()
	if err != nil {
		return nil, err
	}
	key := p.key("summary by "+identity, pkg, p.contentKey(pkg))
	if data, err := p.Cache.Get(key); err == nil {
		if summary, err := decodeSummary(data); err == nil {
			return summary, nil
		}
	}

	progress.Set("analyzing " + path)
	checked, _, err := p.Source(path)
	if err != nil {
		return nil, err
	}
	var data bytes.Buffer
	if err := gob.NewEncoder(&data).Encode(effect.Summarize(checked)); err != nil {
		return nil, crash.Error("analyzing "+path, err.Error())
	}
	if err := p.Cache.Put(key, data.Bytes()); err != nil {
		return nil, err
	}
	// Decoding gives the planner the very same input on a hit and on a miss.
	return decodeSummary(data.Bytes())
}

func decodeSummary(data []byte) (*effect.Summary, error) {
	summary := new(effect.Summary)
	return summary, gob.NewDecoder(bytes.NewReader(data)).Decode(summary)
}
