package emit

import (
	"fmt"
	"go/token"
	"slices"
	"strings"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// atomic emits a transaction. In transactional code, Nest stands for Run:
//
//	saved := n
//	rt.Run(&site, func(tx *rt.Tx) { ... }, func() { n = saved })
func (e *emitter) atomic(s *ir.Atomic) {
	site := e.site(s.Site)
	var undo []dst.Stmt
	var restore dst.Expr = ident("nil")
	if saved := e.decl.Temps.Several(len(s.Saved), "saved"); len(saved) > 0 {
		e.emit(assign(saved, token.DEFINE, e.exprs(s.Saved...)...))
		undo = append(undo, assign(s.Saved, token.ASSIGN, saved...))
	}
	if undo != nil || e.file.HidesConstants {
		restore = dup(closure(undo))
	}
	body := e.function(s.Alternatives[0])
	if len(s.Alternatives) > 1 {
		if undo != nil {
			name := e.decl.Temps.New("restore")
			e.emit(assign(exprs(name), token.DEFINE, restore))
			restore = name
		}
		choice := e.barrier("Choose", dup(restore), body)
		for _, other := range s.Alternatives[1:] {
			choice.Args = append(choice.Args, e.function(other))
		}
		body = closure(e.collect(func() { e.emit(do(choice)) }), e.handleParam(ir.Descriptor))
	}
	made := e.barrier("Nest", site, body, restore)
	if !s.Nested {
		made.Fun, made.Args = e.rt("Run"), made.Args[1:]
	}
	run := do(made)
	if len(s.Results) > 0 {
		run = assign(s.Results, s.Tok, made)
	}
	switch {
	case s.ShortCall != nil:
		e.tryShort(site, func() {
			results := e.decl.Temps.Several(s.ShortCall.Callee.Signature().Results().Len()+1, "v")
			e.perform(s.ShortCall, results)
			e.emitIf(results[len(results)-1], &dst.ReturnStmt{Results: results[:len(results)-1]})
		})
		e.emit(run)
	case s.Short != nil:
		done := exprs(e.decl.Temps.New("done"))
		e.emit(assign(done, token.DEFINE, e.boolean(false)))
		e.tryShort(site, func() {
			e.emit(assign(done, token.ASSIGN, call(e.function(s.Short), e.handle(ir.Short))))
			e.emitIf(dup(done[0]), &dst.BranchStmt{Tok: token.BREAK})
			e.emit(undo...)
		})
		e.emitIf(ir.Not(done[0]), run)
	default:
		e.emit(run)
	}
}

func closure(body []dst.Stmt, params ...*dst.Field) *dst.FuncLit {
	return &dst.FuncLit{Type: &dst.FuncType{Func: true, Params: &dst.FieldList{Opening: true, List: params, Closing: true}}, Body: block(body...)}
}

// tryShort emits the loop that runs what try emits for each attempt at a short form.
func (e *emitter) tryShort(site dst.Expr, try func()) {
	state := exprs(e.handle(ir.Short), e.decl.Temps.New("ready"), e.decl.Temps.New("more"))
	e.emit(&dst.ForStmt{
		Init: assign(state, token.DEFINE, call(e.rt("StartShort"), dup(site))),
		Cond: state[2],
		Post: assign(state, token.ASSIGN, call(e.rt("NextShort"), state[0], dup(state[1]))),
		Body: block(e.collect(func() { e.emitIf(state[1], e.collect(try)...) })...),
	})
}

// site declares the runtime's record of a transaction, and returns a pointer to it.
func (e *emitter) site(site ir.Site) dst.Expr {
	return e.pointerTo("Site", e.supply("site", fmt.Sprint(site), func(name string) string {
		var flags []string
		for flag, flagName := range siteFlags {
			if site.Flags&flag != 0 {
				flags = append(flags, e.runtimeName()+"."+flagName)
			}
		}
		if slices.Sort(flags); len(flags) == 0 {
			return fmt.Sprintf("var %s %s.Site", name, e.runtimeName())
		}
		return fmt.Sprintf("var %s = %s.Site{Flags: %s}", name, e.runtimeName(), strings.Join(flags, " | "))
	}))
}

// pointerTo returns a pointer to the supplied variable name, of the runtime's type typ.
//
// Go initializes a variable after all those that its initializer refers to, even
// through functions. A reference to one of our variables, which come last in
// their file, would thus change the order of the user's. Ours are constant data
// and need no waiting for, so such references go through an interface, where Go
// does not look. The compiler takes the detour out again.
func (e *emitter) pointerTo(typ, name string) dst.Expr {
	if !e.decl.Early {
		return addressOf(ident(name))
	}
	hider := e.supply("hide", name, func(hider string) string {
		return fmt.Sprintf(`type %[1]s interface{ get() *%[2]s }

type %[1]s_value struct{}

func (%[1]s_value) get() *%[2]s { return &%[3]s }`, hider, e.runtimeName()+"."+typ, name)
	})
	return call(dot(call(ident(hider), &dst.CompositeLit{Type: ident(hider + "_value")}), "get"))
}
