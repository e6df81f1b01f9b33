package rewrite

import (
	"go/ast"
	"go/token"
	"slices"
	"strconv"
	"strings"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/syntax"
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
	deferring := func(x dst.Expr) { g.emit(&dst.DeferStmt{Call: x.(*dst.CallExpr)}) }
	modelled := false
	if c.Func != nil {
		_, modelled = effect.ModelOfCall(g.pkg, c.source, c.Callee)
	}
	switch {
	case c.Kind == syntax.Builtin && c.Name == "recover":
		deferring(g.plainCall(c))
	case c.Kind == syntax.Value:
		g.spillCall(c)
		found := g.tempsOf(2, call(g.twinFinder(g.signatureOf(c)), dup(c.head.expr)))
		g.deferEither(c, found[1], dup(c.with(found[0], g.tx())))
	case c.Func != nil && !modelled && g.isDynamic(c):
		g.spillCall(c)
		found := g.tempsOf(3, g.findMethod(c, g.methodFinder))
		g.deferEither(c, found[2], dup(c.with(found[0], g.tx(), found[1])))
	case c.Func != nil && !modelled && g.modeOf(c.Func) == plan.Vouched:
		deferring(g.plainCall(c))
		deferring(g.barrier("Settle"))
	case c.Kind == syntax.Literal || c.Func != nil && !modelled && g.modeOf(c.Func) != plan.Exposed &&
		(g.modeOf(c.Func) != plan.Irrevocably || !g.plan.Standard[g.funcID(c.Func).Path()]):
		deferring(g.invoke(c))
	default:
		g.spillCall(c)
		deferring(call(closure(funcType(), g.collect(func() { g.discard(g.invoke(c)) })...)))
	}
}

// deferEither defers clone if there is one, and otherwise c as it is.
func (g *generator) deferEither(c *preparedCall, found dst.Expr, clone *dst.CallExpr) {
	either := when(found, g.collect(func() { g.emit(&dst.DeferStmt{Call: clone}) })...)
	either.Else = block(g.collect(func() {
		g.irrevocable("a deferred call that has no transactional clone")
		g.emit(&dst.DeferStmt{Call: g.plainCall(c)})
	})...)
	g.emit(either)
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
		sec.defers = &deferList{name: g.newName("defers"), record: g.newName("deferred"), pos: sec.pos}
	}
	list := sec.defers
	if g.spillCall(c); transactional && !sec.transactional && isUnlock(g, c) {
		g.emit(do(g.barrier("KeepLocked", dup(c.head.expr))))
	}
	record := &dst.CompositeLit{Type: ident(list.record), Elts: exprs(keyed("which", number(len(list.calls))))}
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
		value := g.names.local("panic")
		relay := closure(funcType(g.txParam(), field(value, emptyInterface())), g.collect(func() {
			g.deferIn(c, sec.transactional)
			g.emit(do(call(g.rt("Repanic"), ident(value))))
		})...)
		recorded.relay = carry(relay, dup(relay.Type))
	}
	list.calls = append(list.calls, recorded)
	g.emit(set(ident(list.name), call(g.rt("Push"), ident(list.name), record)))
}

// carriedOperands returns those of c's operands that cannot be written at pos, and
// their types. It reports whether all else in the call can be.
func (g *generator) carriedOperands(c *preparedCall, pos token.Pos) (operands []*operand, typs []dst.Expr, ok bool) {
	outside := &generator{fileRewriter: g.fileRewriter, pos: pos}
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
		g.emit(&dst.DeferStmt{Call: g.plainCall(c)})
	}
}

func isUnlock(g *generator, c *preparedCall) bool {
	if c.Func == nil {
		return false
	}
	m, _ := effect.ModelOf(g.funcID(c.Func))
	return strings.HasSuffix(m.Runtime, "Unlock") && syntax.NamedOf(c.head.typ) == holderOf(c.Func)
}

// meansOtherAt reports whether a name in x may mean at pos what it does not mean here.
func (g *generator) meansOtherAt(pos token.Pos, x dst.Expr) (found bool) {
	dst.Inspect(x, func(n dst.Node) bool {
		if id, ok := n.(*dst.Ident); ok {
			_, there := g.scopeAt(pos).LookupParent(id.Name, pos)
			found = found || !g.means(id.Name, there)
		}
		return !found
	})
	return found
}

func (l *deferList) element() string { return l.name + "_next" }

func (l *deferList) declare(g *generator) {
	if l == nil {
		return
	}
	record := &dst.StructType{Fields: fields(append([]*dst.Field{field("which", g.rt("Int"))}, l.fields...)...)}
	spec := &dst.TypeSpec{Name: ident(l.record), Assign: true, Type: record}
	g.emit(&dst.DeclStmt{Decl: &dst.GenDecl{Tok: token.TYPE, Specs: []dst.Spec{spec}}})
	g.emit(declare(l.name, &dst.ArrayType{Elt: ident(l.record)}))
}

// register defers the recorded calls.
func (l *deferList) register(g *generator, transactional bool) {
	if l == nil {
		return
	}
	g.emit(&dst.RangeStmt{Key: ident("_"), Value: ident(l.element()), Tok: token.DEFINE, X: ident(l.name), Body: block(g.collect(func() {
		for i, c := range l.calls {
			g.moveTo(c.source)
			g.emitIf(binary(dot(ident(l.element()), "which"), token.EQL, number(i)), func() {
				if c.relay == nil {
					g.deferIn(c.preparedCall, transactional)
				} else {
					g.emit(&dst.DeferStmt{Call: call(g.rt("Relay"), g.parent(transactional), dup(c.relay))})
				}
			})
		}
	})...)})
}
