package plan

import (
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/effect"
)

// targets holds the dynamic calls that transactions make, and what they may reach.
type targets struct {
	calls     []effect.DynamicCall
	values    []offeredValue
	types     []effect.ID
	callsBack bool // a transaction lets code without barriers call methods

	wanted     map[string]bool
	typeSeen   map[effect.ID]bool
	offeredBy  map[effect.ID]bool // with the value, whether from inside a transaction
	lookedInto map[effect.ID]int  // how many more calls deep
}

type offeredValue struct {
	effect.Value
	maker string // the package that makes it
}

func newTargets() targets {
	return targets{
		wanted: map[string]bool{}, typeSeen: map[effect.ID]bool{},
		offeredBy: map[effect.ID]bool{}, lookedInto: map[effect.ID]int{},
	}
}

func keyOf(c effect.DynamicCall) string {
	return strings.Join(slices.Concat([]string{c.Method}, c.Interface, c.Signature), " ")
}

// Targets returns the functions that c may reach and stay revocable, in no order.
func (p *Plan) Targets(c effect.DynamicCall) []effect.ID { return p.targets[keyOf(c)] }

func (p *planner) addTarget(c effect.DynamicCall, id effect.ID) {
	key := keyOf(c)
	p.plan.targets[key] = append(p.plan.targets[key], id)
}

func (p *planner) want(c effect.DynamicCall) {
	if key := keyOf(c); !p.wanted[key] {
		p.wanted[key] = true
		p.calls = append(p.calls, c)
		// With no clone, the rewriter treats these calls as it does formatting.
		p.callsBack = p.callsBack || slices.Contains(effect.FormatMethods, c.Method)
	}
}

// offer makes the function values and types of f possible targets.
func (p *planner) offer(f *effect.Func, inTransaction bool) {
	if was, seen := p.offeredBy[f.ID]; seen && (was || !inTransaction) {
		return
	}
	p.offeredBy[f.ID] = inTransaction
	for _, v := range f.Values {
		if inTransaction || p.scopeOf(v) == Everywhere {
			p.values = append(p.values, offeredValue{v, f.ID.Path()})
		}
	}
	for _, id := range f.Types {
		p.offerType(id)
	}
}

func (p *planner) offerType(id effect.ID) {
	if !p.typeSeen[id] {
		p.typeSeen[id] = true
		p.types = append(p.types, id)
	}
}

// constructorDepth is how many calls deep a library is searched for the values
// that it makes for the user's code.
const constructorDepth = 3

// offerUserCode offers all that the user's packages make.
func (p *planner) offerUserCode() {
	for _, unit := range p.prog.Units {
		if unit.Home || unit.Annotated {
			s := p.summary(unit.Path)
			for id := range s.Types {
				p.offerType(id)
			}
			for _, f := range s.Funcs {
				p.lookInto(f, constructorDepth)
			}
		}
	}
}

func (p *planner) lookInto(f *effect.Func, depth int) {
	if before, seen := p.lookedInto[f.ID]; seen && before >= depth {
		return
	}
	p.lookedInto[f.ID] = depth
	from := p.units[f.ID.Path()]
	if from.Standard && p.plan.Graph.Effect(f.ID).Class == effect.Irrevocable {
		return
	}
	p.offer(f, false)
	if depth == 0 {
		return
	}
	for _, step := range f.Steps {
		if step.Callee == "" || !p.mayRewrite(step.Callee.Path()) {
			continue
		}
		to := p.units[step.Callee.Path()]
		if callee := p.function(step.Callee); callee != nil && !to.Home && (!from.Standard || to.Path == from.Path) {
			p.lookInto(callee, depth-1)
		}
	}
}

// resolveDynamicCalls matches calls with targets until neither list grows.
func (p *planner) resolveDynamicCalls() {
	if len(p.calls) == 0 && !p.callsBack {
		return
	}
	p.offerUserCode()
	m := matcher{planner: p, callsBy: map[string][]effect.DynamicCall{}, valuesBy: map[string][]offeredValue{}, typesBy: map[string][]effect.ID{}}
	var calls, values, types int // how many of each have been matched
	for covered := false; ; {
		switch {
		case p.callsBack && !covered:
			covered = true
			p.coverCallbacks()
		case types < len(p.types):
			types++
			m.addType(p.types[types-1])
		case values < len(p.values):
			values++
			m.addValue(p.values[values-1])
		case calls < len(p.calls):
			calls++
			m.addCall(p.calls[calls-1])
		default:
			if p.callsBack && p.prog.HomeOnly {
				p.listOutOfReach()
			}
			return
		}
	}
}
