package access

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A call has had its operands evaluated.
type call struct {
	*ast.CallExpr
	callee syntax.Callee
	fn     Value
	args   []Value // the receiver first
	inputs []Access
}

func (w *walker) prepare(e *ast.CallExpr) *call {
	c := &call{CallExpr: e, callee: syntax.CalleeOf(w.Info, e)}
	c.inputs = w.reading(func() {
		switch c.callee.Kind {
		case syntax.Static, syntax.Abstract:
			c.fn.Func, c.args = w.function(e.Fun, c.callee.Func)
		case syntax.Literal, syntax.Value:
			c.fn = w.value(e.Fun)
		}
		if !syntax.OnlyMeasures(w.Info, e) {
			args := w.values(e.Args...)
			for i, arg := range e.Args[:min(len(args), len(e.Args))] {
				if c.fn.Func != nil && syntax.Is[*types.Basic](syntax.Core(w.Info.TypeOf(arg))) {
					args[i].index = w.indexStep(arg)
				}
			}
			c.args = append(c.args, args...)
		}
	})
	if sig := syntax.SignatureOf(w.Info, e.Fun); sig != nil && sig.Variadic() && c.fn.Func != nil && !e.Ellipsis.IsValid() {
		c.args = c.args[:max(0, min(len(c.args), len(c.fn.Func.Params)-1))]
	}
	return c
}

// function evaluates e, which names fn, and returns its summary and any receiver.
func (w *walker) function(e ast.Expr, fn *types.Func) (*Summary, []Value) {
	selector, _ := ast.Unparen(e).(*ast.SelectorExpr)
	sel := w.Info.Selections[selector]
	if sel == nil || sel.Kind() != types.MethodVal {
		return w.summaryOf(fn.Origin()), nil
	}
	p := w.selected(selector, sel)
	_, isPointer := syntax.Deref(syntax.MethodHolder(sel))
	switch {
	case types.IsInterface(syntax.MethodHolder(sel)):
		return w.summaryOf(w.onlyImplementation(fn)), []Value{w.read(selector.X, p)}
	case syntax.TakesAddress(sel):
		return w.summaryOf(fn.Origin()), []Value{{Path: p.step(address)}}
	case isPointer && !syntax.HasPointerReceiver(fn):
		p = w.follow(selector.X, p)
	}
	if decl := w.decls[fn.Origin()]; decl != nil && w.Directives.Of(decl).Atomic != nil && syntax.Is[*types.Struct](fn.Signature().Recv().Type().Underlying()) {
		return w.summaryOf(fn.Origin()), []Value{w.load(p)} // the copy is the method's mistake
	}
	return w.summaryOf(fn.Origin()), []Value{w.read(selector.X, p)}
}

// onlyImplementation returns the one method with a summary that the interface's method can be, or nil.
func (an *analyzer) onlyImplementation(method *types.Func) *types.Func {
	only, known := an.implementations[method]
	iface, ok := method.Signature().Recv().Type().Underlying().(*types.Interface)
	if known || !ok || method.Pkg() == nil || method.Pkg() != an.Types && !an.follows(method.Pkg()) {
		return only
	}
	var found []*types.Func
	for _, fn := range slices.AppendSeq(slices.Collect(maps.Keys(an.decls)), maps.Keys(an.Imported)) {
		if fn.Id() == method.Id() && syntax.HasPointerReceiver(fn) && types.Implements(fn.Signature().Recv().Type(), iface) {
			found = append(found, fn)
		}
	}
	if len(found) == 1 {
		only = found[0]
	}
	an.implementations[method] = only
	return only
}

func (an *analyzer) follows(pkg *types.Package) bool {
	for fn := range an.Imported {
		if fn.Pkg() == pkg {
			return true
		}
	}
	return false
}

func (an *analyzer) importedFuncs() []*types.Func {
	return slices.SortedFunc(maps.Keys(an.Imported), func(a, b *types.Func) int { return cmp.Compare(a.FullName(), b.FullName()) })
}

func (w *walker) funcValue(e ast.Expr, fn *types.Func) Value {
	s, receiver := w.function(e, fn)
	if s == nil || len(s.Params) < len(receiver) {
		return Value{}
	}
	b := w.newBinding(s, receiver, e.Pos())
	b.params, b.partial = s.Params[:len(receiver)], true
	bound := b.summary(s, 0)
	bound.Params = s.Params[len(receiver):]
	return Value{Func: bound}
}

func (w *walker) invoke(c *call) []Value {
	w.serveHandlers(c)
	switch {
	case c.callee.Kind == syntax.Conversion:
		return c.args
	case c.callee.Kind == syntax.Builtin:
		return w.builtin(c)
	case c.fn.Func != nil:
		return w.apply(c)
	case c.callee.Func != nil:
		if w.library(c); slices.Contains(iterators, effect.FuncID(w.Package.Package, c.callee.Func)) {
			return c.args[:1]
		}
	case isNamed(w.Info.TypeOf(c.Fun), "context", "CancelFunc"):
		w.signal(eventOf("struct{}"))
	case c.fn.Path == "" || c.fn.Path.belongsTo(w.sum.Key) && !slices.Contains(w.sum.Params, c.fn.Path.root()):
		w.wait(allEvents)
		w.signal(allEvents)
	default:
		w.record(Call, c.Fun, c.fn.Path)
	}
	w.worked(c)
	return make([]Value, w.resultCount(c))
}

