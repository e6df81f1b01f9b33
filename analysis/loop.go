package analysis

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ast/inspector"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

var loops = newCheck(&analysis.Analyzer{
	Name: "tmloop",
	Doc: `check for a loop that a transaction cannot leave

A transaction shows its writes only when it ends, and until then sees no one
else's. So a worker's endless loop must stand outside it, and to wait for another
goroutine it must call tm.Retry. The fix does that for an empty loop.`,
	FactTypes: []analysis.Fact{new(loopFact), new(clockFact)},
}, checkLoops)

// A loopFact marks a function with a loop that its caller's transaction could not leave.
type loopFact struct {
	At    string
	Waits bool // it has a way out, which only another goroutine could open
}

func (*loopFact) AFact() {}

// A clockFact marks a function that reads the clock.
type clockFact struct{}

func (*clockFact) AFact() {}

type loopCheck struct {
	*check
	clockOf func(*types.Func) *clockFact
}

func (c *loopCheck) readsClock(call ast.Node) bool {
	return c.calls(call, clockReaders...) || c.calls(call, effect.TMPath+" ReadStats") || c.clockOf(c.staticCallee(call)) != nil
}

func checkLoops(base *check) {
	c := &loopCheck{check: base}
	c.clockOf = infer(base, func(decl inspector.Cursor, of func(*types.Func) *clockFact) *clockFact {
		c.clockOf = of
		for call := range decl.Preorder((*ast.CallExpr)(nil)) {
			if c.readsClock(call.Node()) {
				return new(clockFact)
			}
		}
		return nil
	})
	loopAt := func(cur inspector.Cursor, of func(*types.Func) *loopFact) *loopFact {
		if _, ok := cur.Node().(*ast.ForStmt); ok && !isExcused(c.pass, c.pass.Analyzer.Name, cur.Node().Pos()) {
			return c.stuck(cur)
		}
		return of(c.staticCallee(cur.Node()))
	}
	of := infer(base, func(decl inspector.Cursor, of func(*types.Func) *loopFact) *loopFact {
		if c.transactionAt(decl) != nil || c.directives.Of(decl.Node()).Pure {
			return nil
		}
		for _, cur := range c.code(decl, false) {
			if fact := loopAt(cur, of); fact != nil {
				return fact
			}
		}
		return nil
	})
	for tx := range c.transactions() {
		for _, cur := range c.code(tx, false) {
			fact, loop := loopAt(cur, of), "this loop"
			if fact == nil {
				continue
			} else if fact.At != c.where(cur.Node().Pos()) {
				loop = "the loop at " + c.short(fact.At)
			}
			if fact.Waits {
				c.report(cur.Node().Pos(), c.retryFix(cur), "%s never ends once it repeats: it does not change its condition, and a transaction sees no other goroutine's write; "+
					"to wait for one, call tm.Retry", loop)
			} else {
				c.report(cur.Node().Pos(), nil, "%s never ends, so its transaction never commits; move //tm:atomic inside the loop", loop)
			}
		}
	}
}

// stuck returns nil if the loop may end without help from another goroutine.
func (c *loopCheck) stuck(loop inspector.Cursor) *loopFact {
	s := loop.Node().(*ast.ForStmt)
	var tests []ast.Expr
	var code []inspector.Cursor
	hasExit := false
	if always, _ := syntax.ConstantBool(c.Info, s.Cond); s.Cond != nil && !always {
		tests, hasExit = []ast.Expr{s.Cond}, true
	}
	for _, cur := range c.code(loop, true) {
		if s.Init != nil && within(s.Init, cur.Node().Pos()) {
			continue
		}
		code = append(code, cur)
		if c.leaves(cur, loop) {
			if tests, hasExit = append(tests, conditions(loop, cur)...), true; branchOf(loop, cur) == loop {
				return nil
			}
		}
	}
	if !hasExit {
		return &loopFact{At: c.where(s.Pos())}
	} else if len(tests) == 0 || c.mayChange(code, tests) {
		return nil
	}
	return &loopFact{c.where(s.Pos()), true}
}

