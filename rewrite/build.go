package rewrite

import (
	"go/token"
	"strconv"

	"github.com/dave/dst"
)

// Shorthands for building syntax. A node may stand in a tree only once, so an
// expression that is used again goes through dup.

func ident(name string) *dst.Ident { return dst.NewIdent(name) }

func dup[N dst.Node](n N) N { return dst.Clone(n).(N) }

func dupAll(es []dst.Expr) []dst.Expr {
	out := make([]dst.Expr, len(es))
	for i, e := range es {
		out[i] = dup(e)
	}
	return out
}

func exprs(es ...dst.Expr) []dst.Expr { return es }

func idents(names ...string) []dst.Expr {
	out := make([]dst.Expr, len(names))
	for i, name := range names {
		out[i] = ident(name)
	}
	return out
}

func number(n int) dst.Expr { return &dst.BasicLit{Kind: token.INT, Value: strconv.Itoa(n)} }

func quoted(s string) dst.Expr { return &dst.BasicLit{Kind: token.STRING, Value: strconv.Quote(s)} }

func dot(x dst.Expr, name string) dst.Expr { return &dst.SelectorExpr{X: x, Sel: ident(name)} }

func call(fun dst.Expr, args ...dst.Expr) *dst.CallExpr { return &dst.CallExpr{Fun: fun, Args: args} }

func paren(x dst.Expr) dst.Expr {
	switch x.(type) {
	case *dst.Ident, *dst.ParenExpr, *dst.BasicLit:
		return x
	}
	return &dst.ParenExpr{X: x}
}

func star(x dst.Expr) dst.Expr {
	if _, isBinary := x.(*dst.BinaryExpr); isBinary {
		x = paren(x)
	}
	return &dst.StarExpr{X: x}
}

func addressOf(x dst.Expr) dst.Expr { return &dst.UnaryExpr{Op: token.AND, X: x} }

func not(x dst.Expr) dst.Expr { return &dst.UnaryExpr{Op: token.NOT, X: paren(x)} }

func binary(x dst.Expr, op token.Token, y dst.Expr) dst.Expr {
	return &dst.BinaryExpr{X: x, Op: op, Y: y}
}

func instance(generic dst.Expr, args ...dst.Expr) dst.Expr {
	if len(args) == 0 {
		return generic
	}
	return &dst.IndexListExpr{X: generic, Indices: args}
}

func assignment(lhs []dst.Expr, op token.Token, rhs ...dst.Expr) *dst.AssignStmt {
	return &dst.AssignStmt{Lhs: lhs, Tok: op, Rhs: rhs}
}

func define(name string, value dst.Expr) *dst.AssignStmt {
	return assignment(idents(name), token.DEFINE, value)
}

func set(target, value dst.Expr) *dst.AssignStmt {
	return assignment(exprs(target), token.ASSIGN, value)
}

func declare(name string, typ dst.Expr) dst.Stmt {
	spec := &dst.ValueSpec{Names: []*dst.Ident{ident(name)}, Type: typ}
	return &dst.DeclStmt{Decl: &dst.GenDecl{Tok: token.VAR, Specs: []dst.Spec{spec}}}
}

func do(x dst.Expr) dst.Stmt { return &dst.ExprStmt{X: x} }

func returning(results ...dst.Expr) dst.Stmt { return &dst.ReturnStmt{Results: results} }

func block(list ...dst.Stmt) *dst.BlockStmt { return &dst.BlockStmt{List: list} }

func when(cond dst.Expr, list ...dst.Stmt) *dst.IfStmt {
	return &dst.IfStmt{Cond: cond, Body: block(list...)}
}

func field(name string, typ dst.Expr) *dst.Field {
	if name == "" {
		return &dst.Field{Type: typ}
	}
	return &dst.Field{Names: []*dst.Ident{ident(name)}, Type: typ}
}

func fields(list ...*dst.Field) *dst.FieldList {
	return &dst.FieldList{Opening: true, List: list, Closing: true}
}

func funcType(params ...*dst.Field) *dst.FuncType {
	return &dst.FuncType{Func: true, Params: fields(params...)}
}

func closure(typ *dst.FuncType, list ...dst.Stmt) *dst.FuncLit {
	return &dst.FuncLit{Type: typ, Body: block(list...)}
}

func emptyInterface() dst.Expr { return &dst.InterfaceType{Methods: fields()} }

func keyed(key string, value dst.Expr) dst.Expr {
	return &dst.KeyValueExpr{Key: ident(key), Value: value}
}

// bare drops the comments and line breaks around n, which may not suit its new place.
func bare[N dst.Node](n N) N {
	*n.Decorations() = dst.NodeDecs{}
	return n
}

// finalCall returns the statement that ends a function of type typ by calling c.
func finalCall(typ *dst.FuncType, c dst.Expr) dst.Stmt {
	if typ.Results == nil || len(typ.Results.List) == 0 {
		return do(c)
	}
	return returning(c)
}
