package lower

import (
	"go/ast"
	"go/token"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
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
	t.n, t.more = t.temps.Name("n"), t.temps.Name("more")
	work := t.asTask(t.work)
	_, returns := t.section.ways["results"]
	copyResults := func() {
		if returns {
			for _, name := range t.resultTemps() {
				t.shadow(ir.NameOf(name))
			}
		}
	}
	copyResults()
	prologue := t.collect(func() {
		copyResults()
		t.emit(define(t.section.exit, ir.Number(0)), ir.Use(ident(t.section.exit)))
		t.section.defers.declare(t.generator)
	})
	return &ir.Func{Source: t.source, Takes: ir.Descriptor, Type: funcType(field(t.n, ir.IntType.Of())), Body: append(prologue, work...)}
}

// asTask returns what generate emits as the code of a task.
func (t *taskMaker) asTask(generate func()) []ir.Stmt {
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
		starts = append(starts, t.temp(next))
	}
	t.emit(define(t.more, ir.True.Of()))
	t.emit(block(t.collect(func() { t.lookAhead(starts) })...))
	for _, next := range t.next {
		t.foreseen = append(t.foreseen, t.temp(next))
	}
	t.emit(do(ir.BeginTask.Of(ident(t.more))))

	for _, r := range t.Reductions {
		t.emit(define(r.Var.Name(), t.neutral(r)))
	}
	t.declareCursor(starts)
	loop := &ir.Loop{Label: t.branchLabel(t.source), Renew: t.iterations.enter()}
	loop.Body = []ir.Stmt{block(t.collect(t.iterations.body)...)}
	t.listOrderedSums(loop.Body)
	loop.Post = t.collect(func() {
		t.iterations.advance()
		t.emit(ir.Set(ident(t.more), ir.True.Of()), ir.Update(ident(t.n), token.DEC, nil))
		t.noteEnd()
		t.emitIf(ir.Binary(ir.Binary(ident(t.n), token.EQL, ir.Number(0)), token.LOR, ir.Not(ident(t.more))), t.end)
	})
	t.emit(loop)
}

func (t *taskMaker) declareCursor(values []dst.Expr) {
	for i, v := range t.cursor {
		if t.emit(define(v.name, values[i])); v.Var != nil {
			t.noteVariable(v.Var)
		}
	}
}

func (t *taskMaker) lookAhead(starts []dst.Expr) {
	t.declareCursor(starts)
	steps := t.temp(ident(t.n))
	t.emit(&ir.Loop{
		Cond: ir.Binary(ir.Binary(steps, token.GTR, ir.Number(0)), token.LAND, ident(t.more)),
		Post: []ir.Stmt{ir.Update(steps, token.DEC, nil)},
		Body: t.collect(func() {
			t.iterations.foresee()
			t.noteEnd()
		}),
	})
	for i, v := range t.cursor {
		t.emit(ir.Set(t.next[i], t.valueOf(v, true)))
	}
}

func (t *taskMaker) noteEnd() {
	if cond := t.iterations.goesOn(); cond != nil {
		t.emitIf(ir.Not(cond), func() { t.emit(ir.Set(ident(t.more), ir.False.Of())) })
	}
}

// end hands the task's variables to its parent.
func (t *taskMaker) end() {
	if list := t.section.defers; list != nil {
		t.emit(&ir.Range{X: ident(list.name), Body: []ir.Stmt{returning()}})
	}
	var ends, parts []dst.Expr
	var foreseen dst.Expr = ir.True.Of()
	for i, v := range t.cursor {
		ends = append(ends, t.temp(t.valueOf(v, true)))
		if same := ir.Binary(ends[i], token.EQL, t.foreseen[i]); i == 0 {
			foreseen = same
		} else {
			foreseen = ir.Binary(foreseen, token.LAND, same)
		}
	}
	for _, r := range t.Reductions {
		parts = append(parts, t.temp(ident(r.Var.Name())))
	}
	merge := txClosure(funcType(), t.collect(func() {
		for i, v := range t.cursor {
			t.emit(ir.Set(t.merged[v.name], ends[i]))
		}
		for i, r := range t.Reductions {
			t.merge(r, t.merged[r.Var.Name()], parts[i])
		}
	})...)
	t.emit(do(ir.EndTask.Of(ident(t.n), ident(t.more), foreseen, merge)), returning())
}

// neutral returns the value from which a task gathers its part of r.
func (t *taskMaker) neutral(r sharing.Reduction) dst.Expr {
	total := t.merged[r.Var.Name()]
	switch r.Kind {
	case sharing.Max, sharing.Min, sharing.Greatest, sharing.Least:
		return total
	case sharing.OrderedSum:
		return ir.ListOf.Of(addressOf(total))
	}
	return ir.Zero.Of(addressOf(total))
}

func (t *taskMaker) merge(r sharing.Reduction, total, part dst.Expr) {
	update := func(op token.Token, x dst.Expr) ir.Stmt { return assignment(exprs(total), op, x) }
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
		t.emit(ir.When(ir.Binary(part, token.GTR, total), update(token.ASSIGN, part)))
	case sharing.Least:
		t.emit(ir.When(ir.Binary(part, token.LSS, total), update(token.ASSIGN, part)))
	case sharing.OrderedSum:
		term := t.temps.Name("term")
		t.emit(&ir.Range{Key: ident("_"), Value: ident(term), X: part, Body: []ir.Stmt{update(token.ADD_ASSIGN, ident(term))}})
	case sharing.Appends:
		t.emit(update(token.ASSIGN, t.temp(ir.AppendEach.Of(total, part))))
	}
}

// listOrderedSums makes body list the terms of those sums, for the parent to add.
// No other variable in it has the name of one.
func (t *taskMaker) listOrderedSums(body []ir.Stmt) {
	ordered := map[string]bool{}
	for _, r := range t.Reductions {
		ordered[r.Var.Name()] = r.Kind == sharing.OrderedSum
	}
	list := func(sum dst.Expr, op *token.Token, terms []dst.Expr) {
		if ordered[ir.NameOf(sum)] && (*op == token.ADD_ASSIGN || *op == token.SUB_ASSIGN) {
			if *op == token.SUB_ASSIGN {
				terms[0] = &dst.UnaryExpr{Op: token.SUB, X: ir.Paren(terms[0])}
			}
			*op, terms[0] = token.ASSIGN, ir.Push.Of(sum, terms[0])
		}
	}
	ir.Inspect(func(n dst.Node) bool {
		switch s := n.(type) {
		case *ir.Assign:
			list(s.Targets[0], &s.Tok, s.Values)
		case *dst.AssignStmt:
			list(s.Lhs[0], &s.Tok, s.Rhs)
		}
		return true
	}, body...)
}
