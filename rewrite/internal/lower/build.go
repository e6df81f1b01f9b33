package lower

import (
	"go/token"
	"strconv"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// Shorthands for building leaves and statements.

func ident(name string) *dst.Ident { return dst.NewIdent(name) }

// dup copies Go syntax that is yet to be changed.
func dup[N dst.Node](n N) N { return dst.Clone(n).(N) }

func exprs(es ...dst.Expr) []dst.Expr { return es }

func idents(names ...string) []dst.Expr {
	out := make([]dst.Expr, len(names))
	for i, name := range names {
		out[i] = ident(name)
	}
	return out
}

func quoted(s string) dst.Expr { return &dst.BasicLit{Kind: token.STRING, Value: strconv.Quote(s)} }

func dot(x dst.Expr, name string) dst.Expr { return &dst.SelectorExpr{X: x, Sel: ident(name)} }

func call(fun dst.Expr, args ...dst.Expr) *dst.CallExpr { return &dst.CallExpr{Fun: fun, Args: args} }

// callOf returns c as an operation. A plain one may do anything.
func callOf(kind ir.CallKind, c *dst.CallExpr) *ir.Call {
	return &ir.Call{Kind: kind, Fun: c.Fun, Args: c.Args, Spread: c.Ellipsis, Does: ir.Anything}
}

func star(x dst.Expr) dst.Expr {
	if _, isBinary := x.(*dst.BinaryExpr); isBinary {
		x = ir.Paren(x)
	}
	return &dst.StarExpr{X: x}
}

func addressOf(x dst.Expr) dst.Expr { return &dst.UnaryExpr{Op: token.AND, X: x} }

func instance(generic dst.Expr, args ...dst.Expr) dst.Expr {
	if len(args) == 0 {
		return generic
	}
	return &dst.IndexListExpr{X: generic, Indices: args}
}

func keyed(key string, value dst.Expr) dst.Expr {
	return &dst.KeyValueExpr{Key: ident(key), Value: value}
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

// yielding is funcType with one result.
func yielding(result dst.Expr, params ...*dst.Field) *dst.FuncType {
	return &dst.FuncType{Func: true, Params: fields(params...), Results: fields(field("", result))}
}

func emptyInterface() dst.Expr { return &dst.InterfaceType{Methods: fields()} }

func closure(typ *dst.FuncType, list ...ir.Stmt) *ir.Func { return &ir.Func{Type: typ, Body: list} }

// txClosure is a closure that takes the descriptor first.
func txClosure(typ *dst.FuncType, list ...ir.Stmt) *ir.Func {
	return &ir.Func{Takes: ir.Descriptor, Type: typ, Body: list}
}

func assignment(lhs []dst.Expr, op token.Token, rhs ...dst.Expr) ir.Stmt {
	return &ir.Assign{Targets: lhs, Tok: op, Values: rhs}
}

func define(name string, value dst.Expr) ir.Stmt { return ir.Define(ident(name), value) }

func declare(name string, typ dst.Expr) ir.Stmt { return &ir.Declare{Names: idents(name), Type: typ} }

func do(op ir.Operation) ir.Stmt { return &ir.Do{Op: op} }

func deferring(op ir.Operation) ir.Stmt { return &ir.Defer{Op: op} }

func returning(results ...dst.Expr) ir.Stmt { return &ir.Return{Values: results} }

func breaking() ir.Stmt { return &ir.Branch{Tok: token.BREAK} }

func block(list ...ir.Stmt) ir.Stmt { return &ir.Block{Body: list} }

// asGo returns a statement of plain Go, of which no pass may assume anything.
func asGo(s dst.Stmt) ir.Stmt {
	if ours, ok := s.(ir.Stmt); ok {
		return ours
	}
	return &ir.Go{Stmt: s, Does: ir.Anything | ir.Unique}
}

// goBlock returns list as a block of plain Go.
func goBlock(list ...ir.Stmt) *dst.BlockStmt {
	b := new(dst.BlockStmt)
	for _, s := range list {
		b.List = append(b.List, s)
	}
	return b
}

// bare drops the comments and line breaks around n, which may not suit its new place.
func bare[N dst.Node](n N) N {
	*n.Decorations() = dst.NodeDecs{}
	return n
}
