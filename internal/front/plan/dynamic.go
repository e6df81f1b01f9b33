package plan

import (
	"maps"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/effect"
)

// targets holds the dynamic calls that transactions make, and what they may reach.
type targets struct {
	calls  []wantedCall
	values []offeredValue
	types  []offeredType

	given    []effect.Signature          // of the parameters that transactions call
	passed   map[string]effect.Signature // of the values that they pass, which none of those fits so far
	reflects bool                        // see wantReflected
	searches bool                        // some call is likely

	wanted      map[string]bool // with the value, whether the call is likely
	typeSeen    map[effect.ID]role
	offeredBy   map[effect.ID]role
	lookedInto  map[effect.ID]role // functions, and types for their methods
	initialized map[string]bool    // see lookIntoInitializers
}

type wantedCall struct {
	effect.DynamicCall
	unlikely bool
}

func newTargets() targets {
	return targets{
		wanted: map[string]bool{}, typeSeen: map[effect.ID]role{}, offeredBy: map[effect.ID]role{},
		lookedInto: map[effect.ID]role{}, initialized: map[string]bool{}, passed: map[string]effect.Signature{},
	}
}

func keyOf(c effect.DynamicCall) string {
	return strings.Join(slices.Concat([]string{c.Method}, c.Interface, c.Signature), " ")
}

// Targets returns the functions that c may reach and stay revocable, in no order.
func (p *Plan) Targets(c effect.DynamicCall) []effect.ID {
	return slices.Collect(maps.Keys(p.targets[keyOf(c)]))
}

func (p *planner) addTarget(c effect.DynamicCall, id effect.ID) {
	key := keyOf(c)
	if p.plan.targets[key] == nil {
		p.plan.targets[key] = map[effect.ID]bool{}
	}
	p.plan.targets[key][id] = true
}

func (p *planner) want(c effect.DynamicCall, unlikely bool) {
	key := keyOf(c)
	unlikely = unlikely || p.covered
	if likely, seen := p.wanted[key]; !seen || !likely && !unlikely {
		p.wanted[key], p.searches = !unlikely, p.searches || !unlikely
		p.calls = append(p.calls, wantedCall{c, unlikely})
		// With no clone, the rewriter treats these calls as it does formatting.
		if slices.Contains(effect.FormatMethods, c.Method) {
			p.show(nil)
		}
	}
}

// wantGiven is want for the call of a parameter. What its callers make lies in packages that are rewritten.
func (p *planner) wantGiven(c effect.DynamicCall) {
	if !slices.ContainsFunc(p.given, func(s effect.Signature) bool { return slices.Equal(s, c.Signature) }) {
		p.given = append(p.given, c.Signature)
	}
	p.want(c, true)
}

// wantPassed wants what they pass from elsewhere, and reports whether there is any.
func (p *planner) wantPassed() (some bool) {
	for key, s := range p.passed {
		if slices.ContainsFunc(p.given, s.Matches) {
			delete(p.passed, key)
			p.want(effect.DynamicCall{Signature: s}, false)
			some = true
		}
	}
	return some
}

// resolveDynamicCalls matches calls with targets until no list grows.
func (p *planner) resolveDynamicCalls() {
	m := newMatcher(p)
	var calls, values, types int // how many of each have been matched
	for offered := false; ; {
		switch {
		case !offered && (p.searches || p.showsAnything):
			offered = true
			p.offerProgram()
		case types < len(p.types):
			types++
			m.addType(p.types[types-1])
		case values < len(p.values):
			values++
			m.addValue(p.values[values-1])
		case calls < len(p.calls):
			calls++
			m.addCall(p.calls[calls-1])
		case m.resume() || p.wantPassed():
		case p.showsAnything && !p.covered:
			p.coverCallbacks()
		default:
			if p.callsBack && p.prog.HomeOnly {
				p.listOutOfReach()
			}
			return
		}
	}
}
