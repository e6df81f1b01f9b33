package access

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

func (w *walker) builtin(c *call) []Value {
	if len(c.Args) == 0 || len(c.args) != len(c.Args) {
		return []Value{{}}
	}
	first, elements := c.Args[0], c.args[0].Path.step(deref)
	switch c.callee.Name {
	case "len":
		if syntax.Is[*types.Map](syntax.Core(w.Info.TypeOf(first))) {
			w.record(Read, first, elements)
		}
	case "delete", "clear", "copy":
		w.readElements(c.Args[1:], c.args[1:])
		w.write(c.CallExpr, first, elements)
	case "append":
		if c.Ellipsis.IsValid() {
			w.readElements(c.Args[1:], c.args[1:])
		}
		w.record(Append, first, elements)
		return c.args[:1]
	case "close":
		w.signal(w.channelEvent(first))
	case "panic":
		w.ended = true
	}
	return []Value{{}}
}

func (w *walker) readElements(exprs []ast.Expr, values []Value) {
	for i, e := range exprs {
		switch syntax.Core(w.Info.TypeOf(e)).(type) {
		case *types.Map, *types.Slice:
			w.record(Read, e, values[i].Path.step(deref))
		}
	}
}

func (w *walker) channelEvent(channel ast.Expr) Events {
	if t, ok := syntax.Core(w.Info.TypeOf(channel)).(*types.Chan); ok && !syntax.IsTypeParam(t.Elem()) {
		return eventOf(t.Elem().String())
	}
	return allEvents
}

func (w *walker) receive(channel ast.Expr) {
	w.wait(w.channelEvent(channel))
	w.signal(w.handshake(channel))
}

func (w *walker) send(channel ast.Expr) {
	if w.signal(w.channelEvent(channel)); w.loops == 0 {
		w.wait(w.handshake(channel))
	}
}

// handshake is what a send may wait for: the receive, if the channel carries no data.
func (w *walker) handshake(channel ast.Expr) Events {
	if event := w.channelEvent(channel); event == eventOf("struct{}") || event == eventOf("bool") {
		return eventOf("handshake")
	}
	return 0
}

const errgroup = "golang.org/x/sync/errgroup"

// Starters lists the functions that run their last argument on a goroutine of its own.
var Starters = []effect.ID{
	"sync WaitGroup.Go", errgroup + " Group.Go", errgroup + " Group.TryGo", "time AfterFunc", "context AfterFunc",
}

// library stands in for a function that has no summary.
func (w *walker) library(c *call) {
	fn := c.callee.Func
	if fn.Pkg() == nil {
		return
	}
	id := effect.FuncID(w.Package.Package, fn)
	path, name := id.Path(), id.Name()
	callback := &call{CallExpr: c.CallExpr}
	if len(c.args) > 0 {
		callback.fn = c.args[len(c.args)-1]
	}
	switch {
	case path == effect.TMPath:
		w.control(name, callback)
	case slices.Contains(Starters, id) && name == "AfterFunc":
		w.start(callback, 0)
	case slices.Contains(Starters, id):
		w.start(callback, groupDone)
	case id == "testing B.RunParallel" && callback.fn.Func != nil:
		w.checkTwins(w.goroutine(callback))
	case id == "testing T.Run" && w.isParallel(c.Args[len(c.Args)-1]):
		g := w.goroutine(callback)
		g.Serves = true
		w.launch(g)
	case id == "sync WaitGroup.Done":
		w.signal(groupDone)
	case id == "sync WaitGroup.Wait", id == errgroup+" Group.Wait":
		w.wait(groupDone)
	case id == "testing/synctest Wait", id == "sync Cond.Wait", id == "time Timer.Stop":
		w.joined = w.started
		w.wait(allEvents)
	case path == "sync" && strings.HasSuffix(name, "Lock"):
		w.locked, w.hasLocked = true, true
	case path == "sync" && strings.HasSuffix(name, "Unlock"):
		w.locked, w.sum.Unlocks = false, w.sum.Unlocks || !w.hasLocked
	case path == "sync/atomic":
		event := eventOf("atomic " + strings.TrimSuffix(name, fn.Name()))
		if !strings.HasPrefix(fn.Name(), "Store") {
			w.wait(event)
		}
		if !strings.HasPrefix(fn.Name(), "Load") {
			w.signal(event)
		}
	case strings.Contains(strings.Split(path, "/")[0], ".") && c.callee.Kind == syntax.Static && w.Effect(fn).Class == effect.Irrevocable:
		w.wait(allEvents) // for all we know
	case c.callee.Kind == syntax.Static:
		w.standard(c, id, callback)
	}
}

func (w *walker) isParallel(test ast.Expr) bool {
	for n := range ast.Preorder(test) {
		if call, ok := n.(*ast.CallExpr); ok {
			if fn := syntax.CalleeOf(w.Info, call).Func; fn != nil && fn.FullName() == "(*testing.T).Parallel" {
				return true
			}
		}
	}
	return false
}

