package analysis

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ast/edge"
	"golang.org/x/tools/go/ast/inspector"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

var clocks = newCheck(&analysis.Analyzer{
	Name: "tmclock",
	Doc: `check for a tm.Retry that depends on the clock

Retry sleeps until memory changes. The passing of time changes none, so the
sleeper misses the moment that it waits for. tm.RetryUntil wakes for both.`,
	FactTypes: []analysis.Fact{new(timedFact)},
}, checkClocks)

// A timedFact marks a function whose result depends on the clock, which it reads at At.
type timedFact struct{ At string }

func (*timedFact) AFact() {}

var clockReaders = []effect.ID{"time Now", "time Since", "time Until"}

func checkClocks(c *check) {
	timed := infer(c, func(decl inspector.Cursor, of func(*types.Func) *timedFact) *timedFact {
		for ret := range decl.Preorder((*ast.ReturnStmt)(nil)) {
			results := ret.Node().(*ast.ReturnStmt).Results
			if function(ret) != decl || len(results) == 0 {
				continue
			}
			// An object that bears the time of its making says nothing about the time.
			results = slices.DeleteFunc(slices.Clone(results), func(e ast.Expr) bool { return !isPlainValue(c.Info.TypeOf(e)) })
			if at := c.clockIn(decl, append(results, conditions(decl, ret)...), of); at != "" {
				return &timedFact{at}
			}
		}
		return nil
	})
	for _, decl := range c.functions {
		for call := range decl.Preorder((*ast.CallExpr)(nil)) {
			if name := c.tmName(call.Node()); name != "Retry" && name != "RetryContext" || c.setsAlarm(decl) {
				continue
			}
			root := call
			for root != function(root) && c.transactionAt(root) == nil {
				root = root.Parent()
			}
			if at := c.clockIn(root, conditions(root, call), timed); at != "" {
				c.report(call.Node().Pos(), c.retryUntilFix(call), "this tm.%s depends on the clock, which is read at %s, but time passing wakes no sleeper; "+
					"use tm.RetryUntil", c.tmName(call.Node()), c.short(at))
			}
		}
	}
}

func isPlainValue(t types.Type) bool {
	return t != nil && (syntax.Is[*types.Basic](t.Underlying()) || t.String() == "time.Time")
}

// setsAlarm reports whether the function has its own means to be woken in time.
func (c *check) setsAlarm(decl inspector.Cursor) bool {
	for call := range decl.Preorder((*ast.CallExpr)(nil)) {
		if c.calls(call.Node(), effect.TMPath+" RetryUntil", "time AfterFunc", "context WithDeadline", "context WithTimeout") {
			return true
		}
	}
	return false
}

// conditions returns those in root that decide whether cur is reached.
func conditions(root, cur inspector.Cursor) (list []ast.Expr) {
	own := func(n ast.Node) {
		switch s := n.(type) {
		case *ast.IfStmt:
			list = append(list, s.Cond)
		case *ast.ForStmt:
			list = append(list, s.Cond)
		case *ast.SwitchStmt:
			list = append(list, s.Tag)
		case *ast.CaseClause:
			list = append(list, s.List...)
		}
	}
	for ; cur != root; cur = cur.Parent() {
		if s, ok := cur.Parent().Node().(*ast.IfStmt); !ok || cur.Node().Pos() >= s.Body.Pos() {
			own(cur.Parent().Node())
		}
		if _, ok := cur.Node().(ast.Stmt); !ok {
			continue
		}
		for before, ok := cur.PrevSibling(); ok; before, ok = before.PrevSibling() {
			if _, isCase := before.Node().(*ast.CaseClause); isCase {
				own(before.Node())
			}
			for ret := range before.Preorder((*ast.ReturnStmt)(nil)) {
				for inner := ret; function(ret) == function(cur) && inner != before.Parent(); inner = inner.Parent() {
					own(inner.Node())
				}
			}
		}
	}
	return slices.DeleteFunc(list, func(e ast.Expr) bool { return e == nil })
}

// clockIn returns where one of the expressions reads the clock, itself or through the variables that root assigns.
func (c *check) clockIn(root inspector.Cursor, exprs []ast.Expr, timed func(*types.Func) *timedFact) string {
	seen := map[types.Object]bool{}
	for ; len(exprs) > 0; exprs = exprs[1:] {
		for n := range ast.Preorder(exprs[0]) {
			if c.calls(n, clockReaders...) {
				return c.where(n.Pos())
			} else if fact := timed(c.staticCallee(n)); fact != nil {
				return fact.At
			}
			id, _ := n.(*ast.Ident)
			v, ok := c.Info.Uses[id].(*types.Var)
			if !ok || seen[v] || !syntax.IsLocal(v) || !isPlainValue(v.Type()) && !isError(v.Type()) {
				continue
			}
			seen[v] = true
			exprs = append(exprs, c.valuesOf(root, v)...)
		}
	}
	return ""
}

// valuesOf returns the expressions that root assigns to v.
func (c *check) valuesOf(root inspector.Cursor, v *types.Var) (values []ast.Expr) {
	for cur := range root.Preorder((*ast.Ident)(nil)) {
		if c.Info.ObjectOf(cur.Node().(*ast.Ident)) != v {
			continue
		}
		var given []ast.Expr
		switch cur.ParentEdgeKind() {
		case edge.AssignStmt_Lhs:
			given = cur.Parent().Node().(*ast.AssignStmt).Rhs
		case edge.ValueSpec_Names:
			given = cur.Parent().Node().(*ast.ValueSpec).Values
		}
		if len(given) > 0 {
			values = append(values, given[min(cur.ParentEdgeIndex(), len(given)-1)])
		}
	}
	return values
}

// retryUntilFix replaces "if time.Now().Before(t) { tm.Retry() }".
func (c *check) retryUntilFix(retry inspector.Cursor) []analysis.SuggestedFix {
	call := retry.Node().(*ast.CallExpr)
	s, ok := retry.Parent().Parent().Parent().Node().(*ast.IfStmt)
	if !ok || c.tmName(call) != "Retry" || s.Init != nil || s.Else != nil || len(s.Body.List) != 1 || !c.calls(s.Cond, "time Time.Before") {
		return nil
	}
	before := s.Cond.(*ast.CallExpr)
	_, isElse := retry.Parent().Parent().Parent().Parent().Node().(*ast.IfStmt)
	if now, ok := before.Fun.(*ast.SelectorExpr); !ok || isElse || !c.calls(now.X, "time Now") {
		return nil
	}
	return []analysis.SuggestedFix{{Message: "Use tm.RetryUntil", TextEdits: []analysis.TextEdit{
		{Pos: s.Pos(), End: before.Lparen, NewText: []byte(types.ExprString(call.Fun) + "Until")},
		{Pos: before.End(), End: s.End()},
	}}}
}
