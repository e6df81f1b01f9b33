// Package emit turns ir into Go source. It is the only part of the compiler that
// knows the names in the runtime, and the sequences in which they are called.
//
// Only the declarations that change are printed anew, with line directives that point
// at the source; the rest of a file is copied byte for byte.
package emit

import (
	"go/token"
	"strconv"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// An emitter makes the Go syntax of one file.
type emitter struct {
	file     *ir.File
	support  []string          // package-level declarations, as text
	supplied map[string]string // the names that support declares, by purpose

	decl *ir.Decl   // the one being made
	out  []dst.Stmt // the statement list being made
	pos  token.Pos  // the source that new statements come from
	fn   function
}

// A function is what the statements of the innermost one need to know of it.
type function struct {
	short bool
	bail  string  // the label at which a short form gives up, once it is needed
	fast  *string // in the fast copy of a loop: the label of that loop
}

// declarations returns the Go form of each of the file's, and adds what supports them.
func (e *emitter) declarations() (decls []dst.Decl) {
	for _, d := range e.file.Decls {
		e.decl, e.pos = d, d.Origin.Pos()
		if d.Func == nil {
			decls = append(decls, e.translate(d.Syntax).(dst.Decl))
			continue
		}
		head, lit := *d.Syntax.(*dst.FuncDecl), e.function(d.Func)
		if head.Name, head.Type, head.Body = dup(head.Name), lit.Type, lit.Body; head.Recv != nil {
			head.Recv = dup(head.Recv)
		}
		decls = append(decls, &head)
	}
	e.decl, e.pos = &ir.Decl{Temps: &ir.Temps{Names: e.file.Names}}, token.NoPos
	for _, alias := range e.file.Aliases {
		e.support = append(e.support, "type "+alias.Name.Name+" = "+printExpr(e.expr(alias.Type)))
	}
	for _, x := range e.file.Registrations {
		text := printExpr(e.expr(x))
		e.supply("registration", text, func(string) string { return "var _ = " + text })
	}
	return decls
}

// supply returns the name of the package-level declaration that serves purpose.
// The first time, it adds the text that declare makes for that name.
func (e *emitter) supply(kind, purpose string, declare func(name string) string) string {
	key := kind + " " + purpose
	name, ok := e.supplied[key]
	if !ok {
		name = e.file.Names.Local(kind + strconv.Itoa(len(e.supplied)+1) + "_" + e.file.Tag)
		e.supplied[key] = name
		text := declare(name)
		e.support = append(e.support, text)
	}
	return name
}

func (e *emitter) emit(list ...dst.Stmt) {
	for _, s := range list {
		if e.out = append(e.out, s); e.pos.IsValid() {
			e.file.Names.Mark(s, e.pos)
		}
	}
}

// collect returns the statements that generate emits.
func (e *emitter) collect(generate func()) []dst.Stmt {
	outer, pos := e.out, e.pos
	e.out = nil
	generate()
	list := e.out
	e.out, e.pos = outer, pos
	return list
}

// emitIf emits "if cond { list }".
func (e *emitter) emitIf(cond dst.Expr, list ...dst.Stmt) {
	e.emit(&dst.IfStmt{Cond: header(cond), Body: block(e.collect(func() { e.emit(list...) })...)})
}

func (e *emitter) runtimeName() string { return e.file.Import(effect.RuntimePath, "rt") }

// rt names a member of the runtime.
func (e *emitter) rt(name string) dst.Expr { return dot(ident(e.runtimeName()), name) }

// handle names the descriptor, or the handle of a short form.
func (e *emitter) handle(h ir.Handle) *dst.Ident {
	if h == ir.Short {
		return ident(e.file.Names.Local("short"))
	}
	return ident(e.file.Names.Local("tx"))
}

// barrier calls a function of the runtime that takes the descriptor first.
func (e *emitter) barrier(name string, args ...dst.Expr) *dst.CallExpr {
	return call(e.rt(name), append(exprs(e.handle(ir.Descriptor)), args...)...)
}

// boolean returns an untyped constant, even where true and false mean something else.
func (e *emitter) boolean(value bool) dst.Expr {
	switch {
	case !e.file.HidesConstants:
		return ident(strconv.FormatBool(value))
	case value:
		return ir.Paren(ir.Binary(ir.Number(0), token.EQL, ir.Number(0)))
	}
	return ir.Paren(ir.Binary(ir.Number(0), token.NEQ, ir.Number(0)))
}

// Shorthands for building syntax. A node may stand in a tree only once, so one that
// is used again goes through dup.

func ident(name string) *dst.Ident { return dst.NewIdent(name) }

func dup[N dst.Node](n N) N { return dst.Clone(n).(N) }

func exprs(list ...dst.Expr) []dst.Expr { return list }

func dot(x dst.Expr, name string) dst.Expr { return &dst.SelectorExpr{X: x, Sel: ident(name)} }

func call(fun dst.Expr, args ...dst.Expr) *dst.CallExpr { return &dst.CallExpr{Fun: fun, Args: args} }

func addressOf(x dst.Expr) dst.Expr { return &dst.UnaryExpr{Op: token.AND, X: x} }

func do(x dst.Expr) dst.Stmt { return &dst.ExprStmt{X: x} }

func block(list ...dst.Stmt) *dst.BlockStmt { return &dst.BlockStmt{List: list} }

// assign copies its targets.
func assign(targets []dst.Expr, tok token.Token, values ...dst.Expr) dst.Stmt {
	if len(values) == 0 {
		return &dst.IncDecStmt{X: dup(targets[0]), Tok: tok}
	}
	s := &dst.AssignStmt{Tok: tok, Rhs: values}
	for _, target := range targets {
		s.Lhs = append(s.Lhs, dup(target))
	}
	return s
}

func labeled(label string, s dst.Stmt) dst.Stmt {
	if label == "" {
		return s
	}
	return &dst.LabeledStmt{Label: ident(label), Stmt: s}
}

// bare drops the comments and line breaks around n, which may not suit its new place.
func bare[N dst.Node](n N) N {
	*n.Decorations() = dst.NodeDecs{}
	return n
}

// header returns x in a form that can stand between a keyword and a brace.
func header(x dst.Expr) dst.Expr {
	needsParens := false
	ir.Inspect(func(n dst.Node) bool {
		switch n.(type) {
		case *dst.CompositeLit:
			needsParens = true
		case *dst.ParenExpr, *dst.FuncLit:
			return false
		}
		return !needsParens
	}, x)
	if needsParens {
		return &dst.ParenExpr{X: x}
	}
	return x
}