func (w *walker) resultCount(c *call) int {
	if tuple, ok := w.Info.TypeOf(c.CallExpr).(*types.Tuple); ok {
		return tuple.Len()
	}
	return 1
}

// apply does what the callee's summary says.
func (w *walker) apply(c *call) []Value {
	s := c.fn.Func
	b := w.newBinding(s, c.args, c.Pos())
	for _, h := range s.Holds {
		w.hold(b.path(h.Field), b.value(h.Value, 0))
	}
	accesses, signals := b.expand(s.Accesses)
	for _, pair := range s.Together {
		first, _ := b.expand([]Access{{Path: pair[0], Kind: Call}})
		second, _ := b.expand([]Access{{Path: pair[1], Kind: Call}})
		w.checkGoroutines(&Goroutine{Accesses: first}, &Goroutine{Accesses: second}, nil)
	}
	start := len(w.log)
	for _, a := range accesses {
		if a.transaction = c.Lparen; a.Kind == Write && !a.Hook {
			w.noteWriter(c.CallExpr, a.Path, a.Conditional)
		}
		w.perform(a)
	}
	tested := len(w.sum.Tested)
	for _, p := range s.Tested {
		w.sum.Tested = append(w.sum.Tested, b.place(p))
	}
	if w.transaction == nil {
		w.endCall(c, w.log[start:], w.sum.Tested[tested:])
	}
	w.retries = w.retries || s.Waits&commit != 0
	w.wait(s.Waits)
	w.signal(s.Signals | signals)
	w.locked = w.locked && !s.Unlocks || s.Locks
	w.sum.Unlocks = w.sum.Unlocks || s.Unlocks && !w.hasLocked
	w.hasLocked = w.hasLocked || s.Locks
	w.adopt(b, s.Left, 0)
	results := make([]Value, w.resultCount(c))
	for i, v := range s.Results[:min(len(results), len(s.Results))] {
		results[i] = b.value(v, 0)
	}
	return results
}

// A binding puts the arguments of a call in place of a summary's parameters.
type binding struct {
	*walker
	key     string
	params  []Path
	args    []Value
	pos     token.Pos
	partial bool // the function is not called yet
}

func (w *walker) newBinding(s *Summary, args []Value, pos token.Pos) *binding {
	return &binding{walker: w, key: s.Key, params: s.Params, args: args, pos: pos}
}

// path returns the caller's name for the callee's p.
func (b *binding) path(p Path) Path {
	steps := p.split()
	root, isValue := Path(steps[0]), false
	if i := slices.Index(b.params, root); i >= len(b.args) {
		return ""
	} else if i >= 0 {
		root, isValue = b.args[i].Path, true
	} else if root.belongsTo(b.key) && !b.partial {
		name, _, _ := strings.Cut(steps[0], ownerMark)
		root = b.newRoot(name[:min(len(name), 40)], b.pos)
	}
	for _, step := range steps[1:] {
		if step == deref && !isValue {
			root = b.load(root).Path
		}
		root, isValue = root.step(b.index(step)), false
	}
	return root
}

// place is path for memory, of which a parameter has its own.
func (b *binding) place(p Path) Path {
	if slices.Contains(b.params, p.root()) && !p.isIndirect() {
		return ""
	}
	return b.path(p)
}

// Function values that hold function values are followed so far.
const maxDepth = 3

func (b *binding) value(v Value, depth int) Value {
	if i := slices.Index(b.params, v.Path); i >= 0 && i < len(b.args) {
		return b.args[i]
	} else if v.Func != nil && depth < maxDepth {
		return Value{Func: b.summary(v.Func, depth+1)}
	} else if v.Path == "" {
		return Value{}
	}
	return b.load(b.path(v.Path))
}

// summary returns the caller's view of a function value that the callee made.
func (b *binding) summary(s *Summary, depth int) *Summary {
	t := &Summary{Key: s.Key, Params: s.Params, Signals: s.Signals, Waits: s.Waits, Locks: s.Locks, Unlocks: s.Unlocks}
	t.Accesses, _ = b.expand(s.Accesses)
	for _, p := range s.Tested {
		t.Tested = append(t.Tested, b.place(p))
	}
	for _, v := range s.Results {
		t.Results = append(t.Results, b.value(v, depth))
	}
	return t
}

// expand returns the caller's view of the accesses, with those of the function
// values that they call, and what these signal.
func (b *binding) expand(accesses []Access) (list []Access, signals Events) {
	var add func(b *binding, a Access, depth int)
	add = func(b *binding, a Access, depth int) {
		if len(a.Trail) < maxSteps {
			a.Trail = append(slices.Clip(a.Trail), b.pos)
		}
		if a.Kind != Call {
			a.Path = b.place(a.Path)
		} else if fn := b.value(Value{Path: a.Path}, 0); fn.Func == nil || depth == maxDepth {
			a.Path = fn.Path
		} else {
			signals |= fn.Func.Signals
			for _, inner := range fn.Func.Accesses {
				if inner.Kind != Act || !a.Atomic {
					add(b.newBinding(fn.Func, nil, b.pos), inner.under(a), depth+1)
				}
			}
			return
		}
		if a.Path != "" && len(list) < 2*maxAccesses {
			list = append(list, a)
		}
	}
	for _, a := range accesses {
		add(b, a, 0)
	}
	return list, signals
}
