package lower

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A pending expression has had its calls made. Calling it emits its loads and
// returns what is left.
type pending func() dst.Expr

func ready(x dst.Expr) pending { return func() dst.Expr { return x } }

// value lowers an expression that has one value.
func (g *generator) value(e ast.Expr) pending {
	if e == nil {
		return ready(nil)
	}
	if g.weigh(e) == inert {
		return ready(g.verbatim(e))
	}
	if v := g.wrappedValue(e, plan.InTransactions); v != nil {
		return g.funcValue(e, v, true)
	}
	switch e := e.(type) {
	case *ast.ParenExpr:
		inner := g.value(e.X)
		return func() dst.Expr { return ir.Paren(inner()) }
	case *ast.Ident:
		return g.read(e)
	case *ast.StarExpr:
		return g.dereference(e)
	case *ast.SelectorExpr:
		if sel := g.info.Selections[e]; sel != nil && sel.Kind() == types.MethodVal {
			receiver := g.receiver(e, sel)
			return func() dst.Expr { return g.marked(dot(receiver().expr, e.Sel.Name), e) }
		}
		if _, isVar := g.info.Uses[e.Sel].(*types.Var); !isVar {
			return ready(g.verbatim(e))
		}
		return g.read(e)
	case *ast.IndexExpr:
		return g.index(e)
	case *ast.IndexListExpr:
		return ready(g.verbatim(e))
	case *ast.SliceExpr:
		return ready(g.temp(g.slice(e)))
	case *ast.TypeAssertExpr:
		return ready(g.temp(g.assertion(e)))
	case *ast.UnaryExpr:
		return g.unary(e)
	case *ast.BinaryExpr:
		return g.binary(e)
	case *ast.CompositeLit:
		return g.fresh(e, g.composite(e))
	case *ast.FuncLit:
		return ready(g.literalValue(e, plan.InTransactions, g.emit))
	case *ast.CallExpr:
		return g.callValue(e)
	}
	panic(fmt.Sprintf("%s: unexpected %T", g.where(e.Pos()), e))
}

func (g *generator) read(e ast.Expr) pending {
	at := g.locate(e, false)
	return g.tiedTo(e, func() dst.Expr {
		at := at()
		if value := g.readAtomics(e, at); value != nil {
			return value
		}
		return g.load(at)
	})
}

func (g *generator) dereference(e *ast.StarExpr) pending {
	value := g.read(e)
	cast, ok := ast.Unparen(e.X).(*ast.CallExpr)
	if !ok || !syntax.AllTerms(g.info.TypeOf(e), syntax.IsString) || !g.info.Types[cast.Fun].IsType() ||
		!types.Identical(g.info.TypeOf(cast.Args[0]).Underlying(), types.Typ[types.UnsafePointer]) {
		return value
	}
	return func() dst.Expr { return g.temp(ir.Detach.Of(value())) }
}

func (g *generator) index(e *ast.IndexExpr) pending {
	t := g.info.TypeOf(e.X)
	switch {
	case g.info.Types[e.Index].IsType():
		return ready(g.verbatim(e))
	case syntax.Is[*types.Map](syntax.Core(t)):
		entry := g.locateEntry(e, false)
		return g.tiedTo(e, func() dst.Expr { return entry().load() })
	case g.info.Types[e].Addressable() || syntax.AllTerms(t, syntax.Is[*types.Array]):
		return g.read(e)
	}
	base, index := g.value(e.X), g.value(e.Index)
	return func() dst.Expr {
		x, i := base(), index()
		if syntax.AllTerms(t, syntax.IsString) {
			return g.marked(&dst.IndexExpr{X: x, Index: i}, e)
		}
		return g.temp(g.marked(&dst.IndexExpr{X: g.exposeContents(x), Index: i}, e)) // its type is one of several kinds
	}
}

func (g *generator) slice(e *ast.SliceExpr) dst.Expr {
	var base pending
	if syntax.AnyTerm(g.info.TypeOf(e.X), syntax.Is[*types.Array]) {
		array := g.locate(e.X, false)
		base = func() dst.Expr { return array().expr }
	} else {
		base = g.value(e.X)
	}
	low, high, limit := g.value(e.Low), g.value(e.High), g.value(e.Max)
	return g.marked(&dst.SliceExpr{X: base(), Low: low(), High: high(), Max: limit(), Slice3: e.Slice3}, e)
}

func (g *generator) assertion(e *ast.TypeAssertExpr) dst.Expr {
	return g.marked(&dst.TypeAssertExpr{X: g.value(e.X)(), Type: g.verbatim(e.Type)}, e)
}

func (g *generator) receive(e *ast.UnaryExpr) dst.Expr {
	channel := g.value(e.X)()
	g.irrevocableIO("a channel receive")
	return ir.Receive.Of(channel)
}

