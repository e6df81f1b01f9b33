package lower

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/dave/dst"
	"golang.org/x/tools/go/ast/astutil"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A type may have no name where generated code needs it: it is unexported, its
// package is not imported, or its name is hidden. Go then infers it from a witness,
// an expression of that type which reads nothing, calls none of the program and
// cannot panic. A witness follows the source's own expression, step by step:
//
//	pool.Take().items[i]    elem(results(pool.Take).items)

// A witnesser makes witnesses at the generator's position.
type witnesser struct {
	*generator
	standIns map[*types.Var]string // for variables that are not declared yet
}

// zeroLike returns the zero value of e's type, or gives up on the statement.
func (g *generator) zeroLike(e ast.Expr) dst.Expr { return g.zeroed(witnesser{generator: g}.of(e)) }

func (g *generator) zeroed(witness dst.Expr) dst.Expr { return g.infer("T", "T", witness) }

// converted returns x, which may be untyped, with the type of like.
func (g *generator) converted(x dst.Expr, like ast.Expr) dst.Expr {
	if typ := g.spell(g.info.TypeOf(like)); typ != nil {
		return call(ir.Paren(typ), x)
	}
	result := g.temp(g.zeroLike(like))
	g.emit(ir.Set(result, x))
	return result
}

// declareStandIns declares, before s, a zero variable for each one that s declares.
func (g *generator) declareStandIns(s ast.Stmt, standIns map[*types.Var]string) {
	w := witnesser{g, standIns}
	for _, v := range g.declaredVariables(s) {
		if typ := g.spell(v.Type()); typ != nil {
			g.emit(declare(standIns[v], typ))
		} else if g.attempt(func() { g.emit(define(standIns[v], g.zeroed(w.initial(s, v)))) }) != nil {
			g.errorf(v.Pos(), "the type of %s, %s, can be neither named nor inferred here; move the code that uses %[1]s into a block with this statement", v.Name(), v.Type())
		}
	}
}

// initial returns a witness for v, which s declares.
func (w witnesser) initial(s ast.Stmt, v *types.Var) dst.Expr {
	var values []ast.Expr
	var i int
	switch s := syntax.Unlabel(s).(type) {
	case *ast.AssignStmt:
		values, i = s.Rhs, slices.IndexFunc(s.Lhs, func(e ast.Expr) bool { return e.Pos() == v.Pos() })
	case *ast.DeclStmt:
		specs := s.Decl.(*ast.GenDecl).Specs
		spec := specs[slices.IndexFunc(specs, func(spec ast.Spec) bool { return v.Pos() < spec.End() })].(*ast.ValueSpec)
		if spec.Type != nil {
			return zeroOf(w.verbatim(spec.Type))
		}
		values, i = spec.Values, slices.IndexFunc(spec.Names, func(id *ast.Ident) bool { return id.Pos() == v.Pos() })
	}
	if len(values) == 1 {
		return w.nth(values[0], i)
	}
	return w.of(values[i])
}

// rangeZero returns the zero value of loop's key or value variable, by index. The
// loop's operand is in scope, and its variables are not.
func (g *generator) rangeZero(loop *ast.RangeStmt, i int) dst.Expr {
	if typ := g.spell(g.info.TypeOf([]ast.Expr{loop.Key, loop.Value}[i])); typ != nil {
		return zeroOf(typ)
	}
	w := witnesser{generator: g}
	x, t := w.of(loop.X), g.info.TypeOf(loop.X)
	if i == 0 && syntax.Is[*types.Map](syntax.Core(t)) {
		return ir.ZeroKey.Of(x)
	}
	return w.element(x, t)
}

// instantiated returns e, a generic function, with the type that its context gives
// it. It returns nil if that context has no witness.
func (g *generator) instantiated(e ast.Expr) (instance dst.Expr) {
	path, _ := astutil.PathEnclosingInterval(g.file, e.Pos(), e.End())
	path = slices.DeleteFunc(path, func(n ast.Node) bool { x, ok := n.(ast.Expr); return ok && ast.Unparen(x) == e })
	holds := func(x ast.Expr) bool { return ast.Unparen(x) == e }
	w := witnesser{generator: &generator{sourceFile: g.sourceFile, origin: g.origin, pos: g.pos, temps: g.temps, fn: &function{}}}
	w.attempt(func() {
		var context dst.Expr
		switch n := path[0].(type) {
		case *ast.CallExpr:
			last := syntax.SignatureOf(g.info, n.Fun).Params().Len() - 1
			context = w.signaturePart(n, fmt.Sprint("P", min(slices.IndexFunc(n.Args, holds), last)))
		case *ast.AssignStmt:
			context = w.of(n.Lhs[slices.IndexFunc(n.Rhs, holds)])
		default:
			return
		}
		instance = ir.AsInstance.For(syntax.SignatureOf(g.info, e), context, g.verbatim(e))
	})
	return instance
}

