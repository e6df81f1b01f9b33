package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A function is the declaration or literal whose body is being made.
type function struct {
	sig           *types.Signature
	transactional bool
	hasGoto       bool
	section       *section  // the innermost statement being made into a function literal
	loop          *funcLoop // the innermost range over a function

	resultPointers map[int]string // to the results that are shared variables
	resultTemps    []string       // carry results out of a section
	abortErr       string         // keeps Abort's error for a section that ends the function
}

// body makes the body of a function whose type will be typ. It may give names to
// typ's results.
func (g *generator) body(sig *types.Signature, typ *dst.FuncType, source *ast.BlockStmt, transactional bool) *dst.BlockStmt {
	outer := g.fn
	fn := &function{sig: sig, transactional: transactional, hasGoto: g.labels.anyGoto}
	g.fn = fn
	defer func() { g.fn = outer }()

	fallsOff := sig.Results().Len() > 0 && g.endsInSection(source.List)
	if fallsOff && returnsError(sig) {
		fn.abortErr = g.newName("err")
	}
	list := g.collect(func() {
		g.pos = source.Lbrace
		if transactional {
			g.prologue()
			copied := g.withOwnedCopy(source, func() { g.stmts(source.List) })
			if g.out = g.reuseLoads(g.out); copied && sig.Results().Len() == 0 {
				g.pos = source.Rbrace
				g.emit(returning()) // or the end of the function would lie some lines too low
			}
		} else {
			g.out = g.plainBlock(source).List
		}
		if fallsOff {
			g.pos = source.Rbrace
			g.returnAborted()
		}
	})
	return block(slices.Concat(g.liftedInto(source), g.declareResultTemps(typ, source.Lbrace), list)...)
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
		results = append(results, call(g.rt("Zero"), addressOf(ident(name))))
	}
	if g.fn.abortErr != "" {
		results[len(results)-1] = ident(g.fn.abortErr)
	}
	g.emitReturn(results)
}

// resultTemps returns a variable for each of the function's results.
func (g *generator) resultTemps() []string {
	for fn := g.fn; len(fn.resultTemps) < fn.sig.Results().Len(); {
		fn.resultTemps = append(fn.resultTemps, g.newName("result"))
	}
	return g.fn.resultTemps
}

func (g *generator) declareResultTemps(typ *dst.FuncType, pos token.Pos) []dst.Stmt {
	return g.collect(func() {
		g.pos = pos
		if len(g.fn.resultTemps) == 0 {
			return
		}
		results := g.nameFields(typ.Results, "r")
		for i, name := range g.fn.resultTemps {
			g.emit(define(name, call(g.rt("Zero"), addressOf(ident(results[i])))))
		}
		if g.fn.abortErr != "" {
			g.emit(define(g.fn.abortErr, ident(g.fn.resultTemps[len(results)-1])))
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
			g.fn.resultPointers = map[int]string{}
		}
		// Go reads the variable as the function returns, so a buffered value must be in it by then.
		pointer := g.newName("p")
		g.fn.resultPointers[i] = pointer
		g.emit(define(pointer, g.barrier("Fresh", addressOf(ident(v.Name())))))
		g.emit(&dst.DeferStmt{Call: g.barrier("SettleResult", ident(pointer))})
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
	if g.short != nil && fn.section == nil {
		g.shortReturn(values)
		return
	}
	loop := fn.loopToLeave()
	if loop != nil && len(values) == 0 {
		g.leaveLoop(loop, token.RETURN.String(), false, func() { g.emitReturn(nil) })
		return
	}
	if len(values) == 0 || loop == nil && fn.section == nil && fn.resultPointers == nil {
		g.leaveBy(token.RETURN.String(), func() { g.emit(returning(values...)) })
		return
	}
	temps := g.resultTemps()
	if id, ok := values[0].(*dst.Ident); !ok || id.Name != temps[0] {
		g.emit(assignment(idents(temps...), token.ASSIGN, values...))
	}
	if loop != nil {
		g.leaveLoop(loop, "results", false, func() { g.emitReturn(idents(temps...)) })
		return
	}
	if fn.section != nil {
		g.leaveBy("results", func() { g.emitReturn(idents(temps...)) })
		return
	}
	results := idents(temps...)
	for i := range results {
		if pointer, ok := fn.resultPointers[i]; ok {
			g.emit(do(g.barrier("Store", ident(pointer), results[i])))
			results[i] = star(ident(pointer))
		}
	}
	g.emit(returning(results...))
}

// nameFields gives a usable name to each variable of list, and returns the names.
func (f *fileRewriter) nameFields(list *dst.FieldList, hint string) []string {
	if list == nil {
		return nil
	}
	var all []string
	list.Opening, list.Closing = true, true
	for _, field := range list.List {
		if len(field.Names) == 0 {
			field.Names = []*dst.Ident{ident("_")}
		}
		for _, name := range field.Names {
			if name.Name == "_" {
				name.Name = f.names.local(hint + "_" + strconv.Itoa(len(all)))
			}
			all = append(all, name.Name)
		}
	}
	return all
}

// prependParams puts named parameters before those of typ.
func (f *fileRewriter) prependParams(typ *dst.FuncType, params ...*dst.Field) {
	typ.Params.List = append(params, typ.Params.List...)
	for _, field := range typ.Params.List {
		if len(field.Names) == 0 {
			field.Names = []*dst.Ident{ident("_")}
		}
	}
}

// forward returns a call of fun that passes on the parameters of typ, after first.
func (f *fileRewriter) forward(typ *dst.FuncType, fun dst.Expr, first ...dst.Expr) *dst.CallExpr {
	c := call(fun, append(first, idents(f.nameFields(typ.Params, "p")...)...)...)
	if list := typ.Params.List; len(list) > 0 {
		_, c.Ellipsis = list[len(list)-1].Type.(*dst.Ellipsis)
	}
	return c
}
