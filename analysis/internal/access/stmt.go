package access

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A walker works on one function.
type walker struct {
	*analyzer
	node      ast.Node
	signature *types.Signature
	sum       *Summary
	state
	returned state
	jumps    []state // at each break and continue whose statement has not ended
	deferred []func()

	log      []Access
	suspects []suspect
	fields   []Path // its keys in held, variables aside
	locals   []Path

	transaction         ast.Node     // the outermost that it is in
	assigned            []assignment // in that transaction
	hooks               []Access     // of that transaction
	retries             bool         // that transaction may
	atomicBody          bool         // it has an atomic statement
	flagsRead, flagsSet Events
	endless             bool // it has a loop with no way out
	hasLocked           bool
	isolated            bool // or in other code whose accesses are not this package's to judge
	branches, loops     int
	role                string
	reliance
}

// A state is what holds at one point of a function.
type state struct {
	started, joined  []*Goroutine
	after, signalled Events
	locked, ended    bool
}

// merge takes whatever either path has waited for to have been waited for.
func (s state) merge(t state) state {
	if s.ended {
		return t
	} else if t.ended {
		return s
	}
	union := func(a, b []*Goroutine) []*Goroutine {
		for _, g := range b {
			if !slices.Contains(a, g) {
				a = append(slices.Clip(a), g)
			}
		}
		return a
	}
	return state{union(s.started, t.started), union(s.joined, t.joined), s.after | t.after, s.signalled | t.signalled, s.locked || t.locked, false}
}

func (w *walker) underDirectives(n ast.Node, walk func()) {
	d := w.Directives.Of(n)
	if d.Isolated != nil && !w.isolated {
		w.isolated = true
		defer func() { w.isolated = false }()
	}
	if d.Atomic == nil && !d.OrElse || w.transaction != nil {
		walk()
		return
	}
	start, tested, before := len(w.log), len(w.sum.Tested), w.state
	w.transaction, w.assigned, w.retries, w.atomicBody, w.flagsRead = n, nil, false, true, 0
	inputs := w.reading(walk)
	w.leaveByVariables()
	w.transaction, w.locked = nil, before.locked
	w.endTransaction(n, n.Pos(), w.log[start:], inputs, w.sum.Tested[tested:], true)
	w.runHooks(w.log[start:])
	if w.retries {
		w.wait(commit)
	}
}

func (w *walker) stmts(list []ast.Stmt) {
	checks := len(w.checks)
	for _, s := range list {
		w.stmt(s)
	}
	w.checks = w.checks[:checks]
}

func (w *walker) stmt(s ast.Stmt) {
	if s != nil {
		w.underDirectives(s, func() { w.plainStmt(s) })
	}
}

func (w *walker) plainStmt(s ast.Stmt) {
	switch s := s.(type) {
	case *ast.BlockStmt:
		w.stmts(s.List)
	case *ast.LabeledStmt:
		w.ended = false
		w.stmt(s.Stmt)
	case *ast.ExprStmt:
		lastWork := w.lastWork // its result is not used
		w.values(s.X)
		w.lastWork = lastWork
	case *ast.DeclStmt:
		for _, spec := range s.Decl.(*ast.GenDecl).Specs {
			if spec, ok := spec.(*ast.ValueSpec); ok {
				var names []ast.Expr
				for _, name := range spec.Names {
					names = append(names, name)
				}
				w.assign(s, names, spec.Values)
			}
		}
	case *ast.AssignStmt:
		if s.Tok == token.ASSIGN || s.Tok == token.DEFINE {
			w.assign(s, s.Lhs, s.Rhs)
		} else {
			w.value(s.Rhs[0])
			w.write(s, s.Lhs[0], w.target(s.Lhs[0]))
		}
	case *ast.IncDecStmt:
		w.write(s, s.X, w.target(s.X))
	case *ast.SendStmt:
		w.value(s.Chan)
		w.leave(s.Value, w.value(s.Value))
		w.send(s.Chan)
	case *ast.GoStmt:
		w.start(w.prepare(s.Call), 0)
	case *ast.DeferStmt:
		call := w.prepare(s.Call)
		w.deferred = append(w.deferred, func() { w.invoke(call) })
	case *ast.ReturnStmt:
		w.returnStmt(s)
	case *ast.BranchStmt:
		if s.Tok != token.FALLTHROUGH {
			w.jumps, w.ended = append(w.jumps, w.state), true
		}
	case *ast.IfStmt:
		w.ifStmt(s)
	case *ast.SwitchStmt:
		w.branch(s.Body.List, s.Tag, w.condition(s.Init, s.Tag))
	case *ast.TypeSwitchStmt:
		w.stmt(s.Init)
		w.stmt(s.Assign)
		w.branch(s.Body.List, nil, nil)
	case *ast.SelectStmt:
		w.branch(s.Body.List, nil, nil)
	case *ast.ForStmt:
		w.forStmt(s)
	case *ast.RangeStmt:
		w.rangeStmt(s)
	}
}

