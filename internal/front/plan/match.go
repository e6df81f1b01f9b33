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
	callsBy  map[string][]wantedCall
	valuesBy map[string][]offeredValue
	typesBy  map[string][]offeredType
	// A match that is unlikely is not worth the rewriting of one more package. It waits
	// here, by the path of its target's package, in case that is rewritten anyway.
	waiting map[string][]func()
}

func newMatcher(p *planner) matcher {
	return matcher{p, map[string][]wantedCall{}, map[string][]offeredValue{}, map[string][]offeredType{}, map[string][]func(){}}
}

// resume makes the matches that need wait no longer, and reports whether there were any.
func (m matcher) resume() (some bool) {
	for path, matches := range m.waiting {
		if m.plan.Packages[path] != nil {
			delete(m.waiting, path)
			for _, match := range matches {
				match()
			}
			some = true
		}
	}
	return some
}

func (m matcher) match(unlikely bool, path string, match func()) {
	if unlikely {
		m.waiting[path] = append(m.waiting[path], match)
	} else {
		match()
	}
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

func (m matcher) addCall(c wantedCall) {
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

func (m matcher) addType(typ offeredType) {
	t := m.summary(typ.id.Path()).Types[typ.id]
	for i := 0; t != nil && i < len(t.Methods); i++ {
		name := t.Methods[i].Name
		m.typesBy[name] = append(m.typesBy[name], typ)
		for _, c := range m.callsBy[name] {
			m.matchTypes(c, []offeredType{typ})
		}
	}
}

func (m matcher) matchValues(c wantedCall, values []offeredValue) {
	for _, v := range values {
		if !c.Signature.Matches(v.Signature) || !m.mayRewrite(v.maker) {
			continue
		}
		m.match(c.unlikely || v.unlikely, v.maker, func() {
			if m.reachValue(v.Value) {
				values := m.rewritten(v.maker).Values
				values[v.ID] = max(values[v.ID], m.scopeOf(v.Value))
				m.addTarget(c.DynamicCall, v.ID)
			}
		})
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
		if effect.IsSprint(v.ID) && !p.prog.HomeOnly {
			p.show(nil)
			return true
		}
		return m.Rule == effect.AsIs
	}
	if v.Wrapped && p.mayRecover(v) {
		return false // recover does not work from under a wrapper
	}
	if v.Call != nil {
		p.want(*v.Call, false)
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
	return v.Call != nil && slices.ContainsFunc(p.types, func(typ offeredType) bool {
		f := p.function(typ.id.Member(v.Call.Method))
		return f != nil && f.Recovers
	})
}

func (p *planner) worthCloning(f *effect.Func) bool {
	return p.plan.Graph.Effect(f.ID).Class <= effect.Reads || f.Atomic || p.needsClone(f)
}

func (m matcher) matchTypes(c wantedCall, types []offeredType) {
	for _, typ := range types {
		t := m.summary(typ.id.Path()).Types[typ.id]
		method := t.Method(c.Method)
		if !method.Signature.Matches(c.Signature) || slices.ContainsFunc(c.Interface, func(name string) bool { return t.Method(name) == nil }) {
			continue
		}
		// Few types have several methods of an interface by chance.
		m.match(c.unlikely || typ.unlikely && len(c.Interface) <= 1, typ.id.Path(), func() {
			if target := m.reachMethod(typ.id, c.Method); target != "" {
				m.addTarget(c.DynamicCall, target)
			}
		})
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
			p.want(effect.DynamicCall{Method: name, Signature: m.Signature}, false) // an embedded interface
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
