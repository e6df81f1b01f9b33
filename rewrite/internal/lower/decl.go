package lower

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A declaredFunc is a function declaration from which others are being derived.
type declaredFunc struct {
	*sourceFile
	decl *ast.FuncDecl
	obj  *types.Func
}

func (f *sourceFile) funcDecl(decl *ast.FuncDecl) {
	d := declaredFunc{f, decl, f.info.Defs[decl.Name].(*types.Func)}
	id := f.units[decl]
	cloned := f.plan.Calls[id] == plan.Cloned && d.isCallable()
	f.generic = decl.Type.TypeParams != nil || hasGenericHolder(d.obj)
	switch {
	case decl.Body == nil:
	case f.directives.Of(decl).Atomic != nil:
		d.atomic(cloned)
	case cloned && d.sharesTypes() && f.lifted.stuck == nil:
		d.merge()
	case cloned && d.sharesTypes():
		d.leaveUncloned(f.plan.Reentrant[id])
	default:
		d.rewriteOriginal((f.plan.Reentrant[id] || d.callbackKind()&plan.RunsClone != 0) && cloned, func(g *generator, head *dst.FuncDecl) {
			d.ifInside(g, head, func() { g.finalCall(head.Type, d.callClone(head, d.cloneName())) })
		})
		if cloned {
			d.addClone(d.cloneName())
		}
	}
	if f.plan.Methods[id] {
		d.describe()
	}
}

func (d declaredFunc) cloneName() string {
	if hasGenericHolder(d.obj) {
		return d.obj.Name()
	}
	return d.names.Clone(d.obj)
}

// head returns the declaration with no body, and with no blank type parameters.
func (d declaredFunc) head() *dst.FuncDecl {
	original := *d.original(d.decl).(*dst.FuncDecl)
	original.Body, original.Decs = nil, dst.FuncDeclDecorations{}
	head := dup(&original)
	d.names.Fields(head.Type.TypeParams, "T")
	for i, param := range receiverTypeParams(head) {
		if id := param.(*dst.Ident); id.Name == "_" {
			id.Name = d.names.Local("T_" + strconv.Itoa(i))
		}
	}
	return head
}

// holderExpr returns the receiver's type without its star.
func holderExpr(head *dst.FuncDecl) dst.Expr {
	for t := head.Recv.List[0].Type; ; {
		switch x := t.(type) {
		case *dst.ParenExpr:
			t = x.X
		case *dst.StarExpr:
			t = x.X
		default:
			return t
		}
	}
}

func receiverTypeParams(head *dst.FuncDecl) []dst.Expr {
	if head.Recv != nil {
		switch t := holderExpr(head).(type) {
		case *dst.IndexExpr:
			return exprs(t.Index)
		case *dst.IndexListExpr:
			return t.Indices
		}
	}
	return nil
}

func (d declaredFunc) viewType(head *dst.FuncDecl) dst.Expr {
	return instance(ident(d.names.View(holderOf(d.obj).Obj().Name())), receiverTypeParams(head)...)
}

// addAsClone declares a function with the parameters of head, its receiver among them, and the descriptor.
func (d declaredFunc) addAsClone(g *generator, head *dst.FuncDecl, name string, body []ir.Stmt) *ir.Decl {
	if head.Name = ident(name); head.Recv != nil {
		head.Type.Params.List = slices.Insert(head.Type.Params.List, 0, bare(head.Recv.List[0]))
		if hasGenericHolder(d.obj) {
			head.Recv = fields(field("", d.viewType(head)))
		} else {
			head.Recv = nil
		}
	}
	clone := g.addFunc(head, body...)
	clone.Func.Takes = ir.Descriptor
	return clone
}

// addClone declares the transactional body under the given name.
func (d declaredFunc) addClone(name string) {
	g, head := d.newGenerator(d.decl), d.head()
	body := g.body(d.obj.Signature(), head.Type, d.decl.Body, true)
	prologue := g.collect(func() {
		if d.directives.Of(d.decl).Atomic != nil {
			return // its runner comes first
		}
		if g.isolator().enterIsolated(d.decl); d.yieldsToOriginal() {
			g.emitIf(g.usedOnce(g.temp(ir.IsIrrevocable.Of()))[0], func() {
				g.finalCall(head.Type, d.callOriginal(head))
				d.leave(g)
			})
		}
	})
	d.keepPragmas(head)
	clone := d.addAsClone(g, head, name, append(prologue, body...))
	if clone.Func.Source = d.decl; d.isCallable() {
		clone.Of, clone.OnlyReads = d.obj, d.plan.Lookers[d.funcID(d.obj)]
	}
}

// isCallable fails for init and _, of which there may be several.
func (d declaredFunc) isCallable() bool { return d.units[d.decl] == d.funcID(d.obj) }

// clonePragmas are those that say what a function's code may assume.
var clonePragmas = []string{"//go:uintptrescapes", "//go:nocheckptr", "//go:noinline"}

func (d declaredFunc) keepPragmas(clone *dst.FuncDecl) {
	for i := 0; d.decl.Doc != nil && i < len(d.decl.Doc.List); i++ {
		if text := d.decl.Doc.List[i].Text; slices.Contains(clonePragmas, text) {
			clone.Decs.Start.Append(text)
		}
	}
}

// yieldsToOriginal reports whether the clone leaves an irrevocable transaction to
// the original, which needs no barriers. Only a package with a relaxed
// transaction expects enough of those to pay for the test.
func (d declaredFunc) yieldsToOriginal() bool {
	return d.directives.Relaxed && !d.plan.Reentrant[d.units[d.decl]] && d.canCallOriginal()
}

