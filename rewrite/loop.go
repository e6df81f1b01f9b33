package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

func (g *generator) forStmt(s *ast.ForStmt, label string) {
	g.stmt(s.Init, "")
	renewed := g.renewedVariables(s)
	loop := &dst.ForStmt{}
	top := g.collect(func() {
		g.pos = s.Pos()
		for _, r := range renewed {
			g.emit(define(r.Name(), g.loadFrom(r.pointer, r.Type())))
			g.emit(set(dup(r.pointer), g.barrier("Fresh", addressOf(ident(r.Name())))))
		}
		if post := g.collect(func() { g.stmt(s.Post, "") }); len(post) == 1 && len(renewed) == 0 && isSimple(post[0]) {
			loop.Post = bare(post[0])
		} else if len(post) > 0 {
			// The post statement moves to the top, where continue still reaches it.
			again := g.newName("again")
			loop.Init, loop.Post = define(again, g.boolean(false)), set(ident(again), g.boolean(true))
			g.emit(when(ident(again), post...))
		}
		if !g.owning && (g.short == nil || len(g.short.stores) == 0) {
			label = g.fastTraversal(s, label)
		}
		if s.Cond != nil {
			if cond := g.now(s.Cond); len(g.out) == 0 {
				loop.Cond = header(cond)
			} else {
				g.emitIf(not(cond), func() { g.emit(&dst.BranchStmt{Tok: token.BREAK}) })
			}
		}
		if !g.alwaysLoads(s.Cond) && !g.startsWithLoad(s.Body) {
			g.pollByCount(s, g.counterOf(s))
		}
	})
	loop.Body = g.loopBody(top, s.Body)
	g.pos = s.Pos()
	g.emit(labeled(label, loop))
}

// alwaysLoads reports whether evaluating e is sure to pass a barrier, which serves as a poll.
func (g *generator) alwaysLoads(e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case nil:
		return false
	case *ast.BinaryExpr:
		return g.alwaysLoads(e.X) || e.Op != token.LAND && e.Op != token.LOR && g.alwaysLoads(e.Y)
	default:
		return g.info.Types[e].Value == nil && g.sharing.Location(e)
	}
}

func (g *generator) startsWithLoad(body *ast.BlockStmt) bool {
	if len(body.List) == 0 {
		return false
	}
	switch s := body.List[0].(type) {
	case *ast.IfStmt:
		return g.alwaysLoads(s.Cond)
	case *ast.AssignStmt:
		return slices.ContainsFunc(s.Rhs, g.alwaysLoads)
	}
	return false
}

// isSimple reports whether s can be a loop's post statement as it is.
func isSimple(s dst.Stmt) bool {
	switch s := s.(type) {
	case *dst.IncDecStmt:
		return header(s.X) == s.X
	case *dst.AssignStmt:
		return s.Tok != token.DEFINE && !slices.ContainsFunc(slices.Concat(s.Lhs, s.Rhs), func(x dst.Expr) bool { return header(x) != x })
	}
	return false
}

// A renewed variable is a shared loop variable of which each iteration has its
// own copy. Go would make that copy behind the barriers.
type renewed struct {
	*types.Var
	pointer dst.Expr // to the previous iteration's copy
}

func (g *generator) renewedVariables(s *ast.ForStmt) []renewed {
	var list []renewed
	for _, v := range g.declaredVariables(s.Init) {
		if g.sharing.Var(v) && !g.oldLoops {
			list = append(list, renewed{v, g.temp(addressOf(ident(v.Name())))})
		}
	}
	return list
}

// loopBody puts top before the loop's own statements, which get their own scope
// if they might declare the same names.
func (g *generator) loopBody(top []dst.Stmt, body *ast.BlockStmt) *dst.BlockStmt {
	lowered := g.blockOf(body.List)
	if len(top) > 0 && g.info.Scopes[body].Len() > 0 {
		g.mark(lowered, body.Pos())
		return block(append(top, lowered)...)
	}
	return block(append(top, lowered.List...)...)
}

