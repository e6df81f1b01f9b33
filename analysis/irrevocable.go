package analysis

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ast/inspector"
	"golang.org/x/tools/go/cfg"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

var lateUndos = newCheck(&analysis.Analyzer{
	Name: "tmirrevocable",
	Doc: `check for tm.Abort or tm.Retry after something that cannot be undone

A transaction becomes irrevocable at its first I/O, under the option relaxed or io or
through a dynamic call. From then on Abort, Retry, Restart and a rollback panic.
A dynamic call is judged by the values that the program gives to the variable it goes through.`,
	FactTypes: []analysis.Fact{new(courseFact), new(suppliesFact)},
}, checkLateUndos)

// A courseFact says what a function does to the transaction that calls it.
type courseFact struct {
	Undo    undo
	Dynamic []dynamicCall
}

func (*courseFact) AFact() {}

// A dynamicCall goes through the holder of a function value, or of an interface if Method is set.
type dynamicCall struct {
	Holder     holder
	Method, At string
}

const maxDynamicCalls = 20

type lateUndoCheck struct {
	*check
	*supplies
	courseOf  func(*types.Func) *courseFact
	rollbacks map[ast.Node]bool // the returns that undo a transaction
	// operations has the steps of the package's functions that cannot be undone.
	operations map[token.Position][]effect.Step
	// effects has the effects of the relaxed transaction that is being checked, or is nil.
	effects map[token.Position]string
}

func checkLateUndos(c *check) {
	l := &lateUndoCheck{check: c, supplies: c.findSupplies(), rollbacks: c.findRollbacks(), operations: map[token.Position][]effect.Step{}}
	l.courseOf = infer(c, func(decl inspector.Cursor, of func(*types.Func) *courseFact) *courseFact {
		l.courseOf = of
		var whole courseFact
		for _, cur := range c.code(decl, true) {
			part := l.courseAt(cur.Node())
			whole.Undo = cmp.Or(whole.Undo, part.Undo)
			whole.Dynamic = append(whole.Dynamic, part.Dynamic[:min(len(part.Dynamic), maxDynamicCalls-len(whole.Dynamic))]...)
		}
		if c.directives.Of(decl.Node()).Pure || whole.Undo.Name == "" && len(whole.Dynamic) == 0 {
			return nil
		}
		return &whole
	})
	atOnce := map[token.Position]string{}
	for _, f := range c.graph.summary.Funcs {
		if f.Relaxed {
			l.listEffects(f, atOnce)
		}
		for _, step := range f.Steps {
			l.operations[step.Pos] = append(l.operations[step.Pos], step)
		}
	}
	// In any other transaction, a static cause is a compile error.
	for tx, a := range c.transactions() {
		if l.effects = nil; a.MayBeIrrevocable() {
			l.effects = atOnce
		}
		l.checkOrder(tx, a.MayBeIrrevocable(), true)
	}
	l.effects = nil
	for _, decl := range c.functions {
		if c.transactionAt(decl) == nil {
			l.checkOrder(decl, c.directives.Relaxed && c.isAlwaysNested(decl), c.isAlwaysNested(decl))
		}
	}
	for _, p := range l.Pending {
		if s := l.resolve(p.Call); s != nil && s.pos.IsValid() {
			c.report(s.pos, nil, "%s at %s panics if the call at %s has made its transaction irrevocable, as this value will: %s; %s",
				p.Undo.Name, c.short(p.Undo.At), c.short(p.Call.At), s.Causes[p.Call.Method], lateUndoRemedy)
		}
	}
	l.export(c, l.pending)
}

const lateUndoRemedy = "decide first, or move what cannot be undone into tm.OnCommit"

func (l *lateUndoCheck) courseAt(n ast.Node) courseFact {
	call, ok := n.(*ast.CallExpr)
	if l.rollbacks[n] {
		return courseFact{Undo: undo{"the rollback", l.where(n.Pos())}}
	} else if !ok {
		return courseFact{}
	} else if u, ok := l.undoAt(call); ok {
		return courseFact{Undo: u}
	}
	switch callee := syntax.CalleeOf(l.Info, call); callee.Kind {
	case syntax.Value:
		return courseFact{Dynamic: []dynamicCall{{l.holderOf(call.Fun), "", l.where(call.Pos())}}}
	case syntax.Abstract:
		if selector, ok := ast.Unparen(call.Fun).(*ast.SelectorExpr); ok {
			return courseFact{Dynamic: []dynamicCall{{l.holderOf(selector.X), callee.Func.Name(), l.where(call.Pos())}}}
		}
	case syntax.Static:
		if fact := l.courseOf(callee.Func); fact != nil {
			return *fact
		}
	}
	return courseFact{}
}

