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

// A target is something that can be assigned to, with its operands loaded.
type target interface {
	store(x operand)
	// update applies an operator such as += to the target and x, or ++ or -- with a nil x.
	update(op token.Token, x dst.Expr)
}

// target makes e's calls, and returns the step that loads its operands.
func (g *generator) target(e ast.Expr, pin bool) func() target {
	if syntax.IsBlank(e) {
		return func() target { return private{g, ident("_")} }
	}
	if index, ok := ast.Unparen(e).(*ast.IndexExpr); ok && syntax.AnyTerm(g.info.TypeOf(index.X), syntax.Is[*types.Map]) {
		if syntax.Core(g.info.TypeOf(index.X)) == nil {
			panic(unsupported{"a write to a map of one of several types"})
		}
		entry := g.locateEntry(index, pin)
		return func() target { return entry() }
	}
	locate := g.locate(e, pin)
	return func() target {
		at := locate()
		if at.shared {
			g.willStoreAtomics(e, at)
			return memory{g, at}
		}
		return private{g, at.expr}
	}
}

type private struct {
	g    *generator
	expr dst.Expr
}

func (t private) store(x operand) { t.g.emit(ir.Set(t.expr, x.expr)) }

func (t private) update(op token.Token, x dst.Expr) { t.g.emit(ir.Update(t.expr, op, x)) }

type memory struct {
	g *generator
	location
}

func (t memory) store(x operand) {
	unmark(t.expr)
	t.g.emit(do(&ir.Store{Location: t.inMemory(), Tok: token.ASSIGN, Value: x.expr, Convert: !x.has(t.typ)}))
}

func (t memory) update(op token.Token, x dst.Expr) {
	t.g.emit(do(&ir.Store{Location: t.inMemory(), Tok: op, Value: x}))
}

type mapEntry struct {
	g *generator
	ir.Entry
}

func (g *generator) locateEntry(e *ast.IndexExpr, pin bool) func() mapEntry {
	typ, ok := syntax.Core(g.info.TypeOf(e.X)).(*types.Map)
	if !ok {
		panic(unsupported{"a lookup in a map of one of several types"})
	}
	m, key := g.operand(e.X, pin), g.operand(e.Index, pin)
	return func() mapEntry {
		entry := g.entry(m(), typ, g.operandOf(e.Index, key()))
		entry.Marker = g.markerOf(e)
		return entry
	}
}

func (g *generator) entry(m dst.Expr, typ *types.Map, key operand) mapEntry {
	converted := g.as(key, typ.Key(), func() dst.Expr {
		m = g.pinned(m)
		return ir.ZeroKey.Of(m)
	})
	return mapEntry{g, ir.Entry{Map: m, Key: converted, Type: typ}}
}

// get returns what yields the entry's value and whether it is present.
func (t mapEntry) get() dst.Expr { return &ir.MapLoad{Entry: t.Entry} }

func (t mapEntry) load() dst.Expr {
	value := t.g.temps.New("v")
	t.g.emit(ir.DefineAll(exprs(value, ident("_")), t.get()))
	return value
}

func (t mapEntry) store(x operand) {
	value := t.g.as(x, t.Type.Elem(), func() dst.Expr {
		t.Map = t.g.pinned(t.Map)
		return ir.ZeroValue.Of(t.Map)
	})
	t.update(token.ASSIGN, value)
}

func (t mapEntry) update(op token.Token, x dst.Expr) {
	t.g.emit(do(&ir.MapStore{Entry: t.Entry, Tok: op, Value: x}))
}

func (g *generator) incDec(s *ast.IncDecStmt) {
	locate := g.updated(s.X)
	g.moveTo(s)
	locate().update(s.Tok, nil)
}

// updated is target for the operand of ++ or +=, whose operands are used twice
// if it is a map entry.
func (g *generator) updated(e ast.Expr) func() target {
	index, ok := ast.Unparen(e).(*ast.IndexExpr)
	return g.target(e, ok && syntax.AnyTerm(g.info.TypeOf(index.X), syntax.Is[*types.Map]))
}

