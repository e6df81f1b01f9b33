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

// A plain statement that writes strong data evaluates its operands first, so that
// its transaction runs no code of the user's:
//
//	g.level += f()    v := f()
//	                  p := &g.level
//	                  rt.RunStrong(func(tx *rt.Tx) {
//	                      x := rt.Load(tx, p)
//	                      x += v
//	                      rt.Store(tx, p, x)
//	                  })

// strongStmt returns what emits the plain statement s if copying its parts one by
// one would not do, or nil.
func (a accessor) strongStmt(s ast.Stmt) func() {
	if !a.mayAccess(s) {
		return nil
	}
	a = a.hoisting()
	var generate func()
	switch s := s.(type) {
	case *ast.RangeStmt:
		generate = a.rangeLoop(s)
	case *ast.CommClause:
		generate = a.commClause(s)
	case *ast.AssignStmt:
		if slices.ContainsFunc(s.Lhs, a.strong.writesStrong) || a.needsUntypedOK(s.Rhs[0]) {
			generate = a.fitted(s, func() { a.assignStmt(s) })
		}
	case *ast.IncDecStmt:
		if a.strong.writesStrong(s.X) {
			generate = a.fitted(s, func() {
				a.hoist(nil, s.X)
				a.targetOf(s.X).update(s.Tok, nil)
			})
		}
	case *ast.GoStmt:
		generate = a.laterCall(s.Call, true)
	case *ast.DeferStmt:
		if a.fn.section == nil {
			generate = a.laterCall(s.Call, false)
		} else if a.strong.callsOnStrong(s.Call) {
			a.errorf(s.Pos(), "a built-in function on strong data cannot be deferred here; wrap the call in a function literal")
			return func() {}
		}
	}
	if generate == nil {
		generate = a.reordered(s)
	}
	if generate == nil {
		return nil
	}
	return func() {
		if failure := a.attempt(generate); failure != nil {
			a.errorf(s.Pos(), "cannot compile this statement, because of %s; split it up", failure.why)
			a.emit(asGo(a.verbatimStmt(s)))
		}
	}
}

// needsUntypedOK reports whether e looks a key up in a strong map, for a variable
// of a named boolean type. No call can give it that result.
func (a accessor) needsUntypedOK(e ast.Expr) bool {
	tuple, ok := a.info.TypeOf(e).(*types.Tuple)
	return ok && a.strong.isStrongEntry(e) && !isBool(tuple.At(1).Type())
}

// maySplit reports whether several statements may take the place of s.
func (a accessor) maySplit(s ast.Stmt) bool {
	declares := len(a.declaredVariables(s)) > 0
	switch parent := a.parentOf(s).(type) {
	case *ast.LabeledStmt:
		return !declares
	case *ast.CommClause:
		if parent.Comm == s {
			return false
		}
	case *ast.BlockStmt, *ast.CaseClause:
	default:
		return false
	}
	// Sections and transactions copy such a statement alone, and expect one back.
	return !declares || a.directives.On[s] == nil && !a.fn.transactional && !a.inAtomicStmt(s)
}

func (a accessor) inAtomicStmt(s ast.Stmt) bool {
	for n := ast.Node(s); n != nil; n = a.parentOf(n) {
		if _, isLiteral := n.(*ast.FuncLit); isLiteral {
			break
		}
		if d := a.directives.Of(n); d.Atomic != nil || d.OrElse || d.Split != nil {
			return true
		}
	}
	return false
}

// fitted wraps generate's statements in a function literal if s is in a header.
func (a accessor) fitted(s ast.Stmt, generate func()) func() {
	switch {
	case a.maySplit(s):
		return generate
	case len(a.declaredVariables(s)) > 0:
		a.errorf(s.Pos(), "this statement both declares a variable and writes strong data; declare the variable first")
	case syntax.DirectRecover(a.info, s) != nil:
		a.errorf(s.Pos(), "a statement that calls recover and writes strong data must stand on its own line")
	default:
		return func() { a.emit(do(callOf(ir.Plain, call(closure(funcType(), a.collect(generate)...))))) }
	}
	return nil
}

// reordered returns what emits s with its calls hoisted, or nil if there is no need.
func (a accessor) reordered(s ast.Stmt) func() {
	var root ast.Expr
	var parts []ast.Expr
	var rest func()
	switch s := s.(type) {
	case *ast.ExprStmt:
		root, parts = ast.Unparen(s.X), []ast.Expr{s.X}
		rest = func() { a.emit(asGo(&dst.ExprStmt{X: a.form(s.X)})) }
	case *ast.AssignStmt:
		parts = slices.Concat(s.Lhs, s.Rhs)
		rest = func() { a.emit(assignment(a.forms(s.Lhs), s.Tok, a.forms(s.Rhs)...)) }
	case *ast.IncDecStmt:
		parts = []ast.Expr{s.X}
		rest = func() { a.emit(ir.Update(a.form(s.X), s.Tok, nil)) }
	case *ast.SendStmt:
		parts = []ast.Expr{s.Chan, s.Value}
		rest = func() { a.emit(asGo(&dst.SendStmt{Chan: a.form(s.Chan), Value: a.form(s.Value)})) }
	case *ast.ReturnStmt:
		parts = s.Results
		rest = func() { a.emitReturn(a.forms(s.Results)) }
	case *ast.DeclStmt:
		if decl := s.Decl.(*ast.GenDecl); decl.Tok == token.VAR && len(decl.Specs) == 1 {
			parts = decl.Specs[0].(*ast.ValueSpec).Values
		}
		rest = func() {
			lowered := a.verbatimStmt(s).(*dst.DeclStmt)
			lowered.Decl.(*dst.GenDecl).Specs[0].(*dst.ValueSpec).Values = a.forms(parts)
			a.emit(asGo(lowered))
		}
	}
	if !a.overtakes(parts...) || !a.maySplit(s) {
		return nil
	}
	return func() {
		a.hoist(root, parts...)
		rest()
	}
}

