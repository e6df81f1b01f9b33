package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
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
	enter := call(g.rt("Isolate"), at)
	switch {
	case iso.Places == nil:
		enter.Fun = g.rt("IsolateAll")
	case slices.ContainsFunc(iso.Places, g.isPlaceList):
		enter.Args, enter.Ellipsis = append(enter.Args, g.placeList(iso)), true
	default:
		if len(iso.Places) == 1 {
			enter.Fun = g.rt("IsolateOne")
		}
		for _, e := range iso.Places {
			enter.Args = append(enter.Args, g.place(iso, g.plainExpr(e), g.info.TypeOf(e)))
		}
	}
	g.emit(define(g.sectionName(), enter), &dst.DeferStmt{Call: call(dot(ident(g.sectionName()), "Leave"))})
}

func (g *generator) isPlaceList(e ast.Expr) bool {
	return syntax.Is[*types.Slice](syntax.Core(g.info.TypeOf(e)))
}

// A list of up to this many places stays on the stack.
const shortPlaceList = 8

// placeList emits the gathering of iso's places, and returns their list.
func (g *generator) placeList(iso *directive.Isolated) dst.Expr {
	room := g.newName("places")
	g.emit(declare(room, &dst.ArrayType{Len: number(shortPlaceList), Elt: g.rt("Place")}))
	list := g.temp(&dst.SliceExpr{X: ident(room), High: number(0)})
	add := func(x dst.Expr, t types.Type) {
		g.emit(set(dup(list), call(g.rt("Push"), dup(list), g.place(iso, x, t))))
	}
	for _, e := range iso.Places {
		slice, ok := syntax.Core(g.info.TypeOf(e)).(*types.Slice)
		if !ok {
			add(g.plainExpr(e), g.info.TypeOf(e))
			continue
		}
		element := g.newName("v")
		g.emit(&dst.RangeStmt{
			Key: ident("_"), Value: ident(element), Tok: token.DEFINE, X: header(g.plainExpr(e)),
			Body: block(g.collect(func() { add(ident(element), slice.Elem()) })...),
		})
	}
	return list
}

// place returns the place that x, an integer or a pointer of type t, names.
func (g *generator) place(iso *directive.Isolated, x dst.Expr, t types.Type) dst.Expr {
	elem, isPointer := syntax.Deref(t)
	paths := g.placePaths(elem)
	switch {
	case !isPointer:
		return call(g.rt("PlaceNumber"), x)
	case syntax.IsTypeParam(elem) || len(paths) == 0 && hasGenericField(elem):
		return call(g.rt("PlaceOf"), x)
	case len(paths) == 0:
		return call(g.rt("PlaceAt"), x)
	case len(paths) > 1:
		g.errorf(iso.Pos, "%s has several tm.Place fields; name the ones to hold", types.TypeString(elem, types.RelativeTo(g.pkg.Types)))
	case !syntax.IsTypeParam(t) && effect.Reachable(g.pkg, paths[0]) == len(paths[0]) && paths[0][len(paths[0])-1].Name() != "_":
		x = paren(x)
		for _, field := range paths[0] {
			x = dot(x, field.Name())
		}
		return call(g.rt("PlaceNumber"), x)
	}
	return call(g.rt("PlaceIn"), x)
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
	if c := g.directRecover(s); c != nil {
		g.errorf(c.Pos(), "recover cannot stop a panic from inside a //tm:isolated statement; call it before the statement")
	}
	if transactional {
		// This panics, before any plain code can look at the transaction's memory.
		g.emit(do(call(g.rt("IsolateAll"), quoted(g.where(d.Isolated.Pos)))))
	}
	sec := g.openSection(s, transactional)
	body := closure(funcType(), g.collect(func() {
		g.pos = s.Pos()
		g.enterSection(d.Isolated)
		if d.Atomic == nil {
			g.emit(g.sectionBody(sec, s, false)...)
			return
		}
		g.atomicStmt(s, false, true)
		for _, v := range sec.declared {
			g.emit(set(ident(sec.standIns[v]), ident(v.Name())))
		}
	})...)
	if sec.defers == nil || transactional {
		g.closeSection(sec, s, func() { g.emit(do(call(body))) })
	} else {
		g.closeDeferring(sec, s, body)
	}
}

// closeDeferring closes a section that defers calls. Nothing is undone in it, so
// those calls must be made even if it does not return.
func (g *generator) closeDeferring(sec *section, s ast.Stmt, body dst.Expr) {
	resume, panicked := g.newName("resume"), g.newName("panicked")
	sec.exits = append(sec.exits, func() { g.emit(do(call(ident(resume)))) })
	g.closeSection(sec, s, func() {
		exiting := dup(closure(funcType(), g.collect(func() { sec.defers.register(g, false) })...))
		g.emit(assignment(idents(resume, panicked), token.DEFINE, call(g.rt("Interrupt"), body, exiting)))
		g.emitIf(ident(panicked), func() { g.emit(set(ident(sec.exit), number(len(sec.exits)))) })
	})
}