func (g *generator) assign(s *ast.AssignStmt) {
	switch g.moveTo(s); {
	case s.Tok != token.ASSIGN && s.Tok != token.DEFINE:
		left, right := g.updated(s.Lhs[0]), g.value(s.Rhs[0])
		t, x := left(), right()
		g.moveTo(s)
		t.update(s.Tok, x)
	case len(s.Lhs) == 1 && syntax.IsBlank(s.Lhs[0]) && g.makesString(s.Rhs[0]):
		g.emit(ir.Use(g.plainCall(g.prepareCall(ast.Unparen(s.Rhs[0]).(*ast.CallExpr), true))))
	case g.dropped(s) != nil:
		g.discard(g.call(g.dropped(s)))
	case !slices.ContainsFunc(s.Lhs, g.needsStore) && !g.reusesVariable(s):
		values := g.values(s.Rhs)
		lhs := make([]dst.Expr, len(s.Lhs))
		for i, e := range s.Lhs {
			lhs[i] = g.verbatim(e)
		}
		g.moveTo(s)
		g.emit(assignment(lhs, s.Tok, values...))
	default:
		g.assignEach(s.Lhs, func() func() []operand { return g.operands(s.Rhs) }, nil)
	}
	g.noteDeclared(s.Lhs...)
}

// reusesVariable reports whether s both declares and assigns. It would then mean
// something else in a block of its own, where a pass may put it.
func (g *generator) reusesVariable(s *ast.AssignStmt) bool {
	return s.Tok == token.DEFINE && slices.ContainsFunc(s.Lhs, func(e ast.Expr) bool { return g.info.Uses[e.(*ast.Ident)] != nil })
}

// makesString reports whether e calls unsafe.String. Its bytes are read only to
// keep the result, and need not exist if that is dropped.
func (g *generator) makesString(e ast.Expr) bool {
	c, ok := ast.Unparen(e).(*ast.CallExpr)
	return ok && syntax.CalleeOf(g.info, c).Name == "String"
}

// declaredBy returns the variable that e declares, or nil.
func (g *generator) declaredBy(e ast.Expr) *types.Var {
	if id, ok := e.(*ast.Ident); ok && id.Name != "_" {
		v, _ := g.info.Defs[id].(*types.Var)
		return v
	}
	return nil
}

// needsStore reports whether assigning to e takes more than Go's own assignment.
func (g *generator) needsStore(e ast.Expr) bool { return g.declaredBy(e) == nil && g.weigh(e) != inert }

// assignEach assigns in Go's three steps: the targets' operands, the values, and
// the stores from left to right. A variable that lhs declares is declared here,
// unless standIns names another to take its value.
func (g *generator) assignEach(lhs []ast.Expr, rhs func() func() []operand, standIns map[*types.Var]string) {
	several, pos := len(lhs) > 1, g.pos
	locators := make([]func() target, len(lhs))
	for i, e := range lhs {
		if v := g.declaredBy(e); v == nil {
			locators[i] = g.target(e, several)
		} else if name, ok := standIns[v]; ok {
			locators[i] = func() target { return private{g, ident(name)} }
		}
	}
	load := rhs()
	targets := make([]target, len(lhs))
	for i, locate := range locators {
		if locate != nil {
			targets[i] = locate()
		}
	}
	values := load()
	for i := range values {
		if several {
			values[i] = g.spill(values[i])
		}
	}
	g.pos = pos
	g.storeInOrder(lhs, targets, values)
}

// storeInOrder stores values from left to right, and then declares the variables
// of lhs that have no target.
func (g *generator) storeInOrder(lhs []ast.Expr, targets []target, values []operand) {
	var declared, initial []dst.Expr
	for i, t := range targets {
		if t != nil {
			t.store(values[i])
		} else {
			declared, initial = append(declared, g.verbatim(lhs[i])), append(initial, values[i].expr)
		}
	}
	if len(declared) > 0 {
		g.emit(assignment(declared, token.DEFINE, initial...))
	}
}

// noteDeclared tells the runtime of the shared variables that es have just declared.
func (g *generator) noteDeclared(es ...ast.Expr) {
	for _, e := range es {
		if v := g.declaredBy(e); v != nil {
			g.noteVariable(v)
		}
	}
}

func (g *generator) noteVariable(v *types.Var) {
	if g.sharing.Var(v) && v.Name() != "" && v.Name() != "_" {
		g.emit(do(freshVariable(v)))
	}
}

func freshVariable(v *types.Var) *ir.Alloc {
	return &ir.Alloc{Value: addressOf(ident(v.Name())), Kind: ir.NewVariable}
}

func (g *generator) declaration(s *ast.DeclStmt) {
	decl := s.Decl.(*ast.GenDecl)
	if decl.Tok != token.VAR {
		g.emit(g.inPlace(s))
		return
	}
	for _, spec := range decl.Specs {
		spec := spec.(*ast.ValueSpec)
		lowered := &ir.Declare{Type: g.verbatim(spec.Type), Values: g.values(spec.Values)}
		for _, name := range spec.Names {
			lowered.Names = append(lowered.Names, ident(name.Name))
		}
		g.emit(lowered)
		for _, name := range spec.Names {
			g.noteDeclared(name)
		}
	}
}
