package lower

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/refusal"
	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A split statement is written out twice. Once as it is, but for a check before
// each iteration; and within that check, as the function that tasks run:
//
//	//tm:split                  for i := 0; i < n; i++ {
//	for i := 0; i < n; i++ {        if left--; left < 0 {
//	    sum += f(i)                     for split.Due(tx, &site) {
//	}                                       at, total := i, sum
//	                                        if split.Round(tx, &site, func(tx *rt.Tx, n int) { ... }) {
//	                                            i, sum = at, total
//	                                        }
//	                                    }
//	                                    if left = split.Left(); left < 0 {
//	                                        break
//	                                    }
//	                                }
//	                                sum += f(i)
//	                            }
//
// The function captures only copies, which are made when a round is due. So the
// statement's own variables stay in registers, and it allocates nothing until then.

// A splitter rewrites one split statement.
type splitter struct {
	*generator
	*sharing.Split
	source        ast.Stmt
	transactional bool // the code around it is

	site, split, left dst.Expr
	cursor            []variable
	iterations        iterations
	declaredAt        map[*types.Var]int // in a block: the number of the statement
}

// A variable is the user's, or with no Var, a private one of generated code.
type variable struct {
	name string
	*types.Var
}

// iterations emits the parts of a task that depend on the kind of statement.
type iterations interface {
	// foresee moves the cursor on as an iteration is expected to.
	foresee()
	// advance moves it on after an iteration.
	advance()
	// goesOn returns the condition for another iteration, or nil.
	goesOn() dst.Expr
	// enter precedes the task's loop, and returns what starts each turn of it.
	enter() (renew []ir.Stmt)
	// body emits an iteration.
	body()
}

func (g *generator) splitsAround(s ast.Stmt) (count int) {
	for n := g.parentOf(s); n != nil && count < refusal.MaxSplitNesting; n = g.parentOf(n) {
		if g.directives.Of(n).Split != nil {
			count++
		}
	}
	return count
}

func (g *generator) splitStmt(s ast.Stmt, transactional bool) {
	// In a task, the cores are busy with the split around it.
	switch inOrder := g.sharing.InTask() || g.splitsAround(s) >= refusal.MaxSplitNesting; {
	case inOrder && transactional:
		g.unlisted(s)
		return
	case inOrder:
		g.emit(g.plainUnlisted(s))
		return
	}
	analysis, problem := g.sharing.Split(s)
	if problem != nil {
		return // it has been refused
	}
	sp := &splitter{
		generator: g, Split: analysis, source: s, transactional: transactional,
		site: g.splitSite(s, transactional), split: g.temps.New("split"), left: g.temps.New("left"),
	}
	failure := g.attempt(func() {
		g.pos = s.Pos()
		g.emit(block(g.collect(func() {
			g.emit(&ir.Declare{Names: exprs(sp.split), Type: ir.SplitType.Of()}, ir.Define(sp.left, ir.Lead.Of(sp.site)))
			switch inner := syntax.Unlabel(s).(type) {
			case *ast.ForStmt:
				sp.forLoop(inner)
			case *ast.RangeStmt:
				sp.rangeLoop(inner)
			case *ast.BlockStmt:
				sp.block(inner)
			}
		})...))
	})
	if failure != nil {
		g.errorf(s.Pos(), "//tm:split cannot split a statement with %s in its heading", failure.why)
	}
}

// splitSite returns the runtime's record of s. Iterations cost less outside a
// transaction, so there it has another.
func (f *sourceFile) splitSite(s ast.Stmt, transactional bool) dst.Expr {
	return &ir.Intrinsic{Op: ir.SplitSite, Text: []string{fmt.Sprint(f.directives.Of(s).Split.Depth), fmt.Sprint(s.Pos(), transactional)}}
}

// descriptorIf returns the transaction of code that is transactional or not.
func descriptorIf(transactional bool) dst.Expr {
	if transactional {
		return ir.TheDescriptor.Of()
	}
	return ir.NoDescriptor.Of()
}