func (a accessor) laterCall(c *ast.CallExpr, spawn bool) func() {
	if !a.strong.callsOnStrong(c) && !a.overtakes(c) {
		return nil
	}
	return func() {
		a.hoist(c, c)
		made := a.lowerCall(c, true)
		if plain, ok := made.(*dst.CallExpr); ok {
			made = callOf(ir.Plain, plain)
		}
		a.emit(&ir.Defer{Op: made.(ir.Operation), Spawn: spawn})
	}
}

func (a accessor) assignStmt(s *ast.AssignStmt) {
	a.hoist(nil, slices.Concat(s.Lhs, s.Rhs)...)
	var values []operand
	if tuple, ok := a.info.TypeOf(s.Rhs[0]).(*types.Tuple); ok {
		values = a.received(s.Rhs[0], a.tempsOf(tuple.Len(), a.form(s.Rhs[0])))
	} else {
		for _, e := range s.Rhs {
			values = append(values, a.operandForm(e, true))
		}
	}
	if s.Tok == token.ASSIGN || s.Tok == token.DEFINE {
		a.storeAll(s.Lhs, values)
	} else {
		a.targetOf(s.Lhs[0]).update(s.Tok, values[0].expr)
	}
}

// received returns as operands the temporaries that hold the values of e.
func (a accessor) received(e ast.Expr, temps []dst.Expr) []operand {
	tuple, ok := a.info.TypeOf(e).(*types.Tuple)
	if !ok {
		return []operand{anyOperand(temps[0])}
	}
	values := make([]operand, len(temps))
	for i, temp := range temps {
		values[i] = anyOperand(temp)
	}
	if _, isCall := ast.Unparen(e).(*ast.CallExpr); !isCall {
		values[1].expr = a.untyped(temps[1], tuple.At(1).Type())
	}
	return values
}

// anyOperand is an operand of which only this is known: it can be assigned to its target.
func anyOperand(x dst.Expr) operand { return operand{x, types.Typ[types.Invalid], typed} }

// storeAll evaluates the operands of lhs, and then stores from left to right.
func (a accessor) storeAll(lhs []ast.Expr, values []operand) {
	targets := make([]target, len(lhs))
	for i, e := range lhs {
		if a.declaredBy(e) == nil {
			targets[i] = a.targetOf(e)
		}
	}
	a.storeInOrder(lhs, targets, values)
}

func (a accessor) targetOf(e ast.Expr) target {
	if syntax.IsBlank(e) {
		return private{a.generator, ident("_")}
	}
	if a.strong.isStrongEntry(e) {
		index := ast.Unparen(e).(*ast.IndexExpr)
		return strongEntry{a.generator, a.find(index.X, true), a.operandForm(index.Index, true)}
	}
	at := a.find(e, true)
	if a.guards(at) {
		return strongVariable{a.generator, at}
	}
	return private{a.generator, at.expr}
}

// runStrong emits, as a transaction, the barriers that generate emits.
func (g *generator) runStrong(generate func()) {
	g.emit(do(ir.RunStrong.Of(txClosure(funcType(), g.collect(generate)...))))
}

type strongVariable struct {
	g *generator
	spot
}

func (t strongVariable) store(x operand) {
	g, pointer := t.g, t.g.temp(t.address())
	value := g.as(x, t.typ, func() dst.Expr { return ir.Zero.Of(pointer) })
	g.emit(do(ir.StoreStrong.Of(pointer, value)))
}

func (t strongVariable) update(op token.Token, x dst.Expr) {
	at := ir.Pointee(t.g.temp(t.address()), t.typ)
	t.g.runStrong(func() { t.g.emit(do(&ir.Store{Location: at, Tok: op, Value: x})) })
}

type strongEntry struct {
	g        *generator
	variable spot
	key      operand
}

func (t strongEntry) store(x operand) { t.with(func(entry mapEntry) { entry.store(x) }) }

func (t strongEntry) update(op token.Token, x dst.Expr) {
	t.with(func(entry mapEntry) { entry.update(op, x) })
}

func (t strongEntry) with(use func(mapEntry)) {
	g, pointer := t.g, t.g.temp(t.variable.address())
	g.runStrong(func() {
		use(g.entry(g.temp(&ir.Load{Location: ir.Pointee(pointer, t.variable.typ)}), syntax.Core(t.variable.typ).(*types.Map), t.key))
	})
}
