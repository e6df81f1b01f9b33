package lower

import (
	"go/ast"
	"go/token"
	"slices"
	"strconv"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

func (g *generator) deferStmt(s *ast.DeferStmt) {
	if sec := g.fn.section; sec != nil {
		g.deferPastSection(g.prepareCall(s.Call, sec.outermost().transactional), true)
	} else {
		g.deferCall(g.prepareCall(s.Call, true))
	}
}

// deferCall defers c in transactional code. recover works only in the very
// function that is deferred, so user code is never wrapped.
func (g *generator) deferCall(c *preparedCall) {
	modelled := false
	if c.Func != nil {
		_, modelled = effect.ModelOfCall(g.pkg, c.source, c.Callee)
		modelled = modelled || g.logsAsAWhole(c)
	}
	switch {
	case c.Kind == syntax.Builtin && c.Name == "recover":
		g.emit(deferring(g.opaqueCall(c)))
	case c.Kind == syntax.Value:
		g.spillCall(c)
		found := g.tempsOf(2, ir.FindClone.For(g.signatureOf(c), c.head.expr))
		g.deferEither(c, found[1], c.with(found[0]), nil)
	case c.Func != nil && !modelled && g.isDynamic(c):
		g.spillCall(c)
		found := g.tempsOf(3, ir.FindMethod.On(g.method(c.Func), c.head.expr, dot(c.head.expr, c.Func.Name())))
		g.deferEither(c, found[2], c.with(found[0], found[1]), g.method(c.Func))
	case c.Func != nil && !modelled && g.modeOf(c.Func) == plan.Vouched:
		g.emit(deferring(g.opaqueCall(c)), deferring(ir.Settle.Of()))
	case c.Kind == syntax.Literal || c.Func != nil && !modelled && g.modeOf(c.Func) != plan.Exposed &&
		(g.modeOf(c.Func) != plan.Irrevocably || !g.plan.Standard[g.funcID(c.Func).Path()]):
		g.emit(deferring(g.dispatch(c).(ir.Operation)))
	default:
		g.spillCall(c)
		g.emit(deferring(callOf(ir.Plain, call(closure(funcType(), g.collect(func() { g.discard(g.invoke(c)) })...)))))
	}
}

// deferEither defers clone if there is one, and otherwise c as it is. m is nil unless c calls a method.
func (g *generator) deferEither(c *preparedCall, found dst.Expr, clone *dst.CallExpr, m *ir.Method) {
	g.emit(&ir.If{Cond: found, Then: []ir.Stmt{deferring(callOf(ir.Clone, clone))}, Else: g.collect(func() {
		if m != nil && m.IO && !m.Buffered {
			g.emit(do(ir.NoIOMethod.On(m, c.head.expr)))
		} else {
			g.irrevocable("a deferred call that has no transactional clone")
		}
		g.emit(deferring(g.opaqueCall(c)))
	})})
}

// A deferList carries the calls that sections defer out to the function around
// them. Each is a record that says which statement it came from, and holds that
// statement's operands. If their types have no names outside the section, it holds
// a relay instead; see the runtime's Relay.
type deferList struct {
	name   string
	record string // the type of an element
	pos    token.Pos
	fields []*dst.Field
	calls  []recordedCall
}

type recordedCall struct {
	*preparedCall
	relay dst.Expr // nil if the record holds the operands
}

// deferPastSection records c, which is to be deferred once the outermost section has ended.
func (g *generator) deferPastSection(c *preparedCall, transactional bool) {
	sec := g.fn.section.outermost()
	if sec.defers == nil {
		sec.defers = &deferList{name: g.temps.Name("defers"), record: g.temps.Name("deferred"), pos: sec.source.Pos()}
	}
	list := sec.defers
	if g.spillCall(c); transactional && !sec.transactional {
		g.keepLocked(c)
	}
	record := &dst.CompositeLit{Type: ident(list.record), Elts: exprs(keyed("which", ir.Number(len(list.calls))))}
	carry := func(x, typ dst.Expr) dst.Expr {
		name := "operand" + strconv.Itoa(len(list.fields))
		list.fields, record.Elts = append(list.fields, field(name, typ)), append(record.Elts, keyed(name, x))
		return dot(ident(list.element()), name)
	}
	recorded := recordedCall{preparedCall: c}
	if operands, typs, ok := g.carriedOperands(c, list.pos); ok {
		for i, x := range operands {
			x.expr, x.form = carry(x.expr, typs[i]), typed
		}
	} else {
		value := g.names.Local("panic")
		relay := txClosure(funcType(field(value, emptyInterface())), g.collect(func() {
			g.deferIn(c, sec.transactional)
			g.emit(do(ir.Repanic.Of(ident(value))))
		})...)
		recorded.relay = carry(relay, funcType(field("", star(ir.TxType.Of())), field("", emptyInterface())))
	}
	list.calls = append(list.calls, recorded)
	g.emit(ir.Set(ident(list.name), ir.Push.Of(ident(list.name), record)))
}

// carriedOperands returns those of c's operands that cannot be written at pos, and
// their types. It reports whether all else in the call can be.
func (g *generator) carriedOperands(c *preparedCall, pos token.Pos) (operands []*operand, typs []dst.Expr, ok bool) {
	outside := &generator{sourceFile: g.sourceFile, pos: pos}
	add := func(x *operand) {
		if x != nil && (x.form != constant || g.meansOtherAt(pos, x.expr)) {
			operands, typs = append(operands, x), append(typs, outside.spell(x.typ))
		}
	}
	add(c.head)
	for i := range c.args {
		add(&c.args[i])
	}
	return operands, typs, !slices.Contains(typs, nil) && (c.head != nil || !g.meansOtherAt(pos, g.verbatim(c.source.Fun)))
}

func (g *generator) deferIn(c *preparedCall, transactional bool) {
	if transactional {
		g.deferCall(c)
	} else {
		g.emit(deferring(g.opaqueCall(c)))
	}
}

// meansOtherAt reports whether a name in x may mean at pos what it does not mean here.
func (g *generator) meansOtherAt(pos token.Pos, x dst.Expr) bool {
	return ir.Mentions(func(name string) bool {
		_, there := g.scopeAt(pos).LookupParent(name, pos)
		return !g.means(name, there)
	}, x)
}

func (l *deferList) element() string { return l.name + "_next" }

func (l *deferList) declare(g *generator) {
	if l == nil {
		return
	}
	record := &dst.StructType{Fields: fields(append([]*dst.Field{field("which", ir.IntType.Of())}, l.fields...)...)}
	spec := &dst.TypeSpec{Name: ident(l.record), Assign: true, Type: record}
	g.emit(asGo(&dst.DeclStmt{Decl: &dst.GenDecl{Tok: token.TYPE, Specs: []dst.Spec{spec}}}))
	g.emit(declare(l.name, &dst.ArrayType{Elt: ident(l.record)}))
}

// register defers the recorded calls.
func (l *deferList) register(g *generator, transactional bool) {
	if l == nil {
		return
	}
	g.emit(&ir.Range{Key: ident("_"), Value: ident(l.element()), X: ident(l.name), Body: g.collect(func() {
		for i, c := range l.calls {
			g.moveTo(c.source)
			g.emitIf(ir.Binary(dot(ident(l.element()), "which"), token.EQL, ir.Number(i)), func() {
				if c.relay == nil {
					g.deferIn(c.preparedCall, transactional)
				} else {
					g.emit(deferring(ir.Relay.Of(descriptorIf(transactional), c.relay)))
				}
			})
		}
	})})
}
