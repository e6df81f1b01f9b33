package lower

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// An isolated function begins by entering its section, and an isolated statement
// becomes a function literal that does:
//
//	//tm:isolated(i, p)    func() {
//	{                          section := rt.Isolate("f.go:3", rt.PlaceNumber(i), rt.PlaceAt(p))
//	    work()                 defer section.Leave()
//	}                          work()
//	                       }()

// An isolator makes the code that enters isolated sections, and that checks their locality rule.
type isolator struct{ *generator }

func (g *generator) isolator() isolator { return isolator{g} }

// enterIsolated emits the prologue of decl, if it is isolated.
func (p isolator) enterIsolated(decl *ast.FuncDecl) {
	if iso := p.directives.Of(decl).Isolated; iso != nil {
		if p.fn == nil { // a place expression may hold statements of its own
			p.fn = &function{}
			defer func() { p.fn = nil }()
		}
		p.pos = decl.Body.Lbrace
		p.enterSection(iso)
	}
}

func (p isolator) enterSection(iso *directive.Isolated) {
	at := quoted(p.where(iso.Pos))
	enter := ir.Isolate.Of(at)
	switch {
	case iso.Places == nil:
		enter.Op = ir.IsolateAll
	case slices.ContainsFunc(iso.Places, p.isPlaceList):
		enter.Args, enter.Spread = append(enter.Args, p.placeList(iso)), true
	default:
		if len(iso.Places) == 1 {
			enter.Op = ir.IsolateOne
		}
		for _, e := range iso.Places {
			enter.Args = append(enter.Args, p.place(p.plainExpr(e), p.info.TypeOf(e)))
		}
	}
	p.emit(define(p.sectionName(), enter), deferring(ir.Leave.Of(ident(p.sectionName()))))
}

func (p isolator) isPlaceList(e ast.Expr) bool {
	return syntax.Is[*types.Slice](syntax.Core(p.info.TypeOf(e)))
}

// A list of up to this many places stays on the stack.
const shortPlaceList = 8

// placeList emits the gathering of iso's places, and returns their list.
func (p isolator) placeList(iso *directive.Isolated) dst.Expr {
	room := p.temps.Name("places")
	p.emit(declare(room, &dst.ArrayType{Len: ir.Number(shortPlaceList), Elt: ir.PlaceType.Of()}))
	list := p.temp(&dst.SliceExpr{X: ident(room), High: ir.Number(0)})
	add := func(x dst.Expr, t types.Type) {
		p.emit(ir.Set(list, ir.Push.Of(list, p.place(x, t))))
	}
	for _, e := range iso.Places {
		slice, ok := syntax.Core(p.info.TypeOf(e)).(*types.Slice)
		if !ok {
			add(p.plainExpr(e), p.info.TypeOf(e))
			continue
		}
		element := p.temps.New("v")
		p.emit(&ir.Range{Key: ident("_"), Value: element, X: p.plainExpr(e), Body: p.collect(func() { add(element, slice.Elem()) })})
	}
	return list
}

// place returns the place that x, an integer or a pointer of type t, names.
func (p isolator) place(x dst.Expr, t types.Type) dst.Expr {
	elem, isPointer := syntax.Deref(t)
	paths := effect.PlacePaths(p.pkg, elem)
	switch {
	case !isPointer:
		return ir.PlaceNumber.Of(x)
	case syntax.IsTypeParam(elem) || len(paths) == 0 && hasGenericField(elem):
		return ir.PlaceOf.Of(x)
	case len(paths) == 0:
		return ir.PlaceAt.Of(x)
	case !syntax.IsTypeParam(t) && effect.Reachable(p.pkg, paths[0]) == len(paths[0]) && paths[0][len(paths[0])-1].Name() != "_":
		x = ir.Paren(x)
		for _, field := range paths[0] {
			x = dot(x, field.Name())
		}
		return ir.PlaceNumber.Of(x)
	}
	return ir.PlaceIn.Of(x)
}

// hasGenericField reports whether t is a struct that a type argument could give a tm.Place.
func hasGenericField(t types.Type) bool {
	s, ok := t.Underlying().(*types.Struct)
	return ok && slices.ContainsFunc(slices.Collect(s.Fields()), func(field *types.Var) bool {
		return syntax.IsTypeParam(field.Type()) || field.Embedded() && hasGenericField(field.Type())
	})
}

// isolatedStmt emits s. transactional says whether the code around it is.
func (p isolator) isolatedStmt(s ast.Stmt, transactional bool) {
	d := p.directives.Of(s)
	if transactional {
		// This panics, before any plain code can look at the transaction's memory.
		p.emit(do(ir.IsolateAll.Of(quoted(p.where(d.Isolated.Pos)))))
	}
	sec := p.openSection(s, transactional)
	body := closure(funcType(), p.collect(func() {
		p.pos = s.Pos()
		p.enterSection(d.Isolated)
		if d.Atomic == nil {
			p.emit(sec.body(s, false)...)
			return
		}
		p.atomicStmt(s, false)
		for _, v := range sec.declared {
			p.emit(ir.Set(ident(sec.standIns[v]), ident(v.Name())))
		}
	})...)
	if sec.defers == nil || transactional {
		sec.close(func() { p.emit(do(callOf(ir.Plain, call(body)))) })
	} else {
		p.closeDeferring(sec, body)
	}
}

// closeDeferring closes a section that defers calls. Nothing is undone in it, so
// those calls must be made even if it does not return.
func (p isolator) closeDeferring(sec *section, body dst.Expr) {
	resume, panicked := p.temps.Name("resume"), p.temps.Name("panicked")
	sec.exits = append(sec.exits, func() { p.emit(do(callOf(ir.Plain, call(ident(resume))))) })
	sec.close(func() {
		exiting := closure(funcType(), p.collect(func() { sec.defers.register(p.generator, false) })...)
		p.emit(ir.DefineAll(idents(resume, panicked), ir.Interrupt.Of(body, exiting)))
		p.emitIf(ident(panicked), func() { p.emit(ir.Set(ident(sec.exit), ir.Number(len(sec.exits)))) })
	})
}
