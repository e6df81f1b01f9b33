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

// enterIsolated emits the prologue of decl, if it is isolated.
func (g *generator) enterIsolated(decl *ast.FuncDecl) {
	if iso := g.directives.Of(decl).Isolated; iso != nil {
		if g.fn == nil { // a place expression may hold statements of its own
			g.fn = &function{}
			defer func() { g.fn = nil }()
		}
		g.pos = decl.Body.Lbrace
		g.enterSection(iso)
	}
}

func (g *generator) enterSection(iso *directive.Isolated) {
	at := quoted(g.where(iso.Pos))
	enter := ir.Isolate.Of(at)
	switch {
	case iso.Places == nil:
		enter.Op = ir.IsolateAll
	case slices.ContainsFunc(iso.Places, g.isPlaceList):
		enter.Args, enter.Spread = append(enter.Args, g.placeList(iso)), true
	default:
		if len(iso.Places) == 1 {
			enter.Op = ir.IsolateOne
		}
		for _, e := range iso.Places {
			enter.Args = append(enter.Args, g.place(g.plainExpr(e), g.info.TypeOf(e)))
		}
	}
	g.emit(define(g.sectionName(), enter), deferring(ir.Leave.Of(ident(g.sectionName()))))
}

func (g *generator) isPlaceList(e ast.Expr) bool {
	return syntax.Is[*types.Slice](syntax.Core(g.info.TypeOf(e)))
}

// A list of up to this many places stays on the stack.
const shortPlaceList = 8

// placeList emits the gathering of iso's places, and returns their list.
func (g *generator) placeList(iso *directive.Isolated) dst.Expr {
	room := g.temps.Name("places")
	g.emit(declare(room, &dst.ArrayType{Len: ir.Number(shortPlaceList), Elt: ir.PlaceType.Of()}))
	list := g.temp(&dst.SliceExpr{X: ident(room), High: ir.Number(0)})
	add := func(x dst.Expr, t types.Type) {
		g.emit(ir.Set(list, ir.Push.Of(list, g.place(x, t))))
	}
	for _, e := range iso.Places {
		slice, ok := syntax.Core(g.info.TypeOf(e)).(*types.Slice)
		if !ok {
			add(g.plainExpr(e), g.info.TypeOf(e))
			continue
		}
		element := g.temps.New("v")
		g.emit(&ir.Range{Key: ident("_"), Value: element, X: g.plainExpr(e), Body: g.collect(func() { add(element, slice.Elem()) })})
	}
	return list
}

// place returns the place that x, an integer or a pointer of type t, names.
func (g *generator) place(x dst.Expr, t types.Type) dst.Expr {
	elem, isPointer := syntax.Deref(t)
	paths := effect.PlacePaths(g.pkg, elem)
	switch {
	case !isPointer:
		return ir.PlaceNumber.Of(x)
	case syntax.IsTypeParam(elem) || len(paths) == 0 && hasGenericField(elem):
		return ir.PlaceOf.Of(x)
	case len(paths) == 0:
		return ir.PlaceAt.Of(x)
	case !syntax.IsTypeParam(t) && effect.Reachable(g.pkg, paths[0]) == len(paths[0]) && paths[0][len(paths[0])-1].Name() != "_":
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
func (g *generator) isolatedStmt(s ast.Stmt, transactional bool) {
	d := g.directives.Of(s)
	if transactional {
		// This panics, before any plain code can look at the transaction's memory.
		g.emit(do(ir.IsolateAll.Of(quoted(g.where(d.Isolated.Pos)))))
	}
	sec := g.openSection(s, transactional)
	body := closure(funcType(), g.collect(func() {
		g.pos = s.Pos()
		g.enterSection(d.Isolated)
		if d.Atomic == nil {
			g.emit(sec.body(s, false)...)
			return
		}
		g.atomicStmt(s, false)
		for _, v := range sec.declared {
			g.emit(ir.Set(ident(sec.standIns[v]), ident(v.Name())))
		}
	})...)
	if sec.defers == nil || transactional {
		sec.close(func() { g.emit(do(callOf(ir.Plain, call(body)))) })
	} else {
		g.closeDeferring(sec, body)
	}
}

// closeDeferring closes a section that defers calls. Nothing is undone in it, so
// those calls must be made even if it does not return.
func (g *generator) closeDeferring(sec *section, body dst.Expr) {
	resume, panicked := g.temps.Name("resume"), g.temps.Name("panicked")
	sec.exits = append(sec.exits, func() { g.emit(do(callOf(ir.Plain, call(ident(resume))))) })
	sec.close(func() {
		exiting := closure(funcType(), g.collect(func() { sec.defers.register(g, false) })...)
		g.emit(ir.DefineAll(idents(resume, panicked), ir.Interrupt.Of(body, exiting)))
		g.emitIf(ident(panicked), func() { g.emit(ir.Set(ident(sec.exit), ir.Number(len(sec.exits)))) })
	})
}
