package lower

import (
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A generator makes one new declaration.
type generator struct {
	*sourceFile
	origin  ast.Node // the declaration that it is made from
	temps   *ir.Temps
	labels  labelUses
	retries func() bool // whether origin calls tm.Retry

	out        []ir.Stmt // the statement list being made
	pos        token.Pos // the source that new statements come from
	fn         *function
	cloneDepth int // of the function literals being made that have clones
}

func (f *sourceFile) newGenerator(decl ast.Node) *generator {
	return &generator{
		sourceFile: f, origin: decl, pos: decl.Pos(), temps: &ir.Temps{Names: f.names}, labels: findLabelUses(f.info, decl),
		retries: sync.OnceValue(func() bool { return f.callsRetry(decl) }),
	}
}

func (g *generator) emit(list ...ir.Stmt) {
	for _, s := range list {
		if g.out = append(g.out, s); !s.Source().Pos.IsValid() {
			s.Source().Pos = g.pos
		}
	}
}

// collect returns the statements that generate emits.
func (g *generator) collect(generate func()) []ir.Stmt {
	outer, pos := g.out, g.pos
	defer func() { g.out, g.pos = outer, pos }()
	g.out = nil
	generate()
	return g.out
}

// emitIf emits "if cond { ... }".
func (g *generator) emitIf(cond dst.Expr, generate func()) {
	g.emit(ir.When(cond, g.collect(generate)...))
}

// scoped emits what generate does, in a block unless that is one statement.
func (g *generator) scoped(generate func()) {
	if list := g.collect(generate); len(list) == 1 {
		g.emit(list[0])
	} else {
		g.emit(block(list...))
	}
}

// temp evaluates x now, and returns a name for its value. x may be an operation.
func (g *generator) temp(x dst.Expr) dst.Expr { return g.tempsOf(1, x)[0] }

// tempsOf is temp for an expression with n values.
func (g *generator) tempsOf(n int, x dst.Expr) []dst.Expr {
	names := g.temps.Several(n, "v")
	g.emit(ir.DefineAll(names, x))
	return names
}

// pinned is temp, unless x is one already.
func (g *generator) pinned(x dst.Expr) dst.Expr {
	if strings.HasPrefix(ir.NameOf(x), g.names.Local("")) {
		return x
	}
	return g.temp(x)
}

// usedOnce returns values, and notes that they are not used again if the last operation has just yielded them.
func (g *generator) usedOnce(values ...dst.Expr) []dst.Expr {
	if n := len(g.out); n > 0 {
		if last, ok := g.out[n-1].(*ir.Do); ok && slices.Equal(last.Results, values) {
			_, isLoad := last.Op.(*ir.Load)
			last.UsedOnce = !isLoad // which takes several statements of Go
		}
	}
	return values
}

// finalCall ends a function of type typ with c.
func (g *generator) finalCall(typ *dst.FuncType, c *ir.Call) {
	if n := typ.Results.NumFields(); n == 0 {
		g.emit(do(c))
	} else {
		g.emit(returning(g.usedOnce(g.tempsOf(n, c)...)...))
	}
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

// unsupported is thrown where a statement cannot be lowered. It is then run as
// it was written, irrevocably.
type unsupported struct{ why string }

// attempt runs generate and emits its statements, unless it gives up.
func (g *generator) attempt(generate func()) (failure *unsupported) {
	fn, section, depth := g.fn, g.fn.section, g.cloneDepth
	defer func() {
		switch p := recover().(type) {
		case nil:
		case unsupported:
			failure, g.fn, g.cloneDepth = &p, fn, depth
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
	g.emit(do(ir.Irrevocable.Of(quoted(what + " at " + g.where(g.pos)))))
}

func (g *generator) expose() { g.emit(do(ir.Expose.Of())) }

// where is a position that does not depend on the machine.
func (f *sourceFile) where(pos token.Pos) string {
	p := f.pkg.Fset.Position(pos)
	return filepath.Base(p.Filename) + ":" + strconv.Itoa(p.Line)
}