// leaves reports whether the node at cur may end the loop.
func (c *check) leaves(cur, loop inspector.Cursor) bool {
	switch n := cur.Node().(type) {
	case *ast.ReturnStmt:
		return true
	case *ast.BranchStmt:
		if n.Label != nil {
			return !within(loop.Node(), c.Info.Uses[n.Label].Pos()) && (n.Tok != token.CONTINUE || c.Info.Uses[n.Label].Pos() != loop.Parent().Node().Pos())
		}
		for target := range cur.Enclosing((*ast.ForStmt)(nil), (*ast.RangeStmt)(nil), (*ast.SwitchStmt)(nil), (*ast.TypeSwitchStmt)(nil), (*ast.SelectStmt)(nil)) {
			return n.Tok == token.BREAK && target == loop
		}
	case *ast.CallExpr:
		// A Retry in a loop with no other way out undoes all that the loop has done.
		callee := syntax.CalleeOf(c.Info, n)
		return callee.Name == "panic" || c.calls(n, effect.TMPath+" Restart", "runtime Goexit", "os Exit", "log Fatal", "log Fatalf") ||
			callee.Kind == syntax.Static && c.effectOf(callee.Func).Flags&effect.Unwinds != 0
	}
	return false
}

// pauses lists the functions that a waiting loop calls to pass the time.
var pauses = []effect.ID{"time Sleep", "runtime Gosched", "fmt Print", "fmt Printf", "fmt Println", "log Print", "log Printf", "log Println"}

// mayChange reports whether running the code could change the outcome of a test.
func (c *loopCheck) mayChange(code []inspector.Cursor, tests []ast.Expr) bool {
	// What the code assigns is followed to what it was worked out from.
	assigned := map[types.Object][]ast.Expr{}
	writesMemory := false
	for _, cur := range code {
		switch n := cur.Node().(type) {
		case *ast.CallExpr:
			if !c.calls(n, pauses...) && !c.onlyReads(n) {
				return true
			}
		case *ast.UnaryExpr:
			if n.Op == token.ARROW {
				return true
			}
		case *ast.SelectStmt, *ast.RangeStmt, *ast.ForStmt:
			if cur != code[0] {
				return true
			}
		}
		for _, target := range targets(c.Info, cur.Node()) {
			v, _ := sharing.Root(c.Info, target)
			if v == nil || !syntax.IsLocal(v) {
				// A number or the like has no parts, so only a pointer could give it another name.
				if v, _ = c.Info.Uses[syntax.Name(target)].(*types.Var); v == nil || !syntax.Is[*types.Basic](v.Type().Underlying()) {
					return true
				}
				writesMemory = true
			}
			assigned[v] = append(assigned[v], nil)
		}
		if s, ok := cur.Node().(*ast.AssignStmt); ok && s.Tok == token.DEFINE {
			for _, name := range s.Lhs {
				v := c.Info.ObjectOf(name.(*ast.Ident))
				assigned[v] = append(assigned[v], s.Rhs...)
			}
		}
	}
	for ; len(tests) > 0; tests = tests[1:] {
		for n := range ast.Preorder(tests[0]) {
			switch n := n.(type) {
			case *ast.Ident:
				v := c.Info.Uses[n]
				if slices.Contains(assigned[v], nil) {
					return true
				}
				tests, assigned[v] = append(tests, assigned[v]...), nil
			case *ast.CallExpr, *ast.StarExpr:
				if writesMemory {
					return true
				}
			}
		}
	}
	return false
}

// onlyReads reports whether the call changes nothing, and gives the same answer each time in a transaction.
func (c *loopCheck) onlyReads(call *ast.CallExpr) bool {
	switch callee := syntax.CalleeOf(c.Info, call); callee.Kind {
	case syntax.Conversion:
		return true
	case syntax.Builtin:
		return callee.Name == "len" && !syntax.Is[*types.Chan](syntax.Core(c.Info.TypeOf(call.Args[0])))
	case syntax.Static:
		e := c.effectOf(callee.Func)
		return e.Class <= effect.Reads && e.Flags&(effect.Vouches|effect.FastReads|effect.Releases|effect.Opens) == 0 && !c.readsClock(call)
	}
	return false
}

// retryFix turns "for cond {}" into "if cond { tm.Retry() }", in a file that has package tm.
func (c *check) retryFix(loop inspector.Cursor) []analysis.SuggestedFix {
	s, ok := loop.Node().(*ast.ForStmt)
	if !ok || s.Init != nil || s.Post != nil || s.Cond == nil || len(s.Body.List) > 0 {
		return nil
	}
	_, obj := c.Types.Scope().Innermost(s.Pos()).LookupParent("tm", s.Pos())
	if name, ok := obj.(*types.PkgName); !ok || name.Imported().Path() != effect.TMPath {
		return nil
	}
	return []analysis.SuggestedFix{{Message: "Use tm.Retry", TextEdits: []analysis.TextEdit{
		{Pos: s.Pos(), End: s.Cond.Pos(), NewText: []byte("if ")},
		{Pos: s.Cond.End(), End: s.Body.Lbrace + 1, NewText: []byte(" {\ntm.Retry()")},
	}}}
}