// canCallOriginal reports whether the clone can do its work by calling the original.
// recover would not work from under that call.
func (d declaredFunc) canCallOriginal() bool {
	hider := d.obj.Scope().Lookup(d.obj.Name())
	return (d.decl.Recv != nil || hider == nil || hider.Pos() > d.decl.Body.Pos()) && !d.callsRecover()
}

// callOriginal returns a call that passes the parameters of head to the original.
func (d declaredFunc) callOriginal(head *dst.FuncDecl) *ir.Call {
	if head.Recv != nil {
		return d.forward(ir.Plain, head.Type, dot(d.names.Fields(head.Recv, "self")[0], d.obj.Name()))
	}
	name := d.obj.Name()
	if hider, ok := d.obj.Scope().Lookup(name).(*types.TypeName); ok && hider.Pos() < d.decl.Body.Pos() {
		d.errorf(hider.Pos(), "type parameter %s hides its function, which transactions must call; rename it", name)
	}
	return d.forward(ir.Plain, head.Type, instance(ident(name), d.names.Fields(head.Type.TypeParams, "T")...))
}

// leave returns from the function, unless it has results and so has done that.
func (d declaredFunc) leave(g *generator) {
	if d.obj.Signature().Results().Len() == 0 {
		g.emit(returning())
	}
}

// callClone returns a call that passes the parameters of head to the named clone.
func (d declaredFunc) callClone(head *dst.FuncDecl, name string) *ir.Call {
	fun := instance(ident(name), d.names.Fields(head.Type.TypeParams, "T")...)
	if hasGenericHolder(d.obj) {
		fun = dot(ir.Paren(&dst.CompositeLit{Type: d.viewType(head)}), name)
	}
	return d.forward(ir.Clone, head.Type, fun, d.names.Fields(head.Recv, "self")...)
}

// rewriteOriginal replaces the declaration, if anything in its plain code changes.
// A reentrant one begins with what enter emits.
func (d declaredFunc) rewriteOriginal(reentrant bool, enter func(*generator, *dst.FuncDecl)) {
	g := d.newGenerator(d.decl)
	if !reentrant && !g.needsPlainEdits(d.decl) && !d.liftsEmbedder() {
		return
	}
	head := d.head()
	body := g.body(d.obj.Signature(), head.Type, d.decl.Body, false)
	if reentrant {
		enter(g, head)
	}
	g.isolator().enterIsolated(d.decl)
	g.addFunc(head, append(g.out, body...)...).Replaces = true
}

// ifInside emits what generate does, to run in place of the function's plain body
// if the goroutine is in a transaction.
func (d declaredFunc) ifInside(g *generator, head *dst.FuncDecl, generate func()) {
	sig := d.obj.Signature()
	kind := d.callbackKind()
	g.emit(&ir.Inside{Callback: kind&plan.RunsClone != 0, Body: g.collect(func() {
		if kind != 0 {
			g.emit(deferring(ir.EndCallback.Of(g.temp(ir.BeginCallback.Of()))))
		}
		if (kind != 0 || d.plan.Reentrant[d.units[d.decl]]) && sig.Params().Len() > 0 && effect.IsPrinter(sig.Params().At(0).Type()) {
			g.emit(do(ir.Printing.Of(d.names.Fields(head.Type.Params, "p")[0])))
		} else {
			g.emit(ir.Use(ir.TheDescriptor.Of()))
		}
		generate()
		d.leave(g)
	})})
}

// atomic rewrites an atomic function: the original and its clone each run the
// clone of the body as a transaction.
func (d declaredFunc) atomic(cloned bool) {
	body := d.names.Derived("body", d.obj)
	if !d.isCallable() {
		body += d.made.Tag + strconv.Itoa(len(d.made.Decls))
	}
	d.addClone(body)
	g, head := d.runner(body, false)
	entry := g.addFunc(head, g.out...)
	entry.Replaces, entry.Forwards = true, true
	if cloned {
		g, head = d.runner(body, true)
		d.addAsClone(g, head, d.cloneName(), g.out).Forwards = true
	}
}

// runner returns a head, and a generator that has emitted the statements for it.
func (d declaredFunc) runner(body string, nested bool) (*generator, *dst.FuncDecl) {
	head, g := d.head(), d.newGenerator(d.decl)
	results, work := d.names.Fields(head.Type.Results, "r"), d.callClone(head, body)
	work.Callee = d.obj
	rollback := d.directives.Of(d.decl).RollsBack()
	run := &ir.Atomic{Origin: d.decl, Site: d.site(d.decl), Nested: nested, OfFunction: true}
	run.Alternatives = append(run.Alternatives, txClosure(funcType(), g.collect(func() {
		if values := g.tempsOf(len(results), work); len(results) > 0 {
			g.emit(assignment(results, token.ASSIGN, g.usedOnce(values...)...))
		}
		if rollback {
			g.emit(ir.When(failed(d.obj.Signature(), results), do(ir.Rollback.Of())))
		}
	})...))
	g.isolator().enterIsolated(d.decl)
	if g.emit(run); len(results) == 0 {
		return g, head
	}
	var zeros []dst.Expr
	for _, name := range results {
		zeros = append(zeros, ir.Zero.Of(addressOf(name)))
	}
	if run.Results, run.Tok = idents(g.names.Local("aborted"), "_"), token.DEFINE; returnsError(d.obj.Signature()) {
		run.Results[1] = ident(g.names.Local("err"))
		zeros[len(zeros)-1] = run.Results[1]
	}
	aborted := run.Results[0]
	if rollback {
		run.Results[1] = ident(g.names.Local("err"))
		aborted = ir.Binary(aborted, token.LAND, ir.Not(ir.RolledBack.Of(run.Results[1])))
	}
	g.emit(ir.When(aborted, returning(zeros...)), returning())
	return g, head
}
