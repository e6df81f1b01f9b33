package analysis

import (
	"go/ast"
	"go/types"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ast/inspector"

	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

var droppedErrors = newCheck(&analysis.Analyzer{
	Name: "tmabort",
	Doc: `check for errors that tm.Abort drops

Abort hands its error only to the last result of an atomic function, and only if
that has the type error. After an atomic statement, control goes on below it, as
if all were well. The fix returns the error from a //tm:atomic(rollback).`,
	FactTypes: []analysis.Fact{new(abortsFact)},
}, checkDroppedErrors)

// An abortsFact marks a function that aborts its caller's transaction with an error.
type abortsFact struct{ At string }

func (*abortsFact) AFact() {}

func checkDroppedErrors(c *check) {
	// aborts returns the calls that abort root's own level with an error.
	aborts := func(root inspector.Cursor, of func(*types.Func) *abortsFact) (calls []inspector.Cursor, at []string) {
		for _, cur := range c.code(root, false) {
			if call, ok := cur.Node().(*ast.CallExpr); !ok || isDiscarded(cur) {
				continue
			} else if c.tmName(call) == "Abort" && !c.Info.Types[call.Args[0]].IsNil() {
				calls, at = append(calls, cur), append(at, c.where(call.Pos()))
			} else if fact := of(c.staticCallee(call)); fact != nil {
				calls, at = append(calls, cur), append(at, fact.At)
			}
		}
		return calls, at
	}
	of := infer(c, func(decl inspector.Cursor, of func(*types.Func) *abortsFact) *abortsFact {
		if _, at := aborts(decl, of); len(at) > 0 && c.transactionAt(decl) == nil {
			return &abortsFact{at[0]}
		}
		return nil
	})
	for tx, a := range c.transactions() {
		result := c.lastResult(tx)
		if a.Flat || endsFunction(tx) && result != nil && types.Identical(result, errorType) {
			continue
		}
		why := "control goes on below the atomic statement"
		if endsFunction(tx) && isError(result) {
			why = "the function returns nil, since its last result is not of the type error"
		} else if _, isFunc := tx.Node().(*ast.FuncDecl); isFunc || result != nil && endsFunction(tx) {
			why = "the function has no error result"
		}
		calls, at := aborts(tx, of)
		for i, cur := range calls {
			// As a statement, where no error could be returned, it is only meant to undo.
			if _, alone := cur.Parent().Node().(*ast.ExprStmt); alone && !isError(result) {
				continue
			}
			abort := "tm.Abort"
			if c.tmName(cur.Node()) == "" {
				abort = "the tm.Abort at " + c.short(at[i])
			}
			c.report(cur.Node().Pos(), c.returnFix(cur, a), "%s drops its error here: %s; return the error instead, from a //tm:atomic(rollback)", abort, why)
		}
	}
}

// isDiscarded reports whether the call is assigned to the blank identifier.
func isDiscarded(call inspector.Cursor) bool {
	s, ok := call.Parent().Node().(*ast.AssignStmt)
	return ok && len(s.Lhs) == 1 && syntax.IsBlank(s.Lhs[0])
}

// endsFunction reports whether no statement of its function comes after cur and its alternatives.
func endsFunction(cur inspector.Cursor) bool {
	for ; cur != function(cur); cur = cur.Parent() {
		switch cur.Parent().Node().(type) {
		case *ast.ForStmt, *ast.RangeStmt:
			return false
		case *ast.BlockStmt, *ast.CaseClause, *ast.CommClause:
			for next, ok := cur.NextSibling(); ok && !syntax.IsClause(next.Node().(ast.Stmt)); next, ok = next.NextSibling() {
				if _, isBlock := next.Node().(*ast.BlockStmt); !isBlock {
					return false
				}
			}
		}
	}
	return true
}

// returnFix turns "return tm.Abort(err)" into "return err" under the option rollback.
func (c *check) returnFix(abort inspector.Cursor, a *directive.Atomic) []analysis.SuggestedFix {
	call := abort.Node().(*ast.CallExpr)
	s, ok := abort.Parent().Node().(*ast.ReturnStmt)
	if !ok || c.tmName(call) == "" || s.Results[len(s.Results)-1] != call || !within(function(abort).Node(), a.Pos) {
		return nil
	}
	edits := append(c.addRollback(a), analysis.TextEdit{Pos: call.Pos(), End: call.Args[0].Pos()}, analysis.TextEdit{Pos: call.Args[0].End(), End: call.End()})
	return []analysis.SuggestedFix{{Message: "Return the error, with the option rollback", TextEdits: edits}}
}