// check emits what precedes each iteration. end leaves the statement.
func (s *splitter) check(end ir.Stmt) {
	spent := ir.Binary(s.left, token.LSS, ir.Number(0))
	s.emit(ir.Update(s.left, token.DEC, nil))
	s.emitIf(spent, func() {
		// Go takes a branch that starts with a call for the unlikely one, and one
		// that starts with a loop for the likely one.
		ask := ir.Due.Of(s.split, descriptorIf(s.transactional), addressOf(s.site))
		due := s.temp(ask)
		s.emit(&ir.Loop{Cond: due, Body: s.collect(func() {
			s.round()
			s.emit(ir.Set(due, s.usedOnce(s.temp(ask))[0]))
		})})
		s.emit(ir.Set(s.left, ir.Left.Of(s.split)), ir.When(spent, end))
	})
}

// round emits one round of tasks.
func (s *splitter) round() {
	t := &taskMaker{splitter: s, merged: map[string]dst.Expr{}}
	changed := append([]variable(nil), s.cursor...)
	for _, r := range s.Reductions {
		if changed = append(changed, variable{r.Var.Name(), r.Var}); r.Kind == sharing.Appends {
			s.emit(do(ir.WillAppend.Of(addressOf(s.split), ident(r.Var.Name()))))
		}
	}
	for _, v := range s.Assigned {
		changed = append(changed, variable{v.Name(), v})
	}
	for _, v := range changed {
		t.merged[v.name] = s.temp(s.valueOf(v, s.transactional))
	}
	for _, v := range s.cursor {
		t.next = append(t.next, s.temp(t.merged[v.name]))
	}
	counts := s.temp(ir.False.Of())
	s.emit(block(s.collect(func() {
		for _, v := range s.Read {
			if ir.Words(v.Type()) <= ir.MaxWords {
				s.shadow(v.Name())
			}
		}
		for _, v := range s.Assigned {
			s.shadow(v.Name())
		}
		task := t.function()
		s.emit(ir.Set(counts, s.usedOnce(s.temp(ir.Round.Of(s.split, descriptorIf(s.transactional), addressOf(s.site), task)))[0]))
		for _, v := range s.Assigned {
			s.emit(ir.Set(t.merged[v.Name()], s.load(locationOf(ident(v.Name()), v.Type(), s.transactional))))
		}
	})...))
	s.emitIf(counts, func() {
		for _, v := range slices.Backward(changed) { // the cursor last
			takeOver := func() { s.setVariable(v, t.merged[v.name], s.transactional) }
			if slices.Contains(s.Final, v.Var) {
				s.emitIf(ir.Binary(ident(s.cursor[0].name), token.LEQ, ir.Number(s.declaredAt[v.Var])), takeOver)
			} else {
				takeOver()
			}
		}
	})
}

// shadow declares a copy of a private variable under its own name.
func (s *splitter) shadow(name string) {
	s.emit(define(name, ident(name)), ir.Use(ident(name)))
}

func (s *splitter) isShared(v variable) bool { return v.Var != nil && s.sharing.Var(v.Var) }

func (s *splitter) valueOf(v variable, transactional bool) dst.Expr {
	if transactional && s.isShared(v) {
		return s.load(locationOf(ident(v.name), v.Type(), true))
	}
	return ident(v.name)
}

func (s *splitter) setVariable(v variable, value dst.Expr, transactional bool) {
	if transactional && s.isShared(v) {
		memory{s.generator, locationOf(ident(v.name), v.Type(), true)}.update(token.ASSIGN, value)
	} else {
		s.emit(ir.Set(ident(v.name), value))
	}
}

// A counter is the cursor of a statement whose iterations are numbered.
type counter struct {
	s            *splitter
	index, count dst.Expr
}

func (s *splitter) newCounter(count dst.Expr) counter {
	index := s.temps.Name("i")
	s.cursor = []variable{{name: index}}
	return counter{s, ident(index), count}
}

func (c counter) foresee()         { c.advance() }
func (c counter) advance()         { c.s.emit(c.increment()) }
func (c counter) goesOn() dst.Expr { return ir.Binary(c.index, token.LSS, c.count) }

func (c counter) increment() ir.Stmt { return ir.Update(c.index, token.INC, nil) }