// staticCause returns the chain by which n cannot be undone, or "".
func (l *lateUndoCheck) staticCause(n ast.Node) string {
	var id effect.ID
	if fn := l.staticCallee(n); fn != nil {
		id = effect.FuncID(l.Package, fn)
	}
	for _, step := range l.operations[l.Fset.Position(n.Pos())] {
		switch n.(type) {
		case *ast.CallExpr, *ast.SendStmt, *ast.UnaryExpr, *ast.GoStmt:
			if step.Callee == id && id != "" {
				return cmp.Or(l.graph.cause(id, l.Path), l.effects[step.Pos])
			} else if step.Callee == id && !step.Isolates {
				return step.What
			}
		}
	}
	switch n.(type) {
	case *ast.CallExpr, *ast.SendStmt, *ast.GoStmt:
		return l.effects[l.Fset.Position(n.Pos())]
	}
	return ""
}

// listEffects adds those of f and its callees, by where they stand in f.
func (l *lateUndoCheck) listEffects(f *effect.Func, effects map[token.Position]string) {
	for _, e := range f.Effects {
		effects[e.Pos] = e.What
	}
	for _, step := range f.Steps {
		if callee := l.graph.lookup(step.Callee); callee != nil && !callee.Atomic && l.graph.Effect(step.Callee).Flags&effect.HasEffect != 0 {
			effects[step.Pos] = step.Callee.From(l.Path)
		}
	}
}

// checkOrder looks for undos in root that can follow a cause in root. Unless it
// is known to run in a transaction, only its own calls of tm show that it does.
func (l *lateUndoCheck) checkOrder(root inspector.Cursor, static, inTransaction bool) {
	var code, undos []ast.Node
	for _, cur := range l.code(root, inTransaction) {
		if isDeferred(root, cur) {
			continue
		}
		if code = append(code, cur.Node()); l.courseAt(cur.Node()).Undo.Name != "" && (inTransaction || l.tmName(cur.Node()) != "") {
			undos = append(undos, cur.Node())
		}
	}
	if len(undos) == 0 {
		return
	}
	flow := l.newFlow(root.Node())
	for _, n := range code {
		cause, dynamic := "", l.courseAt(n).Dynamic
		if static {
			cause = l.staticCause(n)
		}
		for _, d := range dynamic {
			if s := l.resolve(d); s != nil && cause == "" {
				cause = "a dynamic call of " + s.Causes[d.Method] + ", which is given at " + l.short(s.At)
			}
		}
		if cause == "" && len(dynamic) == 0 {
			continue
		}
		for _, later := range undos {
			u := l.courseAt(later).Undo
			if !flow.canFollow(later, n) || isExcused(l.pass, l.pass.Analyzer.Name, later.Pos()) {
				continue
			} else if cause == "" {
				for _, d := range dynamic {
					l.pending = append(l.pending, pendingUndo{d, u})
				}
				break
			} else if l.staticCallee(later) != nil && l.tmName(later) == "" {
				u.Name += " at " + l.short(u.At)
			}
			l.report(later.Pos(), nil, "%s panics if the transaction is irrevocable, and it can follow %s, which cannot be undone: %s; %s",
				u.Name, l.short(l.where(n.Pos())), cause, lateUndoRemedy)
		}
	}
}

func isDeferred(root, cur inspector.Cursor) bool {
	for s := range cur.Enclosing((*ast.DeferStmt)(nil)) {
		return root.Contains(s)
	}
	return false
}

// A flow is the control-flow graph of a function or of one statement.
type flow struct{ *cfg.CFG }

func (c *check) newFlow(n ast.Node) flow {
	var body *ast.BlockStmt
	if decl, ok := n.(*ast.FuncDecl); ok {
		body = decl.Body
	} else {
		body = &ast.BlockStmt{List: []ast.Stmt{n.(ast.Stmt)}}
	}
	return flow{cfg.New(body, func(call *ast.CallExpr) bool {
		name := c.tmName(call)
		return name != "Abort" && name != "Retry" && name != "Restart" && syntax.CalleeOf(c.Info, call).Name != "panic" &&
			!c.calls(call, "os Exit", "log Fatal", "log Fatalf", "log Fatalln", "testing common.Fatal", "testing common.Fatalf")
	})}
}

func (f flow) blockOf(n ast.Node) *cfg.Block {
	for _, b := range f.Blocks {
		if b.Live && slices.ContainsFunc(b.Nodes, func(m ast.Node) bool { return within(m, n.Pos()) }) {
			return b
		}
	}
	return nil
}

// canFollow reports whether later may run after earlier has.
func (f flow) canFollow(later, earlier ast.Node) bool {
	from, to := f.blockOf(earlier), f.blockOf(later)
	if from == nil || to == nil {
		return false
	} else if from == to && earlier != later && earlier.End() <= later.End() {
		return true
	}
	seen := map[*cfg.Block]bool{}
	for work := slices.Clone(from.Succs); len(work) > 0; work = work[1:] {
		if b := work[0]; !seen[b] {
			seen[b], work = true, append(work, b.Succs...)
		}
	}
	return seen[to]
}
