package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A section is a statement that is being made into a function literal for the
// runtime to call. Whatever would leave the statement leaves the literal instead,
// and is done after that call.
type section struct {
	outer         *section
	pos           token.Pos
	transactional bool // the code around it is
	leaving       map[*ast.BranchStmt]bool

	exit  string // the variable that holds the way out; 0 is the end
	ways  map[string]int
	exits []func() // emit each way out

	declared []*types.Var
	standIns map[*types.Var]string // take the values of the variables it declares
	defers   *deferList            // in the outermost section only
}

// directed emits the statement s, which has directives. transactional says
// whether the code around it is.
func (g *generator) directed(s ast.Stmt, transactional, flushBefore bool) {
	d := g.directives.Of(s)
	switch {
	case d.Isolated != nil:
		g.isolatedStmt(s, transactional)
	case d.Atomic != nil:
		g.atomicStmt(s, transactional, flushBefore)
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
		outer: g.fn.section, pos: s.Pos(), transactional: transactional,
		leaving: leavingBranches(g.info, append([]ast.Stmt{s}, alternatives...)),
		exit:    g.newName("exit"), ways: map[string]int{},
		declared: g.declaredVariables(s), standIns: map[*types.Var]string{},
	}
	for _, v := range sec.declared {
		sec.standIns[v] = g.newName("new")
	}
	g.fn.section = sec
	return sec
}

// closeSection emits sec's variables, then what run emits, then sec's ways out.
func (g *generator) closeSection(sec *section, s ast.Stmt, run func()) {
	g.fn.section, g.pos = sec.outer, s.Pos()
	list := g.collect(func() {
		g.declareStandIns(s, sec.standIns)
		if len(sec.exits) > 0 {
			g.emit(define(sec.exit, number(0)))
		}
		sec.defers.declare(g)
		run()
		sec.defers.register(g, sec.transactional)
		for i, exit := range sec.exits {
			g.emitIf(binary(ident(sec.exit), token.EQL, number(i+1)), exit)
		}
	})
	if len(sec.declared) == 0 && len(list) > 1 {
		list = []dst.Stmt{block(list...)}
	}
	g.emit(list...)
	for _, v := range sec.declared {
		if g.emit(define(v.Name(), ident(sec.standIns[v]))); sec.transactional {
			g.noteVariable(v)
		}
	}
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
	note := func() { g.emit(set(ident(sec.exit), number(sec.ways[way]))) }
	if g.short != nil {
		g.endShort(note)
		return
	}
	note()
	g.emit(returning())
}

func (g *generator) declaredVariables(s ast.Stmt) []*types.Var {
	return syntax.DeclaredVariables(g.info, s)
}

// sectionBody returns the statements of the literal that stands for s.
func (g *generator) sectionBody(sec *section, s ast.Stmt, transactional bool) []dst.Stmt {
	return g.collect(func() {
		g.pos = s.Pos()
		inner := syntax.Unlabel(s)
		assign, isAssign := inner.(*ast.AssignStmt)
		body, isBlock := inner.(*ast.BlockStmt)
		switch {
		case g.directives.Of(s).Split != nil:
			g.splitWithTypes(s, transactional)
		case isAssign && len(sec.declared) > 0:
			g.assignToStandIns(sec, assign, transactional)
			return
		case isBlock && transactional:
			g.stmts(body.List)
		case isBlock:
			g.out = g.plainBlock(body).List
		case transactional:
			g.unlisted(s)
		default:
			g.emit(g.plainUnlisted(s))
		}
		for _, v := range sec.declared {
			value := location{ident(v.Name()), v.Type(), transactional && g.sharing.Var(v)}
			g.emit(set(ident(sec.standIns[v]), g.load(value)))
		}
	})
}

// assignToStandIns emits a := statement as an assignment, since in the literal
// it would also declare the variables that it only assigns.
func (g *generator) assignToStandIns(sec *section, s *ast.AssignStmt, transactional bool) {
	if transactional {
		failure := g.attempt(func() { g.assignEach(s.Lhs, func() func() []operand { return g.operands(s.Rhs) }, sec.standIns) })
		if failure == nil {
			return
		}
		g.irrevocable(failure.why)
	}
	plain := g.plainUnlisted(s).(*dst.AssignStmt)
	plain.Tok = token.ASSIGN
	for i, e := range s.Lhs {
		if v := g.declaredBy(e); v != nil {
			plain.Lhs[i] = ident(sec.standIns[v])
		}
	}
	g.emit(plain)
}