func zeroOf(typ dst.Expr) dst.Expr {
	return &dst.IndexExpr{X: ir.Paren(&dst.CompositeLit{Type: &dst.ArrayType{Len: ir.Number(1), Elt: typ}}), Index: ir.Number(0)}
}

// infer returns the zero value of the type to, given a witness of the type from.
// Both are written with T.
func (g *generator) infer(from, to string, witness dst.Expr) dst.Expr {
	return &ir.Intrinsic{Op: ir.Infer, Args: exprs(witness), Text: []string{from, to}}
}

func (w witnesser) of(e ast.Expr) dst.Expr { return w.nth(e, 0) }

// nth returns a witness for one of e's values.
func (w witnesser) nth(e ast.Expr, i int) dst.Expr {
	e = ast.Unparen(e)
	t := w.info.TypeOf(e)
	if tuple, ok := t.(*types.Tuple); ok {
		t = tuple.At(i).Type()
	}
	if typ := w.spell(t); typ != nil {
		return zeroOf(typ)
	}
	if v, ok := w.info.Uses[syntax.Name(e)].(*types.Var); ok && !v.IsField() {
		if name, ok := w.standIns[v]; ok {
			return ident(name)
		}
		return ir.Zero.Of(addressOf(w.verbatim(e)))
	}
	if w.formOf(e) == constant {
		return w.verbatim(e)
	}
	switch e := e.(type) {
	case *ast.CompositeLit:
		if array, ok := e.Type.(*ast.ArrayType); ok && array.Len != nil { // it may be "..."
			return zeroOf(&dst.ArrayType{Len: ir.Number(int(t.(*types.Array).Len())), Elt: w.verbatim(array.Elt)})
		}
		return zeroOf(w.verbatim(e.Type))
	case *ast.FuncLit:
		return zeroOf(w.verbatim(e.Type))
	case *ast.TypeAssertExpr:
		return zeroOf(w.verbatim(e.Type))
	case *ast.StarExpr:
		return w.infer("*T", "T", w.of(e.X))
	case *ast.IndexExpr:
		return w.element(w.of(e.X), w.info.TypeOf(e.X))
	case *ast.SliceExpr:
		if types.Identical(t, w.info.TypeOf(e.X)) {
			return w.of(e.X)
		}
		return w.infer("T", "[]T", w.element(w.of(e.X), w.info.TypeOf(e.X)))
	case *ast.UnaryExpr:
		switch e.Op {
		case token.AND:
			return w.infer("T", "*T", w.of(e.X))
		case token.ARROW:
			return w.infer("<-chan T", "T", w.of(e.X))
		}
		return w.of(e.X)
	case *ast.BinaryExpr:
		if e.Op == token.SHL || e.Op == token.SHR {
			return w.typedAmong(t, e.X)
		}
		return w.typedAmong(t, e.X, e.Y)
	case *ast.SelectorExpr:
		return w.selection(e, w.info.Selections[e])
	case *ast.CallExpr:
		return w.result(e, i)
	}
	panic(unnameable(t))
}

func unnameable(t types.Type) unsupported {
	return unsupported{"a value of type " + t.String() + ", which cannot be named here,"}
}

// typedAmong returns a witness for the operand that gives the others their type t.
func (w witnesser) typedAmong(t types.Type, operands ...ast.Expr) dst.Expr {
	for _, e := range operands {
		if !w.takesContext(e) && types.Identical(w.info.TypeOf(e), t) {
			return w.of(e)
		}
	}
	panic(unnameable(t))
}

// element returns a witness for the elements of x, whose type is t.
func (w witnesser) element(x dst.Expr, t types.Type) dst.Expr {
	switch core := syntax.Core(t).(type) {
	case *types.Pointer:
		return w.element(w.infer("*T", "T", x), core.Elem())
	case *types.Array:
		return w.infer(fmt.Sprintf("[%d]T", core.Len()), "T", x)
	case *types.Slice:
		return w.infer("[]T", "T", x)
	case *types.Map:
		return ir.ZeroValue.Of(x)
	case *types.Chan:
		return ir.ZeroReceived.Of(x)
	}
	panic(unnameable(t))
}

