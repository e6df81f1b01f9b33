package ir

import (
	"go/token"
	"strconv"

	"github.com/dave/dst"
)

// Define returns the statement that declares a variable for x, which may be an operation.
func Define(name, x dst.Expr) Stmt { return DefineAll([]dst.Expr{name}, x) }

// DefineAll is Define for an x with several values.
func DefineAll(names []dst.Expr, x dst.Expr) Stmt {
	if op, ok := x.(Operation); ok && !IsLeaf(x) {
		return &Do{Results: names, Op: op}
	}
	return &Assign{Targets: names, Tok: token.DEFINE, Values: []dst.Expr{x}}
}

// IsLeaf reports whether x needs no statement of its own.
func IsLeaf(x dst.Expr) bool {
	switch x := x.(type) {
	case *Func:
		return true
	case *Intrinsic:
		return x.Effects()&(Barrier|Writes) == 0
	}
	_, isOperation := x.(Operation)
	return !isOperation
}

// Set returns target = value.
func Set(target, value dst.Expr) Stmt { return Update(target, token.ASSIGN, value) }

// Update is Set with any operator.
func Update(target dst.Expr, tok token.Token, value dst.Expr) Stmt {
	if value == nil {
		return &Assign{Targets: []dst.Expr{target}, Tok: tok}
	}
	return &Assign{Targets: []dst.Expr{target}, Tok: tok, Values: []dst.Expr{value}}
}

// Use returns the statement that makes Go take x for used.
func Use(x dst.Expr) Stmt { return Set(dst.NewIdent("_"), x) }

// When returns an If with no Else.
func When(cond dst.Expr, then ...Stmt) *If { return &If{Cond: cond, Then: then} }

// Not returns !x.
func Not(x dst.Expr) dst.Expr { return &dst.UnaryExpr{Op: token.NOT, X: Paren(x)} }

// Paren returns x in a form that any operator can take.
func Paren(x dst.Expr) dst.Expr {
	switch x.(type) {
	case *dst.Ident, *dst.ParenExpr, *dst.BasicLit, *Intrinsic:
		return x
	}
	return &dst.ParenExpr{X: x}
}

// Unparen returns x without the parentheses around it.
func Unparen(x dst.Expr) dst.Expr {
	for p, ok := x.(*dst.ParenExpr); ok; p, ok = x.(*dst.ParenExpr) {
		x = p.X
	}
	return x
}

// Binary returns x op y.
func Binary(x dst.Expr, op token.Token, y dst.Expr) dst.Expr {
	return &dst.BinaryExpr{X: x, Op: op, Y: y}
}

// Number returns an untyped constant.
func Number(n int) dst.Expr { return &dst.BasicLit{Kind: token.INT, Value: strconv.Itoa(n)} }

// NameOf returns the name that x is, or "".
func NameOf(x dst.Expr) string {
	if id, ok := x.(*dst.Ident); ok {
		return id.Name
	}
	return ""
}
