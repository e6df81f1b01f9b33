package lower

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

func (g *generator) forStmt(s *ast.ForStmt, label string) {
	g.stmt(s.Init, "")
	loop := &ir.Loop{At: ir.At{Pos: s.Pos()}, Label: label, Counter: g.counterOf(s)}
	if !g.oldLoops {
		loop.Renew = g.renewal(g.declaredVariables(s.Init), s.Pos())
	}
	loop.Post = g.collect(func() { g.stmt(s.Post, "") })
	top := g.collect(func() {
		if g.pos = s.Pos(); g.weigh(s.Cond) == heavy {
			g.require(s.Cond)
		} else {
			loop.Cond = g.verbatim(s.Cond)
		}
		g.poll(s)
	})
	if loop.Body = g.loopBody(top, s.Body); len(top) == 0 && len(loop.Renew) > 0 {
		loop.Body = []ir.Stmt{block(loop.Body...)}
	}
	g.emit(loop)
}

// require leaves the loop unless cond holds. What one conjunct loads stays in scope for the rest.
func (g *generator) require(cond ast.Expr) {
	if and, ok := ast.Unparen(cond).(*ast.BinaryExpr); ok && and.Op == token.LAND && g.weigh(and) == heavy {
		g.require(and.X)
		g.require(and.Y)
	} else {
		g.emit(ir.When(ir.Not(g.now(cond)), breaking()))
	}
}

// poll lets the runtime stop n, if wrong values could keep it going for ever.
func (g *generator) poll(n ast.Node) {
	if effect.MayNotEnd(g.pkg, n) {
		_, isCall := n.(*ast.CallExpr)
		_, isGoto := n.(*ast.BranchStmt)
		g.emit(do(&ir.Poll{OfLoop: !isCall && !isGoto}))
	}
}

// counterOf returns the private integer that only the post statement of s changes, by one, or nil.
func (g *generator) counterOf(s *ast.ForStmt) dst.Expr {
	step, ok := s.Post.(*ast.IncDecStmt)
	if !ok {
		return nil
	}
	name, _ := step.X.(*ast.Ident)
	v, _ := g.info.Uses[name].(*types.Var)
	if !slices.Contains(g.declaredVariables(s.Init), v) || !syntax.IsInteger(v.Type().Underlying()) || g.sharing.Var(v) {
		return nil
	}
	steady := true
	for n := range ast.Preorder(s) {
		sharing.Changes(g.info, n, func(e ast.Expr) {
			id, _ := ast.Unparen(e).(*ast.Ident)
			steady = steady && (n == step || g.info.Uses[id] != v)
		})
	}
	if !steady {
		return nil
	}
	return ident(v.Name())
}

// renewal returns what gives an iteration its own copies of those of vars that are
// shared. Go would make them behind the barriers.
func (g *generator) renewal(vars []*types.Var, pos token.Pos) (list []ir.Stmt) {
	for _, v := range vars {
		if g.sharing.Var(v) {
			previous := g.temp(addressOf(ident(v.Name())))
			list = append(list, g.collect(func() {
				g.pos = pos
				g.emit(define(v.Name(), g.temp(&ir.Load{Location: ir.Pointee(previous, v.Type())})))
				g.emit(ir.Set(previous, g.usedOnce(g.temp(freshVariable(v)))[0]))
			})...)
		}
	}
	return list
}

// loopBody puts top before the loop's own statements, which get their own scope
// if they might declare the same names as the loop.
func (g *generator) loopBody(top []ir.Stmt, body *ast.BlockStmt) []ir.Stmt {
	if len(top) > 0 && g.info.Scopes[body].Len() > 0 {
		return append(top, &ir.Block{At: ir.At{Pos: body.Pos()}, Body: g.lowered(body.List)})
	}
	return append(top, g.lowered(body.List)...)
}

func (g *generator) newRangeLoop(s *ast.RangeStmt) *rangeLoop {
	r := &rangeLoop{generator: g, source: s}
	for i, e := range []ast.Expr{s.Key, s.Value} {
		if e != nil && !syntax.IsBlank(e) {
			r.vars[i] = e
		}
	}
	return r
}

func (g *generator) rangeStmt(s *ast.RangeStmt, label string) {
	r := g.newRangeLoop(s)
	var loop ir.Stmt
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
		loop = r.overChannel()
	}
	*ir.LabelOf(loop), g.pos = label, s.Pos()
	g.emit(loop)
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

func (r *rangeLoop) overBasic(t *types.Basic) ir.Stmt {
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
func (r *rangeLoop) native(x dst.Expr, keyType, valueType types.Type) *ir.Range {
	loop := &ir.Range{X: x, Over: r.info.TypeOf(r.source.X).Underlying()}
	if r.declaresPerIteration() {
		if r.vars != [2]ast.Expr{} {
			loop.Key, loop.Value = r.verbatim(r.source.Key), r.verbatim(r.vars[1])
		}
		loop.Body = r.loopBody(r.collect(func() {
			r.noteDeclared(r.vars[:]...)
			r.poll(r.source)
		}), r.source.Body)
		return loop
	}
	var values [2]operand
	for i, t := range []types.Type{keyType, valueType} {
		if r.vars[i] != nil {
			values[i] = operand{r.temps.New("v"), t, typed}
		}
	}
	loop.Key, loop.Value = cmp.Or[dst.Expr](values[0].expr, ident("_")), values[1].expr
	loop.X = r.declareShared(loop.X)
	loop.Body = r.bodyWith(func() [2]operand { return values })
	return loop
}

func (r *rangeLoop) overElements(elem types.Type) ir.Stmt {
	if r.vars[1] == nil {
		return r.native(r.indexed(), types.Typ[types.Int], nil)
	}
	elements, index, over := r.temp(r.now(r.source.X)), r.temps.New("i"), r.info.TypeOf(r.source.X)
	r.declareShared(elements)
	return &ir.Range{Key: index, X: elements, Over: over.Underlying(), Body: r.bodyWith(func() [2]operand {
		element := r.load(location{&dst.IndexExpr{X: elements, Index: index}, elem, true, over})
		return [2]operand{{index, types.Typ[types.Int], typed}, {element, elem, typed}}
	})}
}

func (r *rangeLoop) overMap(t *types.Map) ir.Stmt {
	entries := r.temp(ir.RangeMap.Of(r.now(r.source.X)))
	r.declareShared(entries)
	return &ir.Loop{Body: r.bodyWith(func() [2]operand {
		r.emit(ir.When(ir.Not(r.temp(ir.Next.Of(entries))), breaking()))
		return [2]operand{{ir.Key.Of(entries), t.Key(), typed}, {ir.Value.Of(entries), t.Elem(), typed}}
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
func (r *rangeLoop) bodyWith(load func() [2]operand) []ir.Stmt {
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