func (g *generator) rangeStmt(s *ast.RangeStmt, label string) {
	if g.owning && g.sweep == nil {
		if sw := g.sweepOf(s); sw != nil && g.owns() {
			g.emitSweep(sw, s, func() { g.rangeStmt(s, label) })
			return
		}
	}
	r := &rangeLoop{generator: g, source: s}
	for i, e := range []ast.Expr{s.Key, s.Value} {
		if e != nil && !syntax.IsBlank(e) {
			r.vars[i] = e
		}
	}
	var loop dst.Stmt
	switch t := syntax.Core(g.info.TypeOf(s.X)).(type) {
	case *types.Map:
		loop = r.overMap(t)
	case *types.Slice:
		loop = r.overElements(t.Elem())
	case *types.Pointer:
		loop = r.overElements(syntax.Core(t.Elem()).(*types.Array).Elem())
	case *types.Array:
		loop = r.native(r.indexed(), types.Typ[types.Int], t.Elem())
	case *types.Signature:
		r.overFunc(syntax.Core(t.Params().At(0).Type()).(*types.Signature), label)
		return
	case *types.Basic:
		loop = r.overBasic(t)
	default:
		panic(unsupported{"a range over a channel"})
	}
	g.pos = s.Pos()
	g.emit(labeled(label, loop))
}

type rangeLoop struct {
	*generator
	source *ast.RangeStmt
	vars   [2]ast.Expr // nil if absent or blank
}

// indexed lowers the range expression, which Go does not evaluate if it is an
// array that only gives its length.
func (r *rangeLoop) indexed() dst.Expr {
	t, _ := syntax.Deref(r.info.TypeOf(r.source.X))
	if r.vars[1] == nil && syntax.Is[*types.Array](t.Underlying()) && !hasCall(r.info, r.source.X) {
		return r.verbatim(r.source.X)
	}
	return r.now(r.source.X)
}

func hasCall(info *types.Info, e ast.Expr) (found bool) {
	ast.Inspect(e, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.CallExpr:
			found = found || !info.Types[n.Fun].IsType() && info.Types[n].Value == nil
		case *ast.UnaryExpr:
			found = found || n.Op == token.ARROW
		}
		return !found
	})
	return found
}

func (r *rangeLoop) overBasic(t *types.Basic) dst.Stmt {
	x := r.now(r.source.X)
	if syntax.IsString(t) {
		return r.native(x, types.Typ[types.Int], types.Typ[types.Rune])
	}
	keyType := r.info.TypeOf(r.source.X)
	if r.formOf(r.source.X) != typed && r.vars[0] != nil && !r.declaresPerIteration() && !types.IsInterface(r.info.TypeOf(r.vars[0])) {
		keyType = r.info.TypeOf(r.vars[0])
		x = r.converted(x, r.vars[0])
	}
	return r.native(x, keyType, nil)
}

// native leaves the iteration over x to Go.
func (r *rangeLoop) native(x dst.Expr, keyType, valueType types.Type) *dst.RangeStmt {
	loop := &dst.RangeStmt{X: header(x)}
	if r.declaresPerIteration() {
		if r.vars != [2]ast.Expr{} {
			loop.Key, loop.Value, loop.Tok = r.verbatim(r.source.Key), r.verbatim(r.vars[1]), token.DEFINE
		}
		loop.Body = r.loopBody(r.collect(func() {
			r.noteDeclared(r.vars[:]...)
			if !r.startsWithLoad(r.source.Body) {
				r.pollByCount(r.source, r.counter(loop))
			}
		}), r.source.Body)
		return loop
	}
	var values [2]operand
	for i, t := range []types.Type{keyType, valueType} {
		if r.vars[i] != nil {
			values[i] = operand{ident(r.newName("v")), t, typed}
		}
	}
	loop.Key, loop.Tok = ident("_"), token.DEFINE
	if values[0].expr != nil {
		loop.Key = dup(values[0].expr)
	}
	if values[1].expr != nil {
		loop.Value = dup(values[1].expr)
	}
	loop.X = r.declareShared(loop.X)
	loop.Body = r.bodyWith(func() [2]operand { return values })
	return loop
}

