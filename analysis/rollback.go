package analysis

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ast/inspector"

	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

var rollbacks = newCheck(&analysis.Analyzer{
	Name: "tmrollback",
	Doc: `check for an error that is returned after a write

A return commits, with an error too, and leaves the work half done. The fix adds
the option rollback. A branch that writes and then returns the error, as to count
failures or to put things back, is taken to be meant.`,
	Requires:  []*analysis.Analyzer{accesses},
	FactTypes: []analysis.Fact{new(failsFact)},
}, checkRollbacks)

// A lateFailure is a statement that returns an error, or sets one, after a write.
type lateFailure struct {
	ast.Node
	write string
}

type rollbackCheck struct {
	*check
	failsOf func(*types.Func) *failsFact
}

func checkRollbacks(base *check) {
	c := &rollbackCheck{check: base}
	c.failsOf = infer(base, func(decl inspector.Cursor, of func(*types.Func) *failsFact) *failsFact {
		c.failsOf = of
		return c.inferFailure(decl)
	})
	for tx, a := range c.transactions() {
		if a.MayBeIrrevocable() || a.Flat || c.isAlwaysNested(tx) || c.isNested(tx) {
			continue
		}
		late, someMeant := c.lateFailures(tx)
		for _, failure := range late {
			const message = "this %s an error, and commits the write at %s all the same; to undo it, %s //tm:atomic(rollback)"
			var fixes []analysis.SuggestedFix
			if _, sets := failure.Node.(*ast.AssignStmt); sets {
				c.report(failure.Pos(), nil, message, "sets", c.short(failure.write), "return the error from a")
				continue
			} else if !someMeant { // the option would undo those writes too
				fixes = []analysis.SuggestedFix{{Message: "Add the option rollback", TextEdits: c.addRollback(a)}}
			}
			c.report(failure.Pos(), fixes, message, "returns", c.short(failure.write), "make the transaction")
		}
	}
}

// lateFailures returns those of a function or an atomic statement, and whether it has others that are meant.
func (c *rollbackCheck) lateFailures(root inspector.Cursor) (late []lateFailure, someMeant bool) {
	if a := c.transactionAt(root); a != nil && a.Rollback || !isError(c.lastResult(root)) || c.defersAbort(root) {
		return nil, false
	}
	writes := slices.DeleteFunc(c.code(root, true), func(cur inspector.Cursor) bool {
		_, writes := c.accesses().Writes[cur.Node()]
		return !writes
	})
	for _, cur := range c.code(root, false) {
		_, returns := cur.Node().(*ast.ReturnStmt)
		if !returns && !c.setsError(root, cur) || function(cur) != function(root) {
			continue
		}
		fails := !returns || c.fails(cur)
		if fails && c.isMeant(root, cur, writes) {
			someMeant = true
			continue
		}
		for _, write := range writes {
			if fact := c.failsOf(c.staticCallee(write.Node())); fact != nil && fact.Write != "" && (write.Parent() == cur || fails && isOutcomeOf(write, cur)) {
				late = append(late, lateFailure{cur.Node(), fact.Write})
				break
			} else if (fails || c.passesOn(cur)) && c.accesses().Writes[write.Node()] && c.precedes(root, write, cur) {
				late = append(late, lateFailure{cur.Node(), c.where(write.Node().Pos())})
				break
			}
		}
	}
	return late, someMeant
}

// setsError reports whether cur ends a branch of an atomic statement by leaving an error for the code below.
func (c *rollbackCheck) setsError(root, cur inspector.Cursor) bool {
	s, ok := cur.Node().(*ast.AssignStmt)
	if _, hasNext := cur.NextSibling(); !ok || hasNext || root == function(root) || len(s.Lhs) != 1 || !isError(c.Info.TypeOf(s.Lhs[0])) {
		return false
	}
	for call := range root.Preorder((*ast.CallExpr)(nil)) {
		if c.tmName(call.Node()) == "Abort" {
			return false
		}
	}
	v := c.variableOf(s.Lhs[0])
	return v != nil && syntax.IsLocal(v) && v.Pos() < root.Node().Pos() && c.isFailure(cur, s.Rhs[0])
}