func (g *generator) unary(e *ast.UnaryExpr) pending {
	switch e.Op {
	case token.ARROW:
		return ready(g.temp(g.receive(e)))
	case token.AND:
		if lit, ok := ast.Unparen(e.X).(*ast.CompositeLit); ok {
			value := g.composite(lit)
			return g.fresh(e, func() dst.Expr { return addressOf(value()) })
		}
		at := g.locate(e.X, false)
		return func() dst.Expr { return addressOf(at().expr) }
	}
	x := g.value(e.X)
	return func() dst.Expr { return &dst.UnaryExpr{Op: e.Op, X: x()} }
}

func (g *generator) binary(e *ast.BinaryExpr) pending {
	if e.Op != token.LAND && e.Op != token.LOR {
		x, y := g.value(e.X), g.value(e.Y)
		return func() dst.Expr { return g.marked(ir.Binary(x(), e.Op, y()), e) }
	}
	left := g.now(e.X)
	if !isBool(g.info.TypeOf(e.X)) {
		left = ir.Binary(ir.Paren(left), token.EQL, ir.True.Of())
	}
	result := g.temp(left)
	undecided := result
	if e.Op == token.LOR {
		undecided = ir.Not(undecided)
	}
	g.emitIf(undecided, func() { g.emit(ir.Set(result, g.untyped(ir.Paren(g.now(e.Y)), g.info.TypeOf(e.Y)))) })
	t := g.info.TypeOf(e)
	if isBool(t) {
		return ready(result)
	}
	if g.takesContext(e) {
		return ready(g.untyped(result, t))
	}
	// The result must have its named type even if nothing around it says so.
	return ready(g.converted(g.untyped(result, t), e))
}

// fresh tells the runtime of the memory that e allocates.
func (g *generator) fresh(e ast.Expr, value pending) pending {
	kind := g.allocKind(e)
	if kind == 0 {
		return value
	}
	return func() dst.Expr {
		made := value()
		if lit, ok := made.(*dst.CompositeLit); ok && lit.Type == nil { // it needs one to stand as an argument
			t, isPointer := syntax.Deref(g.info.TypeOf(e))
			if lit.Type = g.spell(t); lit.Type == nil {
				return made
			} else if isPointer {
				made = addressOf(lit)
			}
		}
		return g.temp(&ir.Alloc{Value: made, Kind: kind})
	}
}

func (g *generator) composite(e *ast.CompositeLit) pending {
	t, _ := syntax.Deref(g.info.TypeOf(e))
	isMap := syntax.Is[*types.Map](syntax.Core(t))
	var elements []pending
	for _, element := range e.Elts {
		pair, ok := element.(*ast.KeyValueExpr)
		if !ok {
			elements = append(elements, g.element(element, isMap))
			continue
		}
		key := ready(g.verbatim(pair.Key))
		if isMap {
			key = g.element(pair.Key, isMap)
		}
		value := g.element(pair.Value, isMap)
		elements = append(elements, func() dst.Expr { return &dst.KeyValueExpr{Key: key(), Value: value()} })
	}
	return func() dst.Expr {
		lit := &dst.CompositeLit{Type: g.verbatim(e.Type)}
		for _, element := range elements {
			lit.Elts = append(lit.Elts, element())
		}
		return lit
	}
}

// element lowers a part of a composite literal. Go makes a map's entries one by one.
func (g *generator) element(e ast.Expr, inMap bool) pending {
	if inMap {
		return ready(g.value(e)())
	}
	return g.value(e)
}

func (g *generator) callValue(e *ast.CallExpr) pending {
	callee := syntax.CalleeOf(g.info, e)
	if callee.Kind == syntax.Conversion {
		return g.conversion(e)
	}
	result := g.call(e)
	if callee.Kind == syntax.Builtin && g.callWeight(e) == inert {
		return ready(result)
	}
	if result = g.pinned(result); callee.Kind == syntax.Static && g.modeOf(callee.Func) == plan.Vouched && g.plan.Constructors[g.funcID(callee.Func)] {
		result = g.temp(&ir.Alloc{Value: result, Kind: ir.NewPointer})
	}
	return ready(result)
}

func (g *generator) conversion(e *ast.CallExpr) pending {
	x := g.value(e.Args[0])
	convert := func(x dst.Expr) dst.Expr { return g.marked(call(g.verbatim(e.Fun), x), e) }
	switch {
	case g.makesSlice(e):
		return ready(g.temp(&ir.Alloc{Value: convert(x()), Kind: ir.NewSlice}))
	case !effect.ReadsSlice(g.info, e):
		return func() dst.Expr { return convert(x()) }
	case syntax.Is[*types.Slice](syntax.Core(g.info.TypeOf(e.Args[0]))):
		return func() dst.Expr { return g.temp(convert(g.temp(ir.View.Of(x())))) }
	}
	return func() dst.Expr { return g.temp(convert(g.exposeContents(x()))) }
}
