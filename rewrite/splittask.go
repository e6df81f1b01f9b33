package rewrite

import (
	"go/ast"
	"go/token"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/sharing"
)

// A task first runs only the steps of its n iterations, to tell the next task
// where to start. Then it runs the iterations, and checks that they ended there:
//
//	func(tx *rt.Tx, n int) {
//	    start := next
//	    { i := start; for ... { i++ }; next = i }
//	    foreseen := next
//	    rt.BeginTask(tx, more)
//	    i, sum := start, 0
//	    for again := false; ; again = true {
//	        if again {
//	            i++
//	            if n--; n == 0 || !more {
//	                rt.EndTask(tx, n, more, i == foreseen, func(tx *rt.Tx) { at, total = i, total+sum })
//	                return
//	            }
//	        }
//	        sum += f(i)
//	    }
//	}
//
// Any other way out of the function gives the task up. So it is a section whose
// exits are never taken.

// A taskMaker makes that function.
type taskMaker struct {
	*splitter
	merged map[string]dst.Expr // by variable: its value after the tasks so far
	next   []dst.Expr          // by cursor variable: where the next task starts

	section  *section
	n, more  string
	foreseen []dst.Expr
}

// function returns the literal, and emits the copies that only it knows it needs.
func (t *taskMaker) function() dst.Expr {
	t.n, t.more = t.newName("n"), t.newName("more")
	work := t.asTask(t.work)
	_, returns := t.section.ways["results"]
	copyResults := func() {
		if returns {
			for _, name := range t.resultTemps() {
				t.shadow(name)
			}
		}
	}
	copyResults()
	prologue := t.collect(func() {
		copyResults()
		t.emit(define(t.section.exit, number(0)), set(ident("_"), ident(t.section.exit)))
		t.section.defers.declare(t.generator)
	})
	return closure(funcType(t.txParam(), field(t.n, t.rt("Int"))), append(prologue, work...)...)
}

// asTask returns what generate emits as the code of a task.
func (t *taskMaker) asTask(generate func()) []dst.Stmt {
	fn, outer := t.fn, *t.fn
	info, weights := t.sharing, t.weights
	defer func() {
		fn.section, fn.transactional = outer.section, outer.transactional
		t.sharing, t.weights = info, weights
	}()
	fn.section, fn.transactional = nil, true
	t.sharing, t.weights = info.ForTask(t.Split), map[ast.Expr]weight{}
	t.section = t.openSection(t.source, true)
	return t.collect(generate)
}

func (t *taskMaker) work() {
	var starts []dst.Expr
	for _, next := range t.next {
		starts = append(starts, t.temp(dup(next)))
	}
	t.emit(define(t.more, t.boolean(true)))
	t.emit(block(t.collect(func() { t.lookAhead(starts) })...))
	for _, next := range t.next {
		t.foreseen = append(t.foreseen, t.temp(dup(next)))
	}
	t.emit(do(t.barrier("BeginTask", ident(t.more))))

	for _, r := range t.Reductions {
		t.emit(define(r.Var.Name(), t.neutral(r)))
	}
	t.declareCursor(starts)
	renew := t.iterations.enter()
	body := block(t.collect(t.iterations.body)...)
	t.listOrderedSums(body)
	again := t.newName("again")
	top := t.collect(func() {
		renew()
		t.emitIf(ident(again), func() {
			t.iterations.advance()
			t.emit(set(ident(t.more), t.boolean(true)), &dst.IncDecStmt{X: ident(t.n), Tok: token.DEC})
			t.noteEnd()
			t.emitIf(binary(binary(ident(t.n), token.EQL, number(0)), token.LOR, not(ident(t.more))), t.end)
		})
		t.emit(body)
	})
	t.emit(labeled(t.branchLabel(t.source), &dst.ForStmt{
		Init: define(again, t.boolean(false)), Post: set(ident(again), t.boolean(true)), Body: block(top...),
	}))
}

func (t *taskMaker) declareCursor(values []dst.Expr) {
	for i, v := range t.cursor {
		if t.emit(define(v.name, dup(values[i]))); v.Var != nil {
			t.noteVariable(v.Var)
		}
	}
}

func (t *taskMaker) lookAhead(starts []dst.Expr) {
	t.declareCursor(starts)
	steps := t.newName("steps")
	t.emit(&dst.ForStmt{
		Init: define(steps, ident(t.n)),
		Cond: binary(binary(ident(steps), token.GTR, number(0)), token.LAND, ident(t.more)),
		Post: &dst.IncDecStmt{X: ident(steps), Tok: token.DEC},
		Body: block(t.collect(func() {
			t.iterations.foresee()
			t.noteEnd()
		})...),
	})
	for i, v := range t.cursor {
		t.emit(set(dup(t.next[i]), t.valueOf(v, true)))
	}
}