// isNested reports whether another transaction stands around tx in its function.
func (c *check) isNested(tx inspector.Cursor) bool {
	for cur := tx; cur != function(tx); {
		if cur = cur.Parent(); c.transactionAt(cur) != nil {
			return true
		}
	}
	return false
}

func (c *check) defersAbort(tx inspector.Cursor) bool {
	for s := range tx.Preorder((*ast.DeferStmt)(nil)) {
		for call := range s.Preorder((*ast.CallExpr)(nil)) {
			if c.tmName(call.Node()) == "Abort" {
				return true
			}
		}
	}
	return false
}

// branchOf returns the innermost branch of an if, switch or select that holds cur, or else root.
func branchOf(root, cur inspector.Cursor) inspector.Cursor {
	for ; cur != root; cur = cur.Parent() {
		s, isIf := cur.Parent().Node().(*ast.IfStmt)
		if stmt, ok := cur.Node().(ast.Stmt); ok && (syntax.IsClause(stmt) || isIf && stmt != s.Init) {
			break
		}
	}
	return cur
}

// isMeant reports whether a write is made only on the way to this failure.
func (c *check) isMeant(tx, failure inspector.Cursor, writes []inspector.Cursor) bool {
	branch := branchOf(tx, failure)
	decided := branch.Node().Pos()
	for cur := range branch.Preorder((*ast.ReturnStmt)(nil)) {
		if cur.Node().Pos() < failure.Node().Pos() {
			decided = cur.Node().End()
		}
	}
	return slices.ContainsFunc(writes, func(write inspector.Cursor) bool {
		return decided <= write.Node().Pos() && write.Node().Pos() < failure.Node().Pos()
	})
}

// precedes reports whether the write comes before the failure, under no condition
// that the failure is not under. Otherwise the two may well exclude each other.
func (c *check) precedes(tx, write, failure inspector.Cursor) bool {
	if !branchOf(tx, write).Contains(failure) {
		return false
	}
	isBefore := write.Node().End() <= failure.Node().Pos() && !isOutcomeOf(write, failure)
	for loop := range write.Enclosing((*ast.ForStmt)(nil), (*ast.RangeStmt)(nil)) {
		if !tx.Contains(loop) {
			break
		} else if jumps(loop, failure) {
			return loop.Contains(failure) && isBefore
		} else if loop.Contains(failure) {
			return true // by an earlier iteration
		}
	}
	return isBefore
}

// jumps reports whether the loop may skip a write, or stop at the first, as a search does.
func jumps(loop, failure inspector.Cursor) bool {
	for cur := range loop.Preorder((*ast.BranchStmt)(nil), (*ast.ReturnStmt)(nil)) {
		if isLast := cur.Parent().Parent() == loop; isLast || !loop.Contains(failure) {
			return true
		}
	}
	return false
}

// isOutcomeOf reports whether the failure follows from the result of the call, which has then presumably written nothing.
func isOutcomeOf(call, failure inspector.Cursor) bool {
	if _, ok := call.Node().(*ast.CallExpr); !ok {
		return false
	}
	for cur := range call.Enclosing() {
		switch cur.Node().(type) {
		case *ast.AssignStmt, *ast.DeclStmt:
			if next, ok := cur.NextSibling(); ok && next.Contains(failure) {
				return true
			}
		case *ast.IfStmt, *ast.SwitchStmt:
			return cur.Contains(failure)
		case *ast.ExprStmt, *ast.BlockStmt, *ast.CaseClause:
			return false
		}
	}
	return false
}

// addRollback returns the edits that give the directive that option.
func (c *check) addRollback(a *directive.Atomic) []analysis.TextEdit {
	if a.Rollback {
		return nil
	}
	pos, text := a.Pos+token.Pos(len("//tm:atomic")), "(rollback)"
	for _, file := range c.Files {
		for _, group := range file.Comments {
			if slices.ContainsFunc(group.List, func(line *ast.Comment) bool {
				return line.Pos() == a.Pos && strings.HasPrefix(line.Text, "//tm:atomic(")
			}) {
				pos, text = pos+1, "rollback, "
			}
		}
	}
	return []analysis.TextEdit{{Pos: pos, End: pos, NewText: []byte(text)}}
}
