package plan

import (
	"strings"

	"github.com/gotm-dev/gotm/internal/front/effect"
)

// Any function value or type that the program may make is offered as a target of
// dynamic calls. Outside the standard library that is all that the user's code and the
// packages' initializers lead to. Within it, rewriting a package costs a new build of its
// importers, so what its I/O and its larger packages' initializers make is only *unlikely*.

type offeredValue struct {
	effect.Value
	maker    string // the package that makes it
	unlikely bool
}

type offeredType struct {
	id       effect.ID
	unlikely bool
}

// A role says where a function runs. One that has an offer may get another in a higher role.
type role uint8

const (
	remote role = iota + 1 // in the standard library, where transactions seldom see what it makes
	outside
	inside // in a transaction
)

// offer makes the function values and types of f possible targets.
func (p *planner) offer(f *effect.Func, r role) {
	if p.offeredBy[f.ID] >= r {
		return
	}
	p.offeredBy[f.ID] = r
	for _, v := range f.Values {
		if r == inside || p.scopeOf(v) == Everywhere {
			p.values = append(p.values, offeredValue{v, f.ID.Path(), r == remote})
		}
	}
	for _, id := range f.Types {
		p.offerType(id, r)
	}
}

func (p *planner) offerType(id effect.ID, r role) {
	if r = min(r, outside); p.typeSeen[id] < r {
		p.typeSeen[id] = r
		p.types = append(p.types, offeredType{id, r == remote})
	}
}

// offerProgram offers all that the program may make.
func (p *planner) offerProgram() {
	for _, unit := range p.prog.Units {
		switch {
		case unit.Home || unit.Annotated:
			s := p.summary(unit.Path)
			for id := range s.Types {
				p.offerType(id, outside)
			}
			for id := range s.Funcs {
				p.lookInto(id, outside)
			}
		case unit.Standard || !p.mayRewrite(unit.Path):
			continue
		}
		p.lookIntoInitializers(unit.Path)
		for _, path := range unit.Imports {
			if p.units[path].Standard {
				p.lookIntoInitializers(path)
			}
		}
	}
}

func (p *planner) lookIntoInitializers(path string) {
	if p.initialized[path] || !p.mayRewrite(path) {
		return
	}
	p.initialized[path] = true
	s, r := p.summary(path), outside
	if p.units[path].Standard && len(s.Funcs) > smallLibrary {
		r = remote
	}
	for id, f := range s.Funcs {
		if f.Kind == effect.Initializers || f.Kind == effect.Declared && strings.HasPrefix(id.Name(), "init@") {
			p.lookInto(id, r)
		}
	}
	if path == "crypto/rand" {
		p.lookIntoInitializers("crypto/internal/rand") // which makes its Reader
	}
}

// lookInto offers what the function id makes, and what the functions that it leads to do.
func (p *planner) lookInto(id effect.ID, r role) {
	from := p.units[id.Path()]
	if p.lookedInto[id] >= r || !from.Home && !from.Annotated && !p.mayRewrite(id.Path()) {
		return
	}
	p.lookedInto[id] = r
	f := p.function(id)
	if f == nil {
		return
	}
	if from.Standard && f.Kind != effect.Initializers && p.plan.Graph.Effect(id).Class == effect.Irrevocable {
		r = remote
	}
	p.offer(f, r)
	follow := func(next effect.ID) {
		if next != "" && (r != remote || next.Path() == from.Path) {
			p.lookInto(next, r)
		}
	}
	for _, step := range f.Steps {
		follow(step.Callee)
	}
	for _, v := range f.Values {
		follow(v.ID)
	}
	for _, typ := range f.Types {
		p.lookIntoMethods(typ)
	}
}

func (p *planner) lookIntoMethods(typ effect.ID) {
	if typ == "" || p.lookedInto[typ] != 0 || p.units[typ.Path()].Standard || !p.mayRewrite(typ.Path()) {
		return
	}
	p.lookedInto[typ] = outside
	t := p.summary(typ.Path()).Types[typ]
	for i := 0; t != nil && i < len(t.Methods); i++ {
		if p.lookIntoMethods(t.Methods[i].Embedded); t.Methods[i].Func != "" {
			p.lookInto(t.Methods[i].Func, outside)
		}
	}
}
