package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"strconv"

	"github.com/dave/dst"
)

// A generator makes one new declaration.
type generator struct {
	*fileRewriter
	origin ast.Node   // the declaration that it is made from
	out    []dst.Stmt // the statement list being made
	pos    token.Pos  // the source that new statements come from
	temps  int

	fn        *function
	labels    labelUses
	twinDepth int

	short      *shortForm // set while one is being made
	owning     bool       // the code being made is an owner's copy
	ownerGains bool       // and has done without a barrier
	sweep      *sweep     // set while its loop is being made
}

func (f *fileRewriter) newGenerator(decl ast.Node) *generator {
	return &generator{fileRewriter: f, origin: decl, pos: decl.Pos(), labels: findLabelUses(f.info, decl)}
}

func (g *generator) emit(list ...dst.Stmt) {
	for _, s := range list {
		g.mark(s, g.pos)
		g.out = append(g.out, s)
	}
}

// collect returns the statements that generate emits.
func (g *generator) collect(generate func()) []dst.Stmt {
	outer, pos := g.out, g.pos
	defer func() { g.out, g.pos = outer, pos }()
	g.out = nil
	generate()
	return g.out
}

// emitIf emits "if cond { ... }".
func (g *generator) emitIf(cond dst.Expr, generate func()) {
	g.emit(when(cond, g.collect(generate)...))
}

// scoped emits what generate does, in a block unless that is one statement.
func (g *generator) scoped(generate func()) {
	if list := g.collect(generate); len(list) == 1 {
		g.emit(list[0])
	} else {
		g.emit(block(list...))
	}
}

func (g *generator) newName(hint string) string {
	g.temps++
	return g.names.local(hint + strconv.Itoa(g.temps))
}

// temp evaluates x now, and returns a name for its value.
func (g *generator) temp(x dst.Expr) dst.Expr { return g.tempsOf(1, x)[0] }

// tempsOf is temp for an expression with n values.
func (g *generator) tempsOf(n int, x dst.Expr) []dst.Expr {
	names := make([]string, n)
	for i := range names {
		names[i] = g.newName("v")
	}
	g.emit(assignment(idents(names...), token.DEFINE, x))
	return idents(names...)
}

// pinned is temp, unless x is one already.
func (g *generator) pinned(x dst.Expr) dst.Expr {
	if id, ok := x.(*dst.Ident); ok && len(id.Name) > len(g.names) && id.Name[:len(g.names)+1] == g.names.local("") {
		return x
	}
	return g.temp(x)
}

func (f *fileRewriter) txName() string { return f.names.local("tx") }

func (f *fileRewriter) tx() dst.Expr { return ident(f.txName()) }

func (f *fileRewriter) txParam() *dst.Field { return field(f.txName(), star(f.rt("Tx"))) }

// barrier calls a function of the runtime that takes the descriptor first.
func (f *fileRewriter) barrier(name string, args ...dst.Expr) *dst.CallExpr {
	return call(f.rt(name), append(exprs(f.tx()), args...)...)
}

// means reports whether, at the present position, name refers to obj.
func (g *generator) means(name string, obj types.Object) bool {
	_, found := g.scopeAt(g.pos).LookupParent(name, g.pos)
	return found == obj
}

func (g *generator) isPredeclared(name string) bool {
	// What is made at a function's start stands in its body, where its parameters count.
	if decl, ok := g.origin.(*ast.FuncDecl); ok && decl.Body != nil {
		if obj := g.info.Scopes[decl.Type].Lookup(name); obj != nil && obj.Pos() < decl.Body.Pos() {
			return false
		}
	}
	return g.means(name, types.Universe.Lookup(name))
}

// boolean returns an untyped constant, even where true and false mean something else.
func (g *generator) boolean(value bool) dst.Expr {
	if name := strconv.FormatBool(value); g.isPredeclared(name) {
		return ident(name)
	}
	if value {
		return paren(binary(number(0), token.EQL, number(0)))
	}
	return paren(binary(number(0), token.NEQ, number(0)))
}

// unsupported is thrown where a statement cannot be lowered. It is then run as
// it was written, irrevocably.
type unsupported struct{ why string }

// attempt runs generate and emits its statements, unless it gives up.
func (g *generator) attempt(generate func()) (failure *unsupported) {
	fn, section, depth := g.fn, g.fn.section, g.twinDepth
	defer func() {
		switch p := recover().(type) {
		case nil:
		case unsupported:
			failure, g.fn, g.twinDepth = &p, fn, depth
			fn.section = section
		default:
			panic(p)
		}
	}()
	g.out = append(g.out, g.collect(generate)...)
	return nil
}

// irrevocable emits the step after which code may do anything. what completes
// the phrase "because of".
func (g *generator) irrevocable(what string) {
	g.emit(do(g.barrier("Irrevocable", quoted(what+" at "+g.where(g.pos)))))
}

func (g *generator) expose() { g.emit(do(g.barrier("Expose"))) }

// where is a position that does not depend on the machine.
func (f *fileRewriter) where(pos token.Pos) string {
	p := f.pkg.Fset.Position(pos)
	return filepath.Base(p.Filename) + ":" + strconv.Itoa(p.Line)
}
