package rewrite

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/syntax"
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

	site, split, left string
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
	// enter precedes the task's loop, and returns the step that starts each turn of it.
	enter() (renew func())
	// body emits an iteration.
	body()
}

// Each split writes the code within it once more, so one inside this many others runs in order.
const maxSplitNesting = 4

func (g *generator) splitsAround(s ast.Stmt) (count int) {
	for n := g.parentOf(s); n != nil && count < maxSplitNesting; n = g.parentOf(n) {
		if g.directives.Of(n).Split != nil {
			count++
		}
	}
	return count
}

func (g *generator) splitStmt(s ast.Stmt, transactional bool) {
	// In a task, the cores are busy with the split around it.
	switch inOrder := g.sharing.InTask() || g.splitsAround(s) >= maxSplitNesting; {
	case inOrder && transactional:
		g.unlisted(s)
		return
	case inOrder:
		g.emit(g.plainUnlisted(s))
		return
	}
	analysis, problem := g.sharing.Split(s)
	if problem != nil {
		g.errorf(problem.Pos, "%s", problem.Message)
		return
	}
	sp := &splitter{
		generator: g, Split: analysis, source: s, transactional: transactional,
		site: g.splitSite(s, transactional), split: g.newName("split"), left: g.newName("left"),
	}
	failure := g.attempt(func() {
		g.pos = s.Pos()
		g.emit(block(g.collect(func() {
			g.emit(declare(sp.split, g.rt("Split")), define(sp.left, call(dot(ident(sp.site), "Lead"))))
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

// splitSite declares the runtime's record of s. Iterations cost less outside a
// transaction, so there it has another.
func (f *fileRewriter) splitSite(s ast.Stmt, transactional bool) string {
	return f.supply("split", fmt.Sprint(s.Pos(), transactional), func(name string) string {
		return fmt.Sprintf("var %s = %s.SplitSite{Depth: %d}", name, f.runtimeName(), f.directives.Of(s).Split.Depth)
	})
}

// parent returns the transaction of code that is transactional or not.
func (g *generator) parent(transactional bool) dst.Expr {
	if transactional {
		return g.tx()
	}
	if g.isPredeclared("nil") {
		return ident("nil")
	}
	none := g.newName("none")
	g.emit(declare(none, star(g.rt("Tx"))))
	return ident(none)
}

// check emits what precedes each iteration. end leaves the statement.
func (s *splitter) check(end dst.Stmt) {
	s.emit(&dst.IncDecStmt{X: ident(s.left), Tok: token.DEC})
	s.emitIf(binary(ident(s.left), token.LSS, number(0)), func() {
		// Go takes a branch that starts with a call for the unlikely one, and one
		// that starts with a loop for the likely one.
		due, ask := s.newName("due"), call(dot(ident(s.split), "Due"), s.parent(s.transactional), addressOf(ident(s.site)))
		s.emit(&dst.ForStmt{Init: define(due, ask), Cond: ident(due), Post: set(ident(due), dup(ask)), Body: block(s.collect(s.round)...)})
		s.emit(set(ident(s.left), call(dot(ident(s.split), "Left"))))
		s.emitIf(binary(ident(s.left), token.LSS, number(0)), func() { s.emit(end) })
	})
}

// round emits one round of tasks.
func (s *splitter) round() {
	t := &taskMaker{splitter: s, merged: map[string]dst.Expr{}}
	changed := append([]variable(nil), s.cursor...)
	for _, r := range s.Reductions {
		if changed = append(changed, variable{r.Var.Name(), r.Var}); r.Kind == sharing.Appends {
			s.emit(do(call(s.rt("WillAppend"), addressOf(ident(s.split)), ident(r.Var.Name()))))
		}
	}
	for _, v := range s.Assigned {
		changed = append(changed, variable{v.Name(), v})
	}
	for _, v := range changed {
		t.merged[v.name] = s.temp(s.valueOf(v, s.transactional))
	}
	for _, v := range s.cursor {
		t.next = append(t.next, s.temp(dup(t.merged[v.name])))
	}
	counts := s.temp(s.boolean(false))
	s.emit(block(s.collect(func() {
		for _, v := range s.Read {
			if wordsIn(v.Type()) <= maxPeekWords {
				s.shadow(v.Name())
			}
		}
		for _, v := range s.Assigned {
			s.shadow(v.Name())
		}
		task := t.function()
		s.emit(set(dup(counts), call(dot(ident(s.split), "Round"), s.parent(s.transactional), addressOf(ident(s.site)), task)))
		for _, v := range s.Assigned {
			s.emit(set(dup(t.merged[v.Name()]), s.load(location{ident(v.Name()), v.Type(), s.transactional})))
		}
	})...))
	s.emitIf(counts, func() {
		for _, v := range slices.Backward(changed) { // the cursor last
			takeOver := func() { s.setVariable(v, dup(t.merged[v.name]), s.transactional) }
			if slices.Contains(s.Final, v.Var) {
				s.emitIf(binary(ident(s.cursor[0].name), token.LEQ, number(s.declaredAt[v.Var])), takeOver)
			} else {
				takeOver()
			}
		}
	})
}

// shadow declares a copy of a private variable under its own name.
func (g *generator) shadow(name string) {
	g.emit(define(name, ident(name)), set(ident("_"), ident(name)))
}

func (g *generator) isShared(v variable) bool { return v.Var != nil && g.sharing.Var(v.Var) }

func (g *generator) valueOf(v variable, transactional bool) dst.Expr {
	if transactional && g.isShared(v) {
		return g.load(location{ident(v.name), v.Type(), true})
	}
	return ident(v.name)
}

func (g *generator) setVariable(v variable, value dst.Expr, transactional bool) {
	if transactional && g.isShared(v) {
		g.emit(do(g.barrier("Store", addressOf(ident(v.name)), value)))
	} else {
		g.emit(set(ident(v.name), value))
	}
}

// A counter is the cursor of a statement whose iterations are numbered.
type counter struct {
	g            *generator
	index, count dst.Expr
}

func (s *splitter) newCounter(count dst.Expr) counter {
	index := s.newName("i")
	s.cursor = []variable{{name: index}}
	return counter{s.generator, ident(index), count}
}

func (c counter) foresee()         { c.advance() }
func (c counter) advance()         { c.g.emit(c.increment()) }
func (c counter) goesOn() dst.Expr { return binary(dup(c.index), token.LSS, dup(c.count)) }

func (c counter) increment() dst.Stmt { return &dst.IncDecStmt{X: dup(c.index), Tok: token.INC} }
