package analysis

import (
	"go/ast"
	"go/token"
	"go/types"
	"strings"

	"golang.org/x/tools/go/ast/inspector"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A failsFact marks a function that may return an error.
type failsFact struct {
	Always bool
	Write  string // where it may have written by then, if it is no transaction
}

func (*failsFact) AFact() {}

func (c *rollbackCheck) inferFailure(decl inspector.Cursor) *failsFact {
	if !isError(c.lastResult(decl)) {
		return nil
	}
	fact, ever := &failsFact{Always: true}, false
	for ret := range decl.Preorder((*ast.ReturnStmt)(nil)) {
		if function(ret) == decl {
			fact.Always, ever = fact.Always && c.fails(ret), ever || c.fails(ret) || c.passesOn(ret)
		}
	}
	if !ever {
		return nil
	} else if late, _ := c.lateFailures(decl); len(late) > 0 && c.transactionAt(decl) == nil {
		fact.Write = late[0].write
	}
	return fact
}

// passesOn reports whether cur returns what a function that may fail returns.
func (c *rollbackCheck) passesOn(cur inspector.Cursor) bool {
	s, ok := cur.Node().(*ast.ReturnStmt)
	return ok && len(s.Results) > 0 && c.failsOf(c.staticCallee(s.Results[len(s.Results)-1])) != nil
}

// fails reports whether the return statement surely returns an error, and does not abort.
func (c *rollbackCheck) fails(ret inspector.Cursor) bool {
	var e ast.Expr
	before, hasBefore := ret.PrevSibling()
	if results := ret.Node().(*ast.ReturnStmt).Results; len(results) > 0 {
		e = results[len(results)-1]
	}
	if hasBefore {
		switch s := before.Node().(type) {
		case *ast.ExprStmt:
			if c.tmName(s.X) != "" && !strings.HasPrefix(c.tmName(s.X), "On") {
				return false
			}
		case *ast.AssignStmt:
			if last := s.Rhs[len(s.Rhs)-1]; c.tmName(last) != "" {
				return false
			} else if e == nil && isError(c.Info.TypeOf(last)) {
				e = last
			}
		}
	}
	if e == nil {
		results := c.signatureOf(function(ret).Node()).Results()
		return c.isTestedError(ret, results.At(results.Len()-1))
	}
	return c.isFailure(ret, e)
}

// isFailure reports whether the error e, which stands in the statement, is surely not nil.
func (c *rollbackCheck) isFailure(s inspector.Cursor, e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.CompositeLit, *ast.UnaryExpr:
		return true
	case *ast.CallExpr:
		fact := c.failsOf(c.staticCallee(e))
		return fact != nil && fact.Always || c.calls(e, "errors New", "fmt Errorf") || c.Info.Types[e.Fun].IsType() && c.Info.Types[e.Args[0]].Value != nil
	case *ast.Ident, *ast.SelectorExpr:
		switch obj := c.Info.Uses[syntax.Name(e)].(type) {
		case *types.Const:
			return true
		case *types.Var:
			return obj.Kind() == types.PackageVar || c.isTestedError(s, obj)
		}
	}
	return false
}

// isTestedError reports whether cur stands under "if v != nil".
func (c *check) isTestedError(cur inspector.Cursor, v *types.Var) bool {
	for s := range cur.Enclosing((*ast.IfStmt)(nil)) {
		s := s.Node().(*ast.IfStmt)
		if test, ok := s.Cond.(*ast.BinaryExpr); ok && test.Op == token.NEQ && c.Info.Types[test.Y].IsNil() &&
			c.Info.Uses[syntax.Name(test.X)] == v && within(s.Body, cur.Node().Pos()) {
			return true
		}
	}
	return false
}

// findRollbacks returns the statements that return an error, or what a call gives, under the option rollback.
func (c *check) findRollbacks() map[ast.Node]bool {
	found := map[ast.Node]bool{}
	local := &rollbackCheck{c, func(*types.Func) *failsFact { return nil }}
	for tx, a := range c.transactions() {
		for ret := range tx.Preorder((*ast.ReturnStmt)(nil)) {
			if results := ret.Node().(*ast.ReturnStmt).Results; a.Rollback && function(ret) == function(tx) && isError(c.lastResult(tx)) {
				found[ret.Node()] = local.fails(ret) || len(results) > 0 && c.staticCallee(results[len(results)-1]) != nil
			}
		}
	}
	return found
}
