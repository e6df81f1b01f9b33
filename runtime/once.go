package runtime

import (
	"runtime"
	"sync"
	"sync/atomic"
	"unsafe"

	"github.com/gotm-dev/gotm/runtime/internal/core"
)

// A once is laid out as a sync.Once is.
type once struct {
	done atomic.Bool
	m    sync.Mutex
}

const _ = -(unsafe.Sizeof(once{}) ^ unsafe.Sizeof(sync.Once{}))

// OnceDo is o.Do.
func OnceDo(tx *Tx, o *sync.Once, f func()) {
	(*once)(unsafe.Pointer(o)).do(tx, func() { callValue(tx, f) })
}

func (o *once) do(tx *Tx, f func()) {
	if AtomicBool.Load(tx, &o.done) {
		return
	}
	MutexLock(tx, &o.m)
	defer MutexUnlock(tx, &o.m)
	if !AtomicBool.Load(tx, &o.done) {
		defer AtomicBool.Store(tx, &o.done, true)
		f()
	}
}

func callValue(tx *Tx, f func()) {
	if clone, ok := FindClone[func(*Tx)](f); ok {
		clone(tx)
	} else {
		CallOnceFunc(tx, f)
	}
}

// onceState is what the result of sync.OnceFunc or its kin captures. R holds the results of f.
type onceState[F, R any] struct {
	f       F
	once    once
	valid   bool
	failure any
	results R
}

// onceStateOf returns the state of f, or nil if sync did not make that.
//
//go:nocheckptr
func onceStateOf[R, F any](f F) *onceState[F, R] {
	if !knowsOnceFuncs || !isFrom(codeOf(f), "sync/oncefunc.go") {
		return nil
	}
	return (*onceState[F, R])((*(**closure)(unsafe.Pointer(&f))).clone)
}

// isFrom reports whether code is from a file of the standard library. A literal's name would not
// tell, since it takes that of the function into which its maker is inlined.
func isFrom(code uintptr, source string) bool {
	file, _ := runtime.FuncForPC(code).FileLine(code)
	return file == standardRoot+source
}

var standardRoot = func() string {
	code := codeOf(sync.OnceFunc)
	file, _ := runtime.FuncForPC(code).FileLine(code)
	return file[:max(len(file)-len("sync/oncefunc.go"), 0)]
}()

// knowsOnceFuncs tests that such a function captures its state before its type arguments.
var knowsOnceFuncs = probeOnceValue(func() int { return 0 })

//go:noinline
//go:nocheckptr
func probeOnceValue(f func() int) bool {
	made := sync.OnceValue(f)
	state := (*(**closure)(unsafe.Pointer(&made))).clone
	return *(*unsafe.Pointer)(state) == *(*unsafe.Pointer)(unsafe.Pointer(&f))
}

// get is the transactional form of the function that has the state s.
func (s *onceState[F, R]) get(tx *Tx, call func(f F) R) R {
	s.once.do(tx, func() {
		defer func() {
			if failure := Recovered(tx, recover()); !Load(tx, &s.valid) {
				Store(tx, &s.failure, failure)
				panic(failure)
			}
		}()
		Store(tx, &s.results, call(Load(tx, &s.f)))
		Store(tx, &s.valid, true)
	})
	if !Load(tx, &s.valid) {
		panic(Load(tx, &s.failure))
	}
	return Load(tx, &s.results)
}

// CallOnceFunc calls f, which has no clone: irrevocably, unless it cancels a context or sync.OnceFunc made it.
func CallOnceFunc(tx *Tx, f func()) {
	if isFrom(codeOf(f), "context/context.go") {
		tx.core.AddEffect("the call of a context's cancel function", core.Output, cancellations, f)
		return
	}
	s := onceStateOf[struct{}](f)
	if s == nil {
		NoClone(tx, f)
		f()
		return
	}
	s.get(tx, func(f func()) (none struct{}) {
		callValue(tx, f)
		return none
	})
}

// CallOnceValue is CallOnceFunc for sync.OnceValue.
func CallOnceValue[T any](tx *Tx, f func() T) T {
	s := onceStateOf[T](f)
	if s == nil {
		NoClone(tx, f)
		return f()
	}
	return s.get(tx, func(f func() T) T {
		if clone, ok := FindClone[func(*Tx) T](f); ok {
			return clone(tx)
		}
		return CallOnceValue(tx, f)
	})
}

// CallOnceValues is CallOnceFunc for sync.OnceValues.
func CallOnceValues[T, U any](tx *Tx, f func() (T, U)) (T, U) {
	// Go lays these out after the state's last field, which is as aligned as any.
	type results struct {
		first  T
		second U
	}
	s := onceStateOf[results](f)
	if s == nil {
		NoClone(tx, f)
		return f()
	}
	r := s.get(tx, func(f func() (T, U)) (r results) {
		if clone, ok := FindClone[func(*Tx) (T, U)](f); ok {
			r.first, r.second = clone(tx)
		} else {
			r.first, r.second = CallOnceValues(tx, f)
		}
		return r
	})
	return r.first, r.second
}
