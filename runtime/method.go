package runtime

import (
	"sync"
	"sync/atomic"

	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/profile"
)

// A Method is how a transaction calls one method of one dynamic type.
//
// A rewritten type describes each of its methods through an unexported one,
// which reflection does not list and which works for every instance of a generic
// type. Only its own package can call that, so the package registers a way to.
type Method struct {
	// Self has the type that answered. A type that embeds another inherits its
	// answers, which are wrong for it.
	Self any
	// Clone is a func(*Tx, any, parameters...) results; the any is the receiver.
	Clone any
	// Embedded, for a promoted method, returns the field that has the method.
	Embedded func(tx *Tx, receiver any) any

	// A Followed method may be called by plain code that has exposed nothing for it, but
	// with Copies set, what the receiver points to. It then runs its clone, if it needs one.
	Followed, Copies bool
	Writes           bool // it may write shared memory
	Vouched          bool // Settle must precede it
}

// A finder describes one method of x's type, if it knows the type.
type finder func(x any) Method

var finders struct {
	sync.Mutex
	byName map[string][]finder
	n      atomic.Int32
}

// RegisterMethod says that types which are or implement I describe their method
// of this name through describe. Its result lets a variable declaration call it.
func RegisterMethod[I any](name string, describe func(I) Method) bool {
	addFinder(name, func(x any) Method {
		if i, ok := x.(I); ok {
			return describe(i)
		}
		return Method{}
	})
	return true
}

func addFinder(name string, f finder) {
	finders.Lock()
	defer finders.Unlock()
	if finders.byName == nil {
		finders.byName = map[string][]finder{}
	}
	finders.byName[name] = append(finders.byName[name], f)
	finders.n.Add(1)
}

var embedders sync.Map // of embedder

type embedder struct {
	typ         *mem.Type
	firstMethod string
}

// RegisterEmbedded says that the struct type T, which can have no methods to
// describe itself with, gets the named ones from the field that field returns.
// It may be called again and again. Its result lets a variable declaration call it.
func RegisterEmbedded[T any](field func(*Tx, *T) any, methods ...string) bool {
	key := embedder{mem.TypeOf[T](), methods[0]}
	if _, known := embedders.Load(key); known {
		return true
	}
	for _, name := range methods {
		RegisterMethod(name, func(p *T) Method {
			return Method{Self: p, Embedded: func(tx *Tx, x any) any { return field(tx, x.(*T)) }}
		})
		RegisterMethod(name, func(v T) Method {
			return Method{Self: v, Embedded: func(tx *Tx, x any) any { return field(tx, Fresh(tx, new(x.(T)))) }}
		})
	}
	embedders.Store(key, nil)
	return true
}

// NonNil returns p, and panics as a load would if that is nil.
func NonNil[T any](p *T) *T {
	mem.CheckNil(p)
	return p
}

// Receiver returns the T that x points to, for a call of the named value method.
func Receiver[T any](tx *Tx, x any, path, typeName, method string) T {
	p := x.(*T)
	if p == nil {
		panic(nilReceiver(path, typeName, method))
	}
	return Load(tx, p)
}

func nilReceiver(path, typeName, method string) error {
	return runtimeError("value method " + path + "." + typeName + "." + method + " called using nil *" + typeName + " pointer")
}

// A runtimeError stands for one that Go's own runtime would raise.
type runtimeError string

func (e runtimeError) Error() string { return string(e) }
func (e runtimeError) RuntimeError() {}

// A MethodSite remembers the targets of calls to one interface method.
type MethodSite struct {
	Name    string // qualified by its package's path if unexported
	targets [8]atomic.Pointer[target]
}

type target struct {
	typ *mem.Type
	Method
	typeName string
	origin   string // see originOf
	finders  int32  // how many there were when the search was made
	next     *target
}

// FindMethod returns the clone of receiver's method, of type C, and the receiver
// to call it with. It reports whether there is one.
func FindMethod[C any](tx *Tx, site *MethodSite, receiver any) (clone C, self any, ok bool) {
	for {
		// With a nil receiver, this panics as the call would.
		typ := mem.DynamicType(receiver)
		t := site.bucket(typ).Load()
		if t == nil || t.typ != typ || t.Self == nil {
			t = site.target(receiver)
		}
		if t.Embedded == nil {
			if clone, ok = t.Clone.(C); !ok {
				clone, ok = tx.printingClone(site, receiver).(C)
			}
			return clone, receiver, ok
		}
		receiver = t.Embedded(tx, receiver)
	}
}

// NoMethod precedes the call of a method of receiver that has no clone.
func NoMethod(tx *Tx, site *MethodSite, receiver any) {
	if IsIrrevocable(tx) || tx.core.IsPrinter(receiver) && site.Name != "Write" || describesFile(site.target(receiver).origin, site.Name) {
		return
	}
	if tx.runsAsItIs(site, receiver) {
		return
	}
	if name := site.target(receiver).typeName; reportsToTest(name, site.Name) || tx.core.IsPrinter(receiver) {
		Expose(tx)
	} else {
		tx.core.CallWithoutClone("(" + name + ")." + site.Name)
	}
}

// reportsToTest reports whether a method is one of package testing that transactions
// call as it is, so that what a failing test says outlives the undo.
func reportsToTest(typeName, method string) bool {
	switch method {
	case "Error", "Errorf", "Fail", "FailNow", "Failed", "Fatal", "Fatalf", "Log", "Logf",
		"Skip", "SkipNow", "Skipf", "Skipped", "Helper", "Name", "Context":
		return typeName == "*testing.T" || typeName == "*testing.B" || typeName == "*testing.F"
	}
	return false
}

func (s *MethodSite) bucket(typ *mem.Type) *atomic.Pointer[target] {
	return &s.targets[typ.Hash%uint32(len(s.targets))]
}

func (s *MethodSite) target(receiver any) *target {
	typ := mem.DynamicType(receiver)
	list := s.bucket(typ)
	for t := list.Load(); t != nil; t = t.next {
		if t.typ == typ && (t.Self != nil || t.finders == finders.n.Load()) {
			return t
		}
	}
	t := search(receiver, s.Name)
	for t.next = list.Load(); !list.CompareAndSwap(t.next, t); {
		t.next = list.Load()
	}
	return t
}

func search(receiver any, name string) *target {
	finders.Lock()
	list := finders.byName[name]
	t := &target{typ: mem.DynamicType(receiver), finders: finders.n.Load()}
	finders.Unlock()
	t.typeName = profile.TypeName(receiver)
	t.origin = originOf(receiver, t.typeName)
	if t.Clone = standardClone(receiver, t.origin, name); t.Clone != nil {
		t.Self = mem.Blank(receiver)
		return t
	}
	for _, find := range list {
		// A nil pointer keeps an inherited answer from reading shared memory.
		if m := ask(find, mem.Blank(receiver)); mem.DynamicType(m.Self) == t.typ {
			t.Method = m
			break
		}
	}
	return t
}

func ask(find finder, x any) Method {
	defer func() { _ = recover() }()
	return find(x)
}
