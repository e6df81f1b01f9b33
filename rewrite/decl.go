package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
)

// A declaredFunc is a function declaration from which others are being derived.
type declaredFunc struct {
	*fileRewriter
	decl *ast.FuncDecl
	obj  *types.Func
}

func (f *fileRewriter) funcDecl(decl *ast.FuncDecl) {
	d := declaredFunc{f, decl, f.info.Defs[decl.Name].(*types.Func)}
	id := f.units[decl]
	cloned := f.plan.Calls[id] == plan.Cloned && id == f.funcID(d.obj)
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
		d.rewriteOriginal(f.plan.Reentrant[id] && cloned, func(g *generator, head *dst.FuncDecl) {
			g.emit(d.ifInside(head, finalCall(head.Type, d.callClone(head, d.cloneName()))))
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
	return d.names.clone(d.obj)
}

// head returns the declaration with no body, and with no blank type parameters.
func (d declaredFunc) head() *dst.FuncDecl {
	original := *d.original(d.decl).(*dst.FuncDecl)
	original.Body, original.Decs = nil, dst.FuncDeclDecorations{}
	head := dup(&original)
	d.nameFields(head.Type.TypeParams, "T")
	for i, param := range receiverTypeParams(head) {
		if id := param.(*dst.Ident); id.Name == "_" {
			id.Name = d.names.local("T_" + strconv.Itoa(i))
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
	return instance(ident(d.names.view(holderOf(d.obj).Obj().Name())), dupAll(receiverTypeParams(head))...)
}

// makeClone turns head into that of a clone.
func (d declaredFunc) makeClone(head *dst.FuncDecl, name string) *dst.FuncDecl {
	head.Name = ident(name)
	params := []*dst.Field{d.txParam()}
	if head.Recv != nil {
		params = append(params, bare(head.Recv.List[0]))
		if hasGenericHolder(d.obj) {
			head.Recv = fields(field("", d.viewType(head)))
		} else {
			head.Recv = nil
		}
	}
	d.prependParams(head.Type, params...)
	return head
}

func (d declaredFunc) addClone(name string) {
	g, head := d.newGenerator(d.decl), d.head()
	head.Body = g.body(d.obj.Signature(), head.Type, d.decl.Body, true)
	prologue := g.collect(func() {
		if d.directives.Of(d.decl).Atomic != nil {
			return // its runner comes first
		}
		g.enterIsolated(d.decl)
		if d.yieldsToOriginal() {
			g.emitIf(g.barrier("IsIrrevocable"), func() { g.emit(d.leaving(finalCall(head.Type, d.callOriginal(head)))...) })
		}
	})
	head.Body.List = append(prologue, head.Body.List...)
	d.add(d.decl, d.makeClone(head, name))
	d.keepPragmas(head)
}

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
func (d declaredFunc) callOriginal(head *dst.FuncDecl) *dst.CallExpr {
	if head.Recv != nil {
		return d.forward(head.Type, dot(ident(d.nameFields(head.Recv, "self")[0]), d.obj.Name()))
	}
	name := d.obj.Name()
	if hider, ok := d.obj.Scope().Lookup(name).(*types.TypeName); ok && hider.Pos() < d.decl.Body.Pos() {
		d.errorf(hider.Pos(), "type parameter %s hides its function, which transactions must call; rename it", name)
	}
	return d.forward(head.Type, instance(ident(name), idents(d.nameFields(head.Type.TypeParams, "T")...)...))
}

// leaving returns list, made to end by leaving the function.
func (d declaredFunc) leaving(list ...dst.Stmt) []dst.Stmt {
	if d.obj.Signature().Results().Len() == 0 {
		return append(list, returning())
	}
	return list
}

// callClone returns a call that passes the parameters of head to the named clone.
func (d declaredFunc) callClone(head *dst.FuncDecl, name string) *dst.CallExpr {
	fun := instance(ident(name), idents(d.nameFields(head.Type.TypeParams, "T")...)...)
	if hasGenericHolder(d.obj) {
		fun = dot(paren(&dst.CompositeLit{Type: d.viewType(head)}), name)
	}
	return d.forward(head.Type, fun, append(exprs(d.tx()), idents(d.nameFields(head.Recv, "self")...)...)...)
}

// rewriteOriginal replaces the declaration, if anything in its plain code changes.
// A reentrant one begins with what enter emits.
func (d declaredFunc) rewriteOriginal(reentrant bool, enter func(*generator, *dst.FuncDecl)) {
	g := d.newGenerator(d.decl)
	if !reentrant && !g.needsPlainEdits(d.decl) && !d.liftsEmbedder() {
		return
	}
	head := d.head()
	head.Body = g.body(d.obj.Signature(), head.Type, d.decl.Body, false)
	prologue := g.collect(func() {
		if reentrant {
			enter(g, head)
		}
		g.enterIsolated(d.decl)
	})
	head.Body.List = append(prologue, head.Body.List...)
	d.replace(d.decl, head)
}

// ifInside returns the statement that runs list, in place of the function's plain
// body, if the goroutine is in a transaction.
func (d declaredFunc) ifInside(head *dst.FuncDecl, list ...dst.Stmt) dst.Stmt {
	sig := d.obj.Signature()
	var first dst.Stmt = set(ident("_"), d.tx())
	if d.plan.Reentrant[d.units[d.decl]] && sig.Params().Len() > 0 && effect.IsPrinter(sig.Params().At(0).Type()) {
		first = do(d.barrier("Printing", ident(d.nameFields(head.Type.Params, "p")[0])))
	}
	return d.whenInside(d.leaving(append([]dst.Stmt{first}, list...)...)...)
}

func (d declaredFunc) whenInside(list ...dst.Stmt) dst.Stmt {
	inside := when(ident(d.names.local("inside")), list...)
	inside.Init = assignment(idents(d.txName(), d.names.local("inside")), token.DEFINE, call(d.rt("Inside")))
	return inside
}

// atomic rewrites an atomic function: the original and its clone each run the
// clone of the body as a transaction.
func (d declaredFunc) atomic(cloned bool) {
	body := d.names.body(d.obj)
	if d.units[d.decl] != d.funcID(d.obj) { // there may be several of init and _
		body += d.tag + strconv.Itoa(len(d.added))
	}
	d.addClone(body)
	site := d.site(d.decl, true)
	d.replace(d.decl, d.runner(site, body, false))
	if cloned {
		d.add(d.decl, d.makeClone(d.runner(site, body, true), d.cloneName()))
	}
}

func (d declaredFunc) runner(site, body string, nested bool) *dst.FuncDecl {
	head, g := d.head(), d.newGenerator(d.decl)
	results := d.nameFields(head.Type.Results, "r")
	work := g.collect(func() {
		if c := d.callClone(head, body); len(results) == 0 {
			g.emit(do(c))
		} else {
			g.emit(assignment(idents(results...), token.ASSIGN, c))
		}
	})
	head.Body = block(g.collect(func() {
		if g.enterIsolated(d.decl); !nested {
			d.tryShortFunc(g, head, site)
		}
		run := g.run(site, nested, work, nil)
		if len(results) == 0 {
			g.emit(do(run))
			return
		}
		aborted, err := g.names.local("aborted"), "_"
		var zeros []dst.Expr
		for _, name := range results {
			zeros = append(zeros, call(g.rt("Zero"), addressOf(ident(name))))
		}
		if returnsError(d.obj.Signature()) {
			err = g.names.local("err")
			zeros[len(zeros)-1] = ident(err)
		}
		g.emit(assignment(idents(aborted, err), token.DEFINE, run))
		g.emitIf(ident(aborted), func() { g.emit(returning(zeros...)) })
		g.emit(returning())
	})...)
	return head
}
