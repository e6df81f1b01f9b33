package effect

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A SelectKind says what a transaction makes of a select statement.
type SelectKind uint8

const (
	Waits SelectKind = iota // it cannot be undone
	Tries                   // it has one case and a default, both empty, and so is an effect
	Polls                   // it has a default and only receives: it can be undone unless it takes a value
)

// KindOf returns the kind of s.
func KindOf(s *ast.SelectStmt) SelectKind {
	var hasDefault, sends, acts bool
	for _, clause := range s.Body.List {
		clause := clause.(*ast.CommClause)
		_, isSend := clause.Comm.(*ast.SendStmt)
		assignment, assigns := clause.Comm.(*ast.AssignStmt)
		hasDefault, sends = hasDefault || clause.Comm == nil, sends || isSend
		acts = acts || assigns && slices.ContainsFunc(assignment.Lhs, isNamed) ||
			slices.ContainsFunc(clause.Body, func(s ast.Stmt) bool { return !syntax.IsCoverCounter(s) })
	}
	switch {
	case hasDefault && !acts && len(s.Body.List) == 2:
		return Tries
	case hasDefault && !sends:
		return Polls
	}
	return Waits
}

// ReceiveOf returns the receive of a select's case, or nil.
func ReceiveOf(comm ast.Stmt) (receive *ast.UnaryExpr) {
	switch s := comm.(type) {
	case *ast.ExprStmt:
		receive, _ = ast.Unparen(s.X).(*ast.UnaryExpr)
	case *ast.AssignStmt:
		receive, _ = ast.Unparen(s.Rhs[0]).(*ast.UnaryExpr)
	}
	return receive
}

// AwaitsClose reports whether s is the receive by which package context's Err lets a cancel finish.
func AwaitsClose(pkg *source.Package, s *ast.ExprStmt) bool {
	receive := ReceiveOf(s)
	return pkg.Standard && pkg.Path == "context" && receive != nil && receive.Op == token.ARROW
}

// MeasuresChannel reports whether call, of the named built-in function, takes a channel's length.
func MeasuresChannel(info *types.Info, call *ast.CallExpr, name string) bool {
	return name == "len" && syntax.Is[*types.Chan](syntax.Core(info.TypeOf(call.Args[0])))
}

// effect notes an operation that waits for the commit.
func (u *unit) effect(pos token.Pos, what string, flags Flags) {
	if talksToTheWorld(u.pkg) {
		u.irrevocable(pos, what)
	}
	u.raise(Writes)
	u.Flags |= flags | Makes | HasEffect
	u.Effects = append(u.Effects, Step{What: what, Pos: u.position(pos)})
}

// selectStmt reports whether the cases of s are yet to be walked.
func (u *unit) selectStmt(s *ast.SelectStmt) bool {
	switch KindOf(s) {
	case Waits:
		what := "a select statement"
		if slices.ContainsFunc(s.Body.List, func(c ast.Stmt) bool { return c.(*ast.CommClause).Comm == nil }) {
			what = "a select statement that acts on whether it has sent"
		}
		u.irrevocable(s.Pos(), what)
		return true
	case Tries:
		u.effect(s.Pos(), "a select that does not wait", 0)
	}
	u.raise(Writes)
	for _, clause := range s.Body.List {
		clause := clause.(*ast.CommClause)
		if send, ok := clause.Comm.(*ast.SendStmt); ok {
			u.walk(send.Chan)
			u.walk(send.Value)
		} else if clause.Comm != nil {
			u.polled[ReceiveOf(clause.Comm)] = true
			u.walk(clause.Comm)
		}
		for _, s := range clause.Body {
			u.walk(s)
		}
	}
	return false
}