func (w witnesser) selection(e *ast.SelectorExpr, sel *types.Selection) dst.Expr {
	if sel.Kind() == types.MethodExpr {
		return w.verbatim(e)
	}
	x, t := w.of(e.X), sel.Recv()
	if fn, ok := sel.Obj().(*types.Func); ok {
		// A method value would panic on a nil receiver.
		if types.NewMethodSet(t).Lookup(fn.Pkg(), fn.Name()) == nil {
			x = w.infer("T", "*T", x)
		}
		return ir.MethodWitness.On(&ir.Method{Func: fn}, x)
	}
	path := syntax.FieldPath(sel)
	for i, field := range path {
		if _, isPointer := syntax.Deref(t); isPointer {
			x = w.infer("*T", "T", x)
		}
		if i == effect.Reachable(w.pkg, path) {
			if hasPointer(path[i : len(path)-1]) {
				panic(unnameable(sel.Type()))
			}
			return dot(x, e.Sel.Name)
		}
		x, t = dot(x, field.Name()), field.Type()
	}
	return x
}

// result returns a witness for one of the results of e.
func (w witnesser) result(e *ast.CallExpr, i int) dst.Expr {
	switch name := syntax.CalleeOf(w.info, e).Name; {
	case w.info.Types[e.Fun].IsType():
		return zeroOf(w.verbatim(e.Fun))
	case !w.info.Types[e.Fun].IsBuiltin():
	case name == "make":
		return zeroOf(w.verbatim(e.Args[0]))
	case name == "new" && w.info.Types[e.Args[0]].IsType():
		return zeroOf(star(w.verbatim(e.Args[0])))
	case name == "new":
		return w.infer("T", "*T", w.of(e.Args[0]))
	case name == "Slice":
		return w.infer("*T", "[]T", w.of(e.Args[0]))
	case name == "SliceData":
		return w.infer("[]T", "*T", w.of(e.Args[0]))
	default:
		return w.typedAmong(w.info.TypeOf(e), e.Args...)
	}
	return w.signaturePart(e, fmt.Sprint("R", i))
}

// signaturePart returns a witness for a parameter or result, such as P0 or R1, of what e calls.
func (w witnesser) signaturePart(e *ast.CallExpr, part string) dst.Expr {
	sig := syntax.SignatureOf(w.info, e.Fun)
	generic, _ := w.info.Uses[syntax.Name(syntax.Uninstantiated(w.info, e.Fun))].(*types.Func)
	if generic == nil || generic.Signature().TypeParams().Len() == 0 {
		return pick(sig, "", part, w.of(e.Fun))
	}
	// Go infers the type arguments again, from witnesses for the parameters.
	params, args := "", exprs(w.verbatim(e.Fun))
	for j := range sig.Params().Len() {
		if x := w.argument(e, generic, j); x != nil {
			params, args = params+fmt.Sprint(", _ P", j), append(args, x)
		}
	}
	return pick(sig, params, part, args...)
}

// argument returns a witness for a parameter of the instance that e calls, or for an
// element if that is variadic. It returns nil if e's arguments say nothing of the type.
func (w witnesser) argument(e *ast.CallExpr, generic *types.Func, i int) dst.Expr {
	sig := syntax.SignatureOf(w.info, e.Fun)
	t, spread := sig.Params().At(i).Type(), sig.Variadic() && i == sig.Params().Len()-1
	if spread {
		t = t.(*types.Slice).Elem()
	}
	if typ := w.spell(t); typ != nil {
		return zeroOf(typ)
	}
	switch {
	case len(e.Args) == 1 && syntax.Is[*types.Tuple](w.info.TypeOf(e.Args[0])):
		return w.nth(e.Args[0], i)
	case i >= len(e.Args) || w.info.Types[e.Args[i]].IsNil() || w.takesContext(e.Args[i]):
		return nil
	case spread && e.Ellipsis.IsValid():
		return w.infer("[]T", "T", w.of(e.Args[i]))
	case types.Identical(sig.Params().At(i).Type(), generic.Signature().Params().At(i).Type()) && !types.Identical(w.info.TypeOf(e.Args[i]), t):
		return nil
	}
	x, given := w.of(e.Args[i]), w.info.TypeOf(e.Args[i])
	switch {
	case types.Identical(given, t) || types.Identical(given, t.Underlying()):
		return x
	case syntax.Is[*types.Slice](t):
		return w.infer("[]T", "[]T", x)
	case syntax.Is[*types.Map](t):
		return ir.AsMap.Of(x)
	}
	panic(unnameable(t))
}

// pick returns the zero value of a parameter or result, given a function of sig's
// shape and arguments for more parameters.
func pick(sig *types.Signature, more, part string, args ...dst.Expr) dst.Expr {
	return &ir.Intrinsic{Op: ir.PickPart, Args: args, Sig: sig, Text: []string{more, part}}
}
