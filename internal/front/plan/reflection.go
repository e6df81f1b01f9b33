package plan

import (
	"go/token"
	"slices"
	"strconv"

	"github.com/gotm-dev/gotm/internal/front/effect"
)

// wantReflected is want for reflect.Value.Call, which may reach any function value or exported
// method. It takes those of the user's own types, and the values of packages that are rewritten anyway.
func (p *planner) wantReflected() {
	if p.reflects {
		return
	}
	p.reflects, p.searches = true, true
	const maxParams, maxResults = 6, 3
	for params := range maxParams + 1 {
		for results := range maxResults + 1 {
			open := slices.Repeat([]string{effect.Anything}, params+results)
			p.want(effect.DynamicCall{Signature: append(effect.Signature{strconv.Itoa(params)}, open...)}, true)
		}
	}
	for _, unit := range p.prog.Units {
		if !unit.Home && !unit.Annotated {
			continue
		}
		for id, t := range p.summary(unit.Path).Types {
			for _, m := range t.Methods {
				if token.IsIdentifier(m.Name) {
					p.reachMethod(id, m.Name)
				}
			}
		}
	}
}
