package lower

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A splitFor is a loop whose own variables are its cursor.
type splitFor struct {
	*splitter
	loop *ast.ForStmt
}

func (s *splitter) forLoop(loop *ast.ForStmt) {
	f := splitFor{s, loop}
	s.iterations = f
	for _, v := range s.Cursor {
		s.cursor = append(s.cursor, variable{v.Name(), v})
	}
	if !s.transactional {
		f.plainForm()
		return
	}
	s.stmt(loop.Init, "")
	lowered := &ir.Loop{At: ir.At{Pos: loop.Pos()}, Label: s.branchLabel(s.source), Renew: f.enter(), Post: s.collect(f.advance)}
	lowered.Body = s.loopBody(s.collect(func() {
		s.pos = loop.Pos()
		if cond := f.goesOn(); cond != nil {
			s.emit(ir.When(ir.Not(cond), breaking()))
		}
		s.poll(loop)
		s.pos = loop.Body.Lbrace
		s.check(breaking())
	}), loop.Body)
	s.emit(lowered)
}

func (f splitFor) plainForm() {
	loop, ok := f.plainStmt(f.source).(*dst.ForStmt)
	if !ok {
		panic(unsupported{"strong data"})
	}
	loop.Body.List = append(goBlock(f.collect(func() {
		f.pos = f.loop.Body.Lbrace
		f.check(breaking())
	})...).List, loop.Body.List...)
	f.emit(f.withLabelOf(f.source, loop))
}

func (f splitFor) foresee() { f.stmt(f.Step, "") }
func (f splitFor) advance() { f.stmt(f.loop.Post, "") }
func (f splitFor) body()    { f.stmts(f.loop.Body.List) }

func (f splitFor) goesOn() dst.Expr {
	if f.loop.Cond == nil {
		return nil
	}
	return f.now(f.loop.Cond)
}

// enter renews the cursor's shared variables. The loop's other variables are
// shared only in that tasks borrow them, and must stay where they are.
func (f splitFor) enter() []ir.Stmt { return f.renewal(f.Cursor, f.loop.Pos()) }

// A splitRange is a range loop, made into a counted one.
type splitRange struct {
	counter
	loop  *rangeLoop
	zeros [2]dst.Expr // of the variables, if all iterations share them
	// values emits what gives the present key and element.
	values func(transactional bool) [2]operand
}

func (s *splitter) rangeLoop(source *ast.RangeStmt) {
	r := &splitRange{loop: s.newRangeLoop(source)}
	if !s.transactional && (s.strong.rangesOverStrong(source) || source.Tok == token.ASSIGN && (s.strong.writesStrong(source.Key) || s.strong.writesStrong(source.Value))) {
		s.errorf(source.Pos(), "//tm:split cannot split a range that itself reads or assigns strong data; range over the indices, and use the data in the body")
	}
	s.iterations, r.counter = r, s.newCounter(s.rangeOperand(r))
	r.zeros = r.loop.sharedZeros()
	r.declareVariables(func(*types.Var) bool { return true }, s.transactional)
	body := s.collect(func() {
		s.pos = source.Pos()
		if s.check(breaking()); s.transactional {
			r.body()
		} else {
			r.plainBody()
		}
	})
	s.pos = source.Pos()
	s.emit(ir.Define(r.index, ir.Binary(r.count, token.SUB, r.count)))
	s.emit(&ir.Loop{Label: s.branchLabel(s.source), Cond: r.goesOn(), Post: []ir.Stmt{r.increment()}, Body: body})
}

// rangeOperand evaluates what r ranges over, sets r.values, and returns the count.
func (s *splitter) rangeOperand(r *splitRange) (count dst.Expr) {
	e := r.loop.source.X
	evaluate := s.plainExpr
	if s.transactional {
		evaluate = s.now
	}
	var x dst.Expr
	var keyType, elem types.Type = types.Typ[types.Int], nil
	inMemory := true
	r.values = func(transactional bool) (values [2]operand) {
		if values[0] = (operand{r.index, keyType, typed}); r.loop.vars[1] != nil {
			at := locationOf(&dst.IndexExpr{X: x, Index: r.index}, elem, transactional && inMemory)
			values[1] = operand{s.load(at), elem, typed}
		}
		return values
	}
	switch t := syntax.Core(s.info.TypeOf(e)).(type) {
	case *types.Map:
		list := s.tempsOf(2, ir.ListMap.Of(descriptorIf(s.transactional), evaluate(e)))
		r.values = func(transactional bool) [2]operand { return r.entry(list[0], t, transactional) }
		return list[1]
	case *types.Slice:
		x, elem = s.temp(evaluate(e)), t.Elem()
		return s.temp(ir.Len.Of(x))
	case *types.Array, *types.Pointer:
		pointee, isPointer := syntax.Deref(t)
		array := syntax.Core(pointee).(*types.Array)
		elem, inMemory = array.Elem(), isPointer
		switch {
		case r.loop.vars[1] != nil:
			x = s.temp(evaluate(e))
		case hasCall(s.info, e):
			s.emit(ir.Use(evaluate(e)))
		default:
			s.emit(ir.When(ir.False.Of(), ir.Use(s.verbatim(e))))
		}
		return s.temp(ir.Number(int(array.Len())))
	}
	count, keyType = evaluate(e), types.Default(s.info.TypeOf(e))
	if key := r.loop.vars[0]; s.formOf(e) != typed && key != nil && r.loop.source.Tok == token.ASSIGN && !types.IsInterface(s.info.TypeOf(key)) {
		keyType = s.info.TypeOf(key)
		count = s.converted(count, key)
	}
	return s.temp(count)
}

// entry looks up the present entry of a map, and skips the iteration if it has been deleted.
func (r *splitRange) entry(list dst.Expr, t *types.Map, transactional bool) [2]operand {
	s := r.s
	found := s.tempsOf(3, ir.ListedEntry.Of(list, descriptorIf(transactional), r.index))
	s.emit(assignment(idents("_", "_"), token.ASSIGN, found[:2]...))
	s.emitIf(ir.Not(found[2]), func() { s.emit(&ir.Branch{Tok: token.CONTINUE}) })
	return [2]operand{{found[0], t.Key(), typed}, {found[1], t.Elem(), typed}}
}

// declareVariables declares the chosen ones, if all iterations share them.
func (r *splitRange) declareVariables(chosen func(*types.Var) bool, transactional bool) {
	s := r.s
	for i, e := range r.loop.vars {
		if v := s.declaredBy(e); r.zeros[i] != nil && chosen(v) {
			if s.emit(define(v.Name(), r.zeros[i])); transactional {
				s.noteVariable(v)
			}
		}
	}
}

func (r *splitRange) enter() []ir.Stmt {
	r.declareVariables(func(v *types.Var) bool { return !r.s.sharing.Var(v) }, true)
	return nil
}

func (r *splitRange) body() {
	r.s.emit(block(r.loop.bodyWith(func() [2]operand { return r.values(true) })...))
}

func (r *splitRange) plainBody() {
	s, source := r.s, r.loop.source
	var targets, values []dst.Expr
	for i, x := range r.values(false) {
		if e := r.loop.vars[i]; e != nil {
			targets, values = append(targets, s.plainExpr(e)), append(values, x.expr)
		}
	}
	if len(targets) > 0 && r.loop.declaresPerIteration() {
		s.emit(assignment(targets, token.DEFINE, values...))
	} else if len(targets) > 0 {
		s.emit(assignment(targets, token.ASSIGN, values...))
	}
	s.emit(asGo(bare(s.plainBlock(source.Body))))
}
