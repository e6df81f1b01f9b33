package lower

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A section is a statement that is being made into a function literal for the
// runtime to call. Whatever would leave the statement leaves the literal instead,
// and is done after that call.
type section struct {
	g             *generator
	source        ast.Stmt
	outer         *section
	transactional bool // the code around it is
	leaving       map[*ast.BranchStmt]bool

	rollback, rolledBack bool // it has that option, and a return that may use it

	exit  string // the variable that holds the way out; 0 is the end
	ways  map[string]int
	exits []func() // emit each way out

	declared []*types.Var
	standIns map[*types.Var]string // take the values of the variables it declares
	defers   *deferList            // in the outermost section only
}

// directed emits the statement s, which has directives. transactional says
// whether the code around it is.
func (g *generator) directed(s ast.Stmt, transactional bool) {
	d := g.directives.Of(s)
	switch {
	case d.Isolated != nil:
		g.isolator().isolatedStmt(s, transactional)
	case d.Atomic != nil:
		g.atomicStmt(s, transactional)
	default:
		g.splitWithTypes(s, transactional)
	}
}

func (g *generator) splitWithTypes(s ast.Stmt, transactional bool) {
	split := func() { g.splitStmt(s, transactional) }
	if list, _ := g.liftingOutOf(s, split); list != nil {
		g.emit(block(list...))
	} else {
		split()
	}
}

// openSection starts a section for the statement s and its alternatives.
func (g *generator) openSection(s ast.Stmt, transactional bool, alternatives ...ast.Stmt) *section {
	sec := &section{
		g: g, source: s, outer: g.fn.section, transactional: transactional,
		leaving: leavingBranches(g.info, append([]ast.Stmt{s}, alternatives...)),
		exit:    g.temps.Name("exit"), ways: map[string]int{},
		declared: g.declaredVariables(s), standIns: map[*types.Var]string{},
	}
	for _, v := range sec.declared {
		sec.standIns[v] = g.temps.Name("new")
	}
	g.fn.section = sec
	return sec
}

// close emits sec's variables, then what run emits, then sec's ways out.
func (sec *section) close(run func()) {
	g, s := sec.g, sec.source
	g.fn.section, g.pos = sec.outer, s.Pos()
	list := g.collect(func() {
		g.declareStandIns(s, sec.standIns)
		if len(sec.exits) > 0 {
			g.emit(define(sec.exit, ir.Number(0)))
		}
		sec.defers.declare(g)
		run()
		sec.defers.register(g, sec.transactional)
		for i, exit := range sec.exits {
			g.emitIf(ir.Binary(ident(sec.exit), token.EQL, ir.Number(i+1)), exit)
		}
	})
	if len(sec.declared) == 0 {
		list = []ir.Stmt{block(list...)}
	}
	g.emit(list...)
	for _, v := range sec.declared {
		if g.emit(define(v.Name(), ident(sec.standIns[v]))); sec.transactional {
			g.noteVariable(v)
		}
	}
}

// variables returns those through which the literal reports to the code around it.
func (sec *section) variables() (names []dst.Expr) {
	if len(sec.exits) > 0 {
		names = append(names, ident(sec.exit))
	}
	for _, v := range sec.declared {
		names = append(names, ident(sec.standIns[v]))
	}
	if list := sec.outermost().defers; list != nil {
		names = append(names, ident(list.name))
	}
	return names
}

func (sec *section) outermost() *section {
	for sec.outer != nil {
		sec = sec.outer
	}
	return sec
}

// leaveBy emits a way out of the innermost section, or with none, takes it now.
// Ways with the same name are the same.
func (g *generator) leaveBy(way string, take func()) {
	sec := g.fn.section
	if sec == nil {
		take()
		return
	}
	if sec.ways[way] == 0 {
		if way == token.RETURN.String() {
			take = func() { g.emitReturn(nil) }
		}
		sec.exits = append(sec.exits, take)
		sec.ways[way] = len(sec.exits)
	}
	g.emit(ir.Set(ident(sec.exit), ir.Number(sec.ways[way])), returning())
}

func (g *generator) declaredVariables(s ast.Stmt) []*types.Var {
	return syntax.DeclaredVariables(g.info, s)
}

// body returns the statements of the literal that stands for s.
func (sec *section) body(s ast.Stmt, transactional bool) []ir.Stmt {
	g := sec.g
	return g.collect(func() {
		g.pos = s.Pos()
		inner := syntax.Unlabel(s)
		assign, isAssign := inner.(*ast.AssignStmt)
		body, isBlock := inner.(*ast.BlockStmt)
		switch {
		case g.directives.Of(s).Split != nil:
			g.splitWithTypes(s, transactional)
		case isAssign && len(sec.declared) > 0:
			g.assignToStandIns(sec.standIns, assign, transactional)
			return
		case isBlock && transactional:
			g.stmts(body.List)
		case isBlock:
			g.out = g.plainList(body)
		case transactional:
			g.unlisted(s)
		default:
			g.emit(g.plainUnlisted(s))
		}
		for _, v := range sec.declared {
			value := locationOf(ident(v.Name()), v.Type(), transactional && g.sharing.Var(v))
			g.emit(ir.Set(ident(sec.standIns[v]), g.load(value)))
		}
	})
}

// assignToStandIns emits a := statement as an assignment, since in the literal
// it would also declare the variables that it only assigns.
func (g *generator) assignToStandIns(standIns map[*types.Var]string, s *ast.AssignStmt, transactional bool) {
	if transactional {
		failure := g.attempt(func() { g.assignEach(s.Lhs, func() func() []operand { return g.operands(s.Rhs) }, standIns) })
		if failure == nil {
			return
		}
		g.irrevocable(failure.why)
	}
	plain := g.plainStmt(s).(*dst.AssignStmt)
	plain.Tok = token.ASSIGN
	for i, e := range s.Lhs {
		if v := g.declaredBy(e); v != nil {
			plain.Lhs[i] = ident(standIns[v])
		}
	}
	g.emit(asGo(plain))
}
