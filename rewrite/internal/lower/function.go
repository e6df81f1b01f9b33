package lower

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A function is the declaration or literal whose body is being made.
type function struct {
	sig           *types.Signature
	transactional bool
	hasGoto       bool
	rollback      bool      // it is atomic, with that option
	section       *section  // the innermost statement being made into a function literal
	loop          *funcLoop // the innermost range over a function

	resultPointers map[int]dst.Expr // to the results that are shared variables
	resultTemps    []dst.Expr       // carry results out of a section
	abortErr       string           // keeps Abort's error for a section that ends the function
}

// body makes the body of a function whose type will be typ. It may give names to
// typ's results.
func (g *generator) body(sig *types.Signature, typ *dst.FuncType, source *ast.BlockStmt, transactional bool) []ir.Stmt {
	outer := g.fn
	fn := &function{sig: sig, transactional: transactional, hasGoto: g.labels.anyGoto}
	if decl, ok := g.origin.(*ast.FuncDecl); ok && decl.Body == source {
		fn.rollback = g.directives.Of(decl).RollsBack()
	}
	g.fn = fn
	defer func() { g.fn = outer }()

	fallsOff := sig.Results().Len() > 0 && g.endsInSection(source.List)
	if fallsOff && returnsError(sig) {
		fn.abortErr = g.temps.Name("err")
	}
	list := g.collect(func() {
		if g.pos = source.Lbrace; transactional {
			g.prologue()
			g.stmts(source.List)
		} else {
			g.out = g.plainList(source)
		}
		if fallsOff {
			g.pos = source.Rbrace
			g.returnAborted()
		}
	})
	lifted := g.liftedInto(source)
	if list = append(g.declareResultTemps(typ, source.Lbrace), list...); transactional {
		list = g.forms(source, list, sig.Results().Len() == 0)
	}
	return append(lifted, list...)
}

// forms lets the passes make other forms of list, which is the transactional text of
// source, unless that is in an isolated section. With open set, source is the body
// of a function with no results.
func (g *generator) forms(source ast.Stmt, list []ir.Stmt, open bool) []ir.Stmt {
	if g.isolatedAround(source.Pos()) != nil {
		return list
	}
	forms := &ir.Forms{At: ir.At{Pos: source.Pos()}, General: list}
	if open {
		forms.End = source.End() - 1
	}
	return []ir.Stmt{forms}
}

func returnsError(sig *types.Signature) bool {
	n := sig.Results().Len()
	return n > 0 && types.Identical(sig.Results().At(n-1).Type(), types.Universe.Lookup("error").Type())
}

// endsInSection reports whether list may rely on a statement with a directive to
// be a terminating one. Once rewritten, that no longer is.
func (g *generator) endsInSection(list []ast.Stmt) bool {
	list = slices.DeleteFunc(slices.Clone(list), func(s ast.Stmt) bool { _, empty := s.(*ast.EmptyStmt); return empty })
	if len(list) == 0 {
		return false
	}
	last := list[len(list)-1]
	if g.directives.On[last] != nil {
		return true
	}
	var clauses []ast.Stmt
	switch s := syntax.Unlabel(last).(type) {
	case *ast.BlockStmt:
		return g.endsInSection(s.List)
	case *ast.CaseClause:
		return g.endsInSection(s.Body)
	case *ast.CommClause:
		return g.endsInSection(s.Body)
	case *ast.IfStmt:
		clauses = []ast.Stmt{s.Body, s.Else}
	case *ast.SwitchStmt:
		clauses = s.Body.List
	case *ast.TypeSwitchStmt:
		clauses = s.Body.List
	case *ast.SelectStmt:
		clauses = s.Body.List
	}
	return slices.ContainsFunc(clauses, func(s ast.Stmt) bool { return s != nil && g.endsInSection([]ast.Stmt{s}) })
}

