package runtime

import (
	"sync"
	"sync/atomic"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// standardClone returns the Method.Clone of a method of x, if x is of a package that models
// describe. Those are not registered, so that only a program with dynamic calls links them.
func standardClone(x any, origin, method string) any {
	if origin == "time.Time" || origin == "net.IP" {
		return decoderClone(method)
	}
	const signal = "a dynamic call of a WaitGroup or a Cond"
	var clones map[string]any
	switch x.(type) {
	case *atomic.Int32:
		clones = AtomicInt32.clones()
	case *atomic.Int64:
		clones = AtomicInt64.clones()
	case *atomic.Uint32:
		clones = AtomicUint32.clones()
	case *atomic.Uint64:
		clones = AtomicUint64.clones()
	case *atomic.Bool:
		clones = atomicClones(AtomicBool.Load, AtomicBool.Store, AtomicBool.Swap, AtomicBool.CompareAndSwap)
	case *atomic.Value:
		clones = atomicClones(AtomicValue.Load, AtomicValue.Store, AtomicValue.Swap, AtomicValue.CompareAndSwap)
	case *sync.Map:
		clones = map[string]any{
			"Load":        func(tx *Tx, m, key any) (any, bool) { return SyncMap.Load(tx, m.(*sync.Map), key) },
			"Store":       func(tx *Tx, m, key, v any) { SyncMap.Store(tx, m.(*sync.Map), key, v) },
			"Delete":      func(tx *Tx, m, key any) { SyncMap.Delete(tx, m.(*sync.Map), key) },
			"LoadOrStore": func(tx *Tx, m, key, v any) (any, bool) { return SyncMap.LoadOrStore(tx, m.(*sync.Map), key, v) },
			"Range":       func(tx *Tx, m any, f func(any, any) bool) { SyncMap.Range(tx, m.(*sync.Map), f) },
		}
	case *sync.Once:
		clones = map[string]any{"Do": func(tx *Tx, o any, f func()) { OnceDo(tx, o.(*sync.Once), f) }}
	case *sync.WaitGroup:
		clones = map[string]any{
			"Add":  func(tx *Tx, wg any, n int) { PutOff(tx, signal, func() { wg.(*sync.WaitGroup).Add(n) }) },
			"Go":   func(tx *Tx, wg any, f func()) { PutOff(tx, signal, func() { wg.(*sync.WaitGroup).Go(f) }) },
			"Done": func(tx *Tx, wg any) { PutOff(tx, signal, wg.(*sync.WaitGroup).Done) },
		}
	case *sync.Cond:
		clones = map[string]any{
			"Signal":    func(tx *Tx, c any) { PutOff(tx, signal, c.(*sync.Cond).Signal) },
			"Broadcast": func(tx *Tx, c any) { PutOff(tx, signal, c.(*sync.Cond).Broadcast) },
		}
	default:
		return lockerClone(x, method)
	}
	return clones[method]
}

func (n Number[A, T]) clones() map[string]any {
	clones := atomicClones(n.Load, n.Store, n.Swap, n.CompareAndSwap)
	clones["Add"] = func(tx *Tx, p any, delta T) T { return n.Add(tx, p.(*A), delta) }
	return clones
}

func atomicClones[A, T any](load func(*Tx, *A) T, store func(*Tx, *A, T), swap func(*Tx, *A, T) T, replace func(*Tx, *A, T, T) bool) map[string]any {
	return map[string]any{
		"Load":           func(tx *Tx, p any) T { return load(tx, p.(*A)) },
		"Store":          func(tx *Tx, p any, v T) { store(tx, p.(*A), v) },
		"Swap":           func(tx *Tx, p any, v T) T { return swap(tx, p.(*A), v) },
		"CompareAndSwap": func(tx *Tx, p any, old, v T) bool { return replace(tx, p.(*A), old, v) },
	}
}

// decoderClone returns the clone of a method that sets its receiver from bytes, and keeps none of them.
func decoderClone(method string) any {
	switch method {
	case "UnmarshalJSON":
		return func(tx *Tx, x any, p []byte) error {
			return WillWrite(tx, x).(interface{ UnmarshalJSON([]byte) error }).UnmarshalJSON(View(tx, p))
		}
	case "UnmarshalText":
		return func(tx *Tx, x any, p []byte) error {
			return WillWrite(tx, x).(interface{ UnmarshalText([]byte) error }).UnmarshalText(View(tx, p))
		}
	}
	return nil
}

// runsAsItIs reports whether a standard method that has no clone only reads its receiver, and exposes that.
func (tx *Tx) runsAsItIs(site *MethodSite, receiver any) bool {
	switch origin, name := site.target(receiver).origin, site.Name; {
	case hasAnyPrefix(origin, "context."):
		AnnounceReentry(tx)
		return name == "Deadline" || name == "Value" || (name == "Err" || name == "Done") && !tx.hasCancelled()
	case origin == "net.IP" && name == "MarshalText":
	case origin != "time.Time" && origin != "time.Duration" || hasAnyPrefix(name, "Append", "Unmarshal", "GobDecode"):
		return false
	}
	e := exposure{tx: tx}
	e.receiver(mem.Held(&receiver), 2, false)
	return true
}