// containers lists the standard types that hold data and have no lock.
var containers = []effect.ID{"container/list List", "bytes Buffer", "strings Builder"}

func (w *walker) standard(c *call, id effect.ID, callback *call) {
	if sel := c.callee.Selection; sel != nil && sel.Kind() == types.MethodVal {
		holder, _ := effect.TypeID(w.Package.Package, syntax.MethodHolder(sel))
		if selector, ok := ast.Unparen(c.Fun).(*ast.SelectorExpr); ok && slices.Contains(containers, holder) {
			if p := c.args[0].Path.step(deref); w.Effect(c.callee.Func).Class >= effect.Writes {
				w.write(c.CallExpr, selector.X, p)
			} else {
				w.record(Read, selector.X, p)
			}
		}
	}
	if extra := len(c.args) - len(c.Args); extra == 0 || extra == 1 && c.callee.Selection != nil {
		w.readElements(c.Args, c.args[extra:])
		if id.Path() == "encoding/json" && len(c.Args) > 0 && (id.Name() == "Encoder.Encode" || strings.HasPrefix(id.Name(), "Marshal")) {
			w.encode(c.Args[0], c.args[extra])
		}
	}
	if path := id.Path(); callback.fn.Func != nil && (path == "sort" || path == "slices" || path == "maps") {
		w.apply(callback)
	}
}

// encode reads the exported fields of the struct that e points to.
func (w *walker) encode(e ast.Expr, v Value) {
	t, isPointer := syntax.Deref(w.Info.TypeOf(e))
	fields, ok := t.Underlying().(*types.Struct)
	if own, _, _ := types.LookupFieldOrMethod(t, true, nil, "MarshalJSON"); !ok || !isPointer || own != nil {
		return
	}
	for i := range fields.NumFields() {
		if field := fields.Field(i); field.Exported() && !strings.Contains(fields.Tag(i), `json:"-"`) {
			w.record(Read, e, v.Path.step(deref).step(fieldStep(w.Fset, field)))
		}
	}
}

// iterators lists the functions whose result reads their argument's elements, later.
var iterators = []effect.ID{"maps All", "maps Keys", "maps Values", "slices All", "slices Backward", "slices Values"}

// control stands in for a function of package tm.
func (w *walker) control(name string, callback *call) {
	switch {
	case strings.HasPrefix(name, "Retry"):
		if w.retries = true; w.transaction == nil {
			w.wait(commit)
		}
	case (name == "OnCommit" || name == "OnAbort") && callback.fn.Func != nil:
		if w.hooks = append(w.hooks, w.goroutine(callback).Accesses...); w.transaction == nil {
			w.runHooks(nil) // its caller has the transaction
		}
		w.signal(callback.fn.Func.Signals)
	case name == "Effect" && callback.fn.Func != nil:
		w.signal(callback.fn.Func.Signals)
	}
}

// runHooks follows the accesses of a transaction. What that has unlinked is the hooks' own.
func (w *walker) runHooks(transaction []Access) {
	for _, a := range w.hooks {
		if !slices.ContainsFunc(transaction, func(b Access) bool {
			rest, ok := b.Path.leadsTo(a.Path)
			return b.Kind == Write && ok && slices.Contains(rest, deref)
		}) {
			w.perform(a)
		}
	}
	w.hooks = nil
}

func isNamed(t types.Type, path, name string) bool {
	named := syntax.NamedOf(t)
	return named != nil && named.Obj().Name() == name && named.Obj().Pkg() != nil && named.Obj().Pkg().Path() == path
}

// IsHandler reports whether a function of this type serves HTTP requests.
func IsHandler(sig *types.Signature) bool {
	return sig != nil && sig.Params().Len() == 2 && sig.Results().Len() == 0 &&
		isNamed(sig.Params().At(0).Type(), "net/http", "ResponseWriter") && isNamed(sig.Params().At(1).Type(), "net/http", "Request")
}

// serveHandlers takes each handler that is passed to a function to be run by many goroutines.
func (w *walker) serveHandlers(c *call) {
	extra := len(c.args) - len(c.Args)
	for i, arg := range c.Args {
		if extra < 0 || w.Info.TypeOf(arg) == nil {
			break
		}
		handler := &call{CallExpr: c.CallExpr}
		if IsHandler(syntax.SignatureOf(w.Info, arg)) {
			handler.fn = c.args[extra+i]
		} else if fn := c.callee.Func; fn != nil && fn.Pkg() != nil && fn.Pkg().Path() == "net/http" {
			method, _, _ := types.LookupFieldOrMethod(w.Info.TypeOf(arg), false, nil, "ServeHTTP")
			if method, ok := method.(*types.Func); ok {
				handler.fn.Func, handler.args = w.summaryOf(method.Origin()), c.args[extra+i:][:1]
			}
		}
		if handler.fn.Func != nil {
			g := w.goroutine(handler)
			g.Serves, g.Signals = true, 0
			w.checkTwins(g)
			w.launch(g)
		}
	}
}