func (r *rangeLoop) overElements(elem types.Type) dst.Stmt {
	if r.vars[1] == nil {
		return r.native(r.indexed(), types.Typ[types.Int], nil)
	}
	elements, index := r.temp(r.now(r.source.X)), r.newName("i")
	r.declareShared(elements)
	return &dst.RangeStmt{Key: ident(index), Tok: token.DEFINE, X: elements, Body: r.bodyWith(func() [2]operand {
		element := r.load(location{&dst.IndexExpr{X: dup(elements), Index: ident(index)}, elem, true})
		return [2]operand{{ident(index), types.Typ[types.Int], typed}, {element, elem, typed}}
	})}
}

func (r *rangeLoop) overMap(t *types.Map) dst.Stmt {
	entries := r.temp(r.barrier("RangeMap", r.now(r.source.X)))
	r.declareShared(entries)
	return &dst.ForStmt{Cond: call(dot(entries, "Next")), Body: r.bodyWith(func() [2]operand {
		return [2]operand{{dot(dup(entries), "Key"), t.Key(), typed}, {dot(dup(entries), "Value"), t.Elem(), typed}}
	})}
}

// declaresPerIteration reports whether the loop's variables, if any, can be
// declared afresh in each iteration.
func (r *rangeLoop) declaresPerIteration() bool {
	if r.vars == [2]ast.Expr{} {
		return true
	}
	isShared := func(e ast.Expr) bool { return e != nil && r.sharing.Var(r.declaredBy(e)) }
	return r.source.Tok == token.DEFINE && !(r.oldLoops && slices.ContainsFunc(r.vars[:], isShared))
}

// declareShared declares, before the loop, variables that its iterations share.
// They may hide names in the range expression x, so it returns x evaluated.
func (r *rangeLoop) declareShared(x dst.Expr) dst.Expr {
	if r.source.Tok != token.DEFINE || r.declaresPerIteration() {
		return x
	}
	x = r.pinned(x)
	for i, zero := range r.sharedZeros() {
		if zero != nil {
			r.emit(define(r.declaredBy(r.vars[i]).Name(), zero))
			r.noteDeclared(r.vars[i])
		}
	}
	return x
}

// sharedZeros returns the zero value of each variable that the loop declares for all its iterations.
func (r *rangeLoop) sharedZeros() (zeros [2]dst.Expr) {
	for i, e := range r.vars {
		if e != nil && r.source.Tok == token.DEFINE && !r.declaresPerIteration() {
			zeros[i] = r.temp(r.rangeZero(r.source, i))
		}
	}
	return zeros
}

// bodyWith returns the loop's body, which first gives its variables their values.
func (r *rangeLoop) bodyWith(load func() [2]operand) *dst.BlockStmt {
	return r.loopBody(r.collect(func() {
		r.pos = r.source.Pos()
		r.poll(r.source)
		var lhs []ast.Expr
		var values []operand
		for i, x := range load() {
			if r.vars[i] != nil {
				lhs, values = append(lhs, r.vars[i]), append(values, x)
			}
		}
		switch {
		case len(lhs) == 0:
		case r.source.Tok != token.DEFINE:
			r.assignEach(lhs, func() func() []operand { return func() []operand { return values } }, nil)
		case r.declaresPerIteration():
			names := make([]dst.Expr, len(lhs))
			for i, e := range lhs {
				names[i] = r.verbatim(e)
			}
			r.emit(assignment(names, token.DEFINE, exprsOf(values)...))
			r.noteDeclared(lhs...)
		default:
			for i, e := range lhs {
				r.target(e, false)().store(values[i])
			}
		}
	}), r.source.Body)
}