func (t *taskMaker) noteEnd() {
	if cond := t.iterations.goesOn(); cond != nil {
		t.emitIf(not(cond), func() { t.emit(set(ident(t.more), t.boolean(false))) })
	}
}

// end hands the task's variables to its parent.
func (t *taskMaker) end() {
	if list := t.section.defers; list != nil {
		t.emit(&dst.RangeStmt{X: ident(list.name), Body: block(returning())})
	}
	var ends, parts []dst.Expr
	foreseen := t.boolean(true)
	for i, v := range t.cursor {
		ends = append(ends, t.temp(t.valueOf(v, true)))
		if same := binary(dup(ends[i]), token.EQL, dup(t.foreseen[i])); i == 0 {
			foreseen = same
		} else {
			foreseen = binary(foreseen, token.LAND, same)
		}
	}
	for _, r := range t.Reductions {
		parts = append(parts, t.temp(ident(r.Var.Name())))
	}
	merge := closure(funcType(t.txParam()), t.collect(func() {
		for i, v := range t.cursor {
			t.emit(set(dup(t.merged[v.name]), ends[i]))
		}
		for i, r := range t.Reductions {
			t.merge(r, dup(t.merged[r.Var.Name()]), parts[i])
		}
	})...)
	t.emit(do(t.barrier("EndTask", ident(t.n), ident(t.more), foreseen, merge)), returning())
}

// neutral returns the value from which a task gathers its part of r.
func (t *taskMaker) neutral(r sharing.Reduction) dst.Expr {
	total := dup(t.merged[r.Var.Name()])
	switch r.Kind {
	case sharing.Max, sharing.Min, sharing.Greatest, sharing.Least:
		return total
	case sharing.OrderedSum:
		return call(t.rt("ListOf"), addressOf(total))
	}
	return call(t.rt("Zero"), addressOf(total))
}

func (t *taskMaker) merge(r sharing.Reduction, total, part dst.Expr) {
	update := func(op token.Token, x dst.Expr) dst.Stmt { return assignment(exprs(dup(total)), op, x) }
	switch r.Kind {
	case sharing.Sum:
		t.emit(update(token.ADD_ASSIGN, part))
	case sharing.Union:
		t.emit(update(token.OR_ASSIGN, part))
	case sharing.Parity:
		t.emit(update(token.XOR_ASSIGN, part))
	case sharing.Max:
		t.emit(update(token.ASSIGN, call(ident("max"), total, part)))
	case sharing.Min:
		t.emit(update(token.ASSIGN, call(ident("min"), total, part)))
	case sharing.Greatest:
		t.emit(when(binary(dup(part), token.GTR, total), update(token.ASSIGN, part)))
	case sharing.Least:
		t.emit(when(binary(dup(part), token.LSS, total), update(token.ASSIGN, part)))
	case sharing.OrderedSum:
		term := t.newName("term")
		t.emit(&dst.RangeStmt{Key: ident("_"), Value: ident(term), Tok: token.DEFINE, X: part, Body: block(update(token.ADD_ASSIGN, ident(term)))})
	case sharing.Appends:
		t.emit(update(token.ASSIGN, t.barrier("AppendEach", total, part)))
	}
}

// listOrderedSums makes body list the terms of those sums, for the parent to add.
// No other variable in it has the name of one.
func (t *taskMaker) listOrderedSums(body dst.Node) {
	ordered := map[string]bool{}
	for _, r := range t.Reductions {
		ordered[r.Var.Name()] = r.Kind == sharing.OrderedSum
	}
	dst.Inspect(body, func(n dst.Node) bool {
		s, ok := n.(*dst.AssignStmt)
		if !ok || s.Tok != token.ADD_ASSIGN && s.Tok != token.SUB_ASSIGN {
			return true
		}
		if sum, ok := s.Lhs[0].(*dst.Ident); ok && ordered[sum.Name] {
			term := s.Rhs[0]
			if s.Tok == token.SUB_ASSIGN {
				term = &dst.UnaryExpr{Op: token.SUB, X: paren(term)}
			}
			s.Tok, s.Rhs[0] = token.ASSIGN, call(t.rt("Push"), ident(sum.Name), term)
		}
		return true
	})
}
