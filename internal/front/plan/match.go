package plan

import (
	"go/token"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/effect"
)

// A matcher files calls and targets so that each meets only those that may fit:
// methods by name, and the rest by signature.
type matcher struct {
	*planner
	callsBy  map[string][]effect.DynamicCall
	valuesBy map[string][]offeredValue
	typesBy  map[string][]effect.ID
}

// shelves returns the keys under which to file a signature, and those under which
// to look for the ones that may match it.
func shelves(s effect.Signature) (file, search []string) {
	all, open := "all "+s[0], "open "+s[0]
	if s.IsOpen() {
		return []string{all, open}, []string{all}
	}
	exact := strings.Join(s, " ")
	return []string{all, exact}, []string{open, exact}
}

func (m matcher) addCall(c effect.DynamicCall) {
	if c.Method != "" {
		m.callsBy[c.Method] = append(m.callsBy[c.Method], c)
		m.matchTypes(c, m.typesBy[c.Method])
		return
	}
	file, search := shelves(c.Signature)
	for _, key := range file {
		m.callsBy[key] = append(m.callsBy[key], c)
	}
	for _, key := range search {
		m.matchValues(c, m.valuesBy[key])
	}
}

func (m matcher) addValue(v offeredValue) {
	file, search := shelves(v.Signature)
	for _, key := range file {
		m.valuesBy[key] = append(m.valuesBy[key], v)
	}
	for _, key := range search {
		for _, c := range m.callsBy[key] {
			m.matchValues(c, []offeredValue{v})
		}
	}
}

func (m matcher) addType(id effect.ID) {
	t := m.summary(id.Path()).Types[id]
	for i := 0; t != nil && i < len(t.Methods); i++ {
		name := t.Methods[i].Name
		m.typesBy[name] = append(m.typesBy[name], id)
		for _, c := range m.callsBy[name] {
			m.matchTypes(c, []effect.ID{id})
		}
	}
}

func (p *planner) matchValues(c effect.DynamicCall, values []offeredValue) {
	for _, v := range values {
		if c.Signature.Matches(v.Signature) && p.mayRewrite(v.maker) && p.reachValue(v.Value) {
			values := p.rewritten(v.maker).Values
			values[v.ID] = max(values[v.ID], p.scopeOf(v.Value))
			p.addTarget(c, v.ID)
		}
	}
}

// scopeOf says where v needs a clone. Neither a new goroutine nor the standard
// library hands a value to a transaction, unless it is running in one.
func (p *planner) scopeOf(v effect.Value) Scope {
	if v.Started || v.PassedTo == effect.TMPath || p.units[v.PassedTo].Standard {
		return InTransactions
	}
	return Everywhere
}

// reachValue reaches what calling v runs, and reports whether a clone would help.
func (p *planner) reachValue(v effect.Value) bool {
	if m, modelled := effect.ModelOf(v.ID); modelled && v.Call == nil {
		return m.Rule == effect.AsIs
	}
	if v.Wrapped && p.mayRecover(v) {
		return false // recover does not work from under a wrapper
	}
	if v.Call != nil {
		p.want(*v.Call)
		return true
	}
	f := p.function(v.ID)
	if f == nil || !p.worthCloning(f) {
		return false
	}
	p.reach(v.ID)
	return true
}

func (p *planner) mayRecover(v effect.Value) bool {
	if f := p.function(v.ID); f != nil {
		return f.Recovers
	}
	return v.Call != nil && slices.ContainsFunc(p.types, func(id effect.ID) bool {
		f := p.function(id.Member(v.Call.Method))
		return f != nil && f.Recovers
	})
}

func (p *planner) worthCloning(f *effect.Func) bool {
	return p.plan.Graph.Effect(f.ID).Class <= effect.Reads || f.Atomic || p.needsClone(f)
}

func (p *planner) matchTypes(c effect.DynamicCall, types []effect.ID) {
	for _, id := range types {
		t := p.summary(id.Path()).Types[id]
		if t == nil {
			continue
		}
		m := t.Method(c.Method)
		if m != nil && m.Signature.Matches(c.Signature) &&
			!slices.ContainsFunc(c.Interface, func(name string) bool { return t.Method(name) == nil }) {
			if target := p.reachMethod(id, c.Method); target != "" {
				p.addTarget(c, target)
			}
		}
	}
}

// reachMethod lets transactions find a method of the type id at run time. It
// returns the method's declaration, if that is known and worth finding.
func (p *planner) reachMethod(id effect.ID, name string) effect.ID {
	for id != "" && p.mayRewrite(id.Path()) {
		t := p.summary(id.Path()).Types[id]
		if t == nil || t.Method(name) == nil {
			break
		}
		m := t.Method(name)
		if m.Func != "" {
			if f := p.function(m.Func); f != nil && p.worthCloning(f) {
				p.rewritten(id.Path()).Methods[m.Func] = true
				p.reach(m.Func)
				return m.Func
			}
			break
		}
		p.rewritten(id.Path()).Methods[id.Member(name)] = true
		if m.Embedded == "" {
			p.want(effect.DynamicCall{Method: name, Signature: m.Signature}) // an embedded interface
		}
		id = m.Embedded
	}
	return ""
}

// memberName returns the name of the method id as effect.MethodName gives it.
func memberName(id effect.ID) string {
	_, name, _ := strings.Cut(id.Name(), ".")
	if token.IsExported(name) {
		return name
	}
	return id.Path() + "." + name
}