// returnAborted ends a function whose last statement was aborted. There is
// nothing below that to go on with, so it returns as an atomic function would.
func (g *generator) returnAborted() {
	var results []dst.Expr
	for _, name := range g.resultTemps() {
		results = append(results, ir.Zero.Of(addressOf(name)))
	}
	if g.fn.abortErr != "" {
		results[len(results)-1] = ident(g.fn.abortErr)
	}
	g.emitReturn(results)
}

// resultTemps returns a variable for each of the function's results.
func (g *generator) resultTemps() []dst.Expr {
	for fn := g.fn; len(fn.resultTemps) < fn.sig.Results().Len(); {
		fn.resultTemps = append(fn.resultTemps, g.temps.New("result"))
	}
	return g.fn.resultTemps
}

func (g *generator) declareResultTemps(typ *dst.FuncType, pos token.Pos) []ir.Stmt {
	return g.collect(func() {
		g.pos = pos
		if len(g.fn.resultTemps) == 0 {
			return
		}
		results := g.names.Fields(typ.Results, "r")
		for i, name := range g.fn.resultTemps {
			g.emit(ir.Define(name, ir.Zero.Of(addressOf(results[i]))))
		}
		if g.fn.abortErr != "" {
			g.emit(define(g.fn.abortErr, g.fn.resultTemps[len(results)-1]))
		}
	})
}

// prologue deals with the parameters and results that are shared variables.
func (g *generator) prologue() {
	sig := g.fn.sig
	if sig.Recv() != nil {
		g.noteVariable(sig.Recv())
	}
	for v := range sig.Params().Variables() {
		g.noteVariable(v)
	}
	for i := range sig.Results().Len() {
		v := sig.Results().At(i)
		if !g.sharing.Var(v) {
			continue
		}
		if g.fn.resultPointers == nil {
			g.fn.resultPointers = map[int]dst.Expr{}
		}
		// Go reads the variable as the function returns, so a buffered value must be in it by then.
		g.fn.resultPointers[i] = g.temp(freshVariable(v))
		g.emit(deferring(ir.SettleResult.Of(g.fn.resultPointers[i])))
	}
}

func (g *generator) returnStmt(s *ast.ReturnStmt) {
	values := g.values(s.Results)
	g.pos = s.Pos()
	g.emitReturn(values)
}

// emitReturn returns from the function, from within sections too.
func (g *generator) emitReturn(values []dst.Expr) {
	fn := g.fn
	loop := fn.loopToLeave()
	if loop != nil && len(values) == 0 {
		g.leaveLoop(loop, token.RETURN.String(), false, func() { g.emitReturn(nil) })
		return
	}
	if len(values) == 0 && fn.rollsBack() {
		values = g.namedResults()
	}
	if len(values) == 0 || loop == nil && fn.section == nil && fn.resultPointers == nil && !fn.rollback {
		g.leaveBy(token.RETURN.String(), func() { g.emit(returning(values...)) })
		return
	}
	temps := g.resultTemps()
	if values[0] != temps[0] {
		g.emit(assignment(temps, token.ASSIGN, values...))
	}
	if loop != nil {
		g.leaveLoop(loop, "results", false, func() { g.emitReturn(temps) })
		return
	}
	if fn.rollsBack() {
		g.checkResults(temps)
	}
	if fn.section != nil {
		g.leaveBy("results", func() { g.emitReturn(temps) })
		return
	}
	results := slices.Clone(temps)
	for i := range results {
		if pointer, ok := fn.resultPointers[i]; ok {
			g.emit(do(&ir.Store{Location: ir.Pointee(pointer, fn.sig.Results().At(i).Type()), Tok: token.ASSIGN, Value: results[i]}))
			results[i] = star(pointer)
		}
	}
	g.emit(returning(results...))
}

// forward returns a call of fun that passes on the parameters of typ, after first.
func (f *sourceFile) forward(kind ir.CallKind, typ *dst.FuncType, fun dst.Expr, first ...dst.Expr) *ir.Call {
	c := callOf(kind, call(fun, append(first, f.names.Fields(typ.Params, "p")...)...))
	if list := typ.Params.List; len(list) > 0 {
		_, c.Spread = list[len(list)-1].Type.(*dst.Ellipsis)
	}
	return c
}