func (w *walker) assign(s ast.Stmt, targets, exprs []ast.Expr) {
	var values []Value
	sources := w.reading(func() { values = w.values(exprs...) })
	values = append(values, make([]Value, len(targets))...)
	places := make([]Path, len(targets))
	for i, e := range targets {
		places[i] = w.target(e)
		if id, ok := ast.Unparen(e).(*ast.Ident); ok {
			if v, ok := w.Info.ObjectOf(id).(*types.Var); ok && syntax.IsLocal(v) {
				w.bind(id, v, values[i])
				w.numbering[v] = w.numbering[v] || len(exprs) == len(targets) && isInteger(v.Type()) && w.isNumbered(exprs[i]) && !hasCall(exprs[i])
				w.sources[v], w.assigned = sources, append(w.assigned, assignment{id, v})
			}
		} else if _, ok := w.held[places[i]]; ok && w.transaction == nil && places[i].belongsTo(w.sum.Key) {
			w.held[places[i]] = values[i]
		}
	}
	for i, e := range targets {
		if id, ok := e.(*ast.Ident); !ok || w.Info.Defs[id] == nil {
			w.write(s, e, places[i])
		}
	}
}

func (w *walker) returnStmt(s *ast.ReturnStmt) {
	values := w.values(s.Results...)
	for i := range w.sum.Results {
		var v Value
		if result := w.signature.Results().At(i); len(s.Results) == 0 {
			v = w.load(w.variable(result))
			w.leaveAs(s, result.Name(), result.Type(), v)
		} else if i < len(values) {
			if v = values[i]; len(s.Results) == len(values) {
				w.leave(s.Results[i], v)
			}
		}
		if v != (Value{}) {
			w.sum.Results[i] = v
		}
	}
	w.returned, w.ended = w.returned.merge(w.state), true
}

func (w *walker) ifStmt(s *ast.IfStmt) {
	outer, role := len(w.checks), w.role
	w.checks = append(w.checks, w.condition(s.Init, s.Cond)...)
	before, lastWork := w.state, w.lastWork
	w.branches++
	w.takeRole(s.Cond, s.Body)
	w.stmt(s.Body)
	then := w.state
	if w.state = before; then.ended {
		w.lastWork = lastWork
	}
	w.takeRole(s.Cond, s)
	w.stmt(s.Else)
	w.branches--
	// If one branch leaves, all that follows is the other.
	if !then.ended && !w.ended {
		w.checks, w.role = w.checks[:outer], role
	}
	w.state = w.merge(then)
}

// branch walks the clauses of a switch or a select.
func (w *walker) branch(clauses []ast.Stmt, tag ast.Expr, checks []Access) {
	before, jumps, outer, role := w.state, len(w.jumps), len(w.checks), w.role
	w.checks = append(w.checks, checks...)
	after := before
	w.branches++
	for _, clause := range clauses {
		w.state = before
		switch clause := clause.(type) {
		case *ast.CaseClause:
			if v, ok := w.Info.Implicits[clause].(*types.Var); ok {
				w.variable(v)
			}
			w.takeRole(tag, clause)
			for _, e := range clause.List {
				w.checks = append(w.checks, w.condition(nil, e)...)
				w.takeRole(e, clause)
			}
			w.stmts(clause.Body)
		case *ast.CommClause:
			w.stmt(clause.Comm)
			w.stmts(clause.Body)
		}
		after = after.merge(w.state)
	}
	w.branches--
	w.state, w.checks, w.role = after, w.checks[:outer], role
	if w.loops == 0 {
		w.land(jumps)
	}
}

// land goes on from the jumps that were made since there were so many.
func (w *walker) land(jumps int) {
	for _, s := range w.jumps[jumps:] {
		w.state = w.merge(s)
	}
	w.jumps = w.jumps[:jumps]
}

func (w *walker) forStmt(s *ast.ForStmt) {
	w.stmt(s.Init)
	if s.Init != nil && startsGoroutines(s.Body) {
		for _, v := range syntax.DeclaredVariables(w.Info, s.Init) {
			w.numbering[v] = true
		}
	}
	start, polled := len(w.log), 0
	w.loop(s, func() {
		w.condition(nil, s.Cond)
		polled = len(w.log)
		w.stmt(s.Body)
		w.stmt(s.Post)
	})
	if s.Cond == nil {
		polled = len(w.log)
		w.endless = w.endless || !slices.ContainsFunc(slices.Collect(ast.Preorder(s.Body)), isJump)
	}
	// A loop that runs until a transaction says so is a way to wait.
	if w.transaction == nil && slices.ContainsFunc(w.log[start:polled], func(a Access) bool { return a.Atomic }) {
		w.wait(commit)
	}
}

func isJump(n ast.Node) bool {
	_, returns := n.(*ast.ReturnStmt)
	_, branches := n.(*ast.BranchStmt)
	return returns || branches
}

func (w *walker) rangeStmt(s *ast.RangeStmt) {
	over, t := w.value(s.X), w.Info.TypeOf(s.X)
	numbered, index := startsGoroutines(s.Body), anyElement
	if numbered {
		index = ownElement
	}
	var element Path
	switch syntax.Core(t).(type) {
	case *types.Chan:
		w.receive(s.X)
	case *types.Map:
		w.record(Read, s.X, over.Path.step(deref))
		element = over.Path.step(deref).step(index)
	case *types.Slice, *types.Pointer:
		if element = over.Path.step(deref).step(index); s.Value != nil {
			w.record(Read, s.X, element)
		}
	case *types.Array:
		element = over.Path.step(index)
	}
	w.loop(s, func() {
		for _, e := range []ast.Expr{s.Key, s.Value} {
			id, _ := e.(*ast.Ident)
			if v, ok := w.Info.ObjectOf(id).(*types.Var); ok && syntax.IsLocal(v) {
				w.numbering[v] = numbered
				if w.bind(id, v, Value{}); e == s.Value {
					w.bind(id, v, Value{Path: element})
				}
			}
		}
		if syntax.SignatureOf(w.Info, s.X) != nil && over.Func == nil {
			w.unfollowed(func() { w.stmt(s.Body) })
		} else {
			w.stmt(s.Body)
		}
	})
}

// unfollowed walks the body of a range over a function, which may run it in a transaction.
func (w *walker) unfollowed(walk func()) {
	outer := w.isolated
	w.isolated = outer || w.transaction == nil
	walk()
	w.isolated = outer
}

func (w *walker) loop(s ast.Stmt, iteration func()) {
	before, jumps, start, role := w.state, len(w.jumps), len(w.log), w.role
	w.loops++
	iteration()
	w.loops--
	if !w.ended {
		w.checkNextIteration(s, before, w.log[start:])
	}
	w.land(jumps)
	w.state, w.role = w.merge(before), role
}
