package runtime

import (
	"runtime"

	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/core"
)

// A callback is a method, such as String, that plain code calls for a transaction. If all
// memory is exposed, one that only reads is right as it is. But an exposure holds only what
// that code will read, so it must know each callback: as one of the program's that is
// followed, which runs its clone, or as a standard one that reads only its receiver.

// An exposure gets memory ready for one call of plain code.
type exposure struct {
	tx        *Tx
	callsBack bool // the call may run a followed method,
	mayWrite  bool // and that may write
	// The call reads a link in shared memory. If it were changed, it might lead anywhere.
	readsLinks bool
	isWide     bool
}

// all gives up, and exposes all memory.
func (e *exposure) all() {
	Expose(e.tx)
	e.isWide = true
}

// end returns once the call may be made.
func (e *exposure) end() {
	if e.mayWrite && e.readsLinks {
		e.all()
	}
	if e.callsBack {
		e.tx.core.ExpectCallbacks(true)
	}
}

// contents exposes what v leads to, if it is a pointer or a slice, and returns that.
func (e *exposure) contents(v mem.Value) mem.Span {
	s := v.Contents()
	if v.Type.Kind() != mem.KindArray {
		e.span(s)
	}
	return s
}

func (e *exposure) span(s mem.Span) {
	if s.Size > 0 {
		e.tx.core.ExposeSpan(s)
		e.readsLinks = e.readsLinks || holdsLinks(s.Type)
	}
}

// holdsLinks reports whether a value of type t may lead to memory that can change.
func holdsLinks(t *mem.Type) bool {
	if !t.HasPointers() || t.IsString() {
		return false
	}
	if t.Kind() == mem.KindArray {
		return holdsLinks(t.Elem())
	}
	for _, f := range t.Fields() {
		if holdsLinks(f.Type) {
			return true
		}
	}
	return t.Kind() != mem.KindStruct
}

// entries exposes the map v, and visits its keys and elements.
func (e *exposure) entries(v mem.Value, visit func(mem.Value)) {
	if !mem.KnowsMaps {
		e.all()
		return
	}
	e.tx.core.ExposeMap(v.Link())
	for entry := range v.Entries {
		e.readsLinks = e.readsLinks || holdsLinks(entry.Type)
		visit(entry)
	}
}

var (
	errorSite, stringSite, goStringSite = MethodSite{Name: "Error"}, MethodSite{Name: "String"}, MethodSite{Name: "GoString"}
	formatSite, unwrapSite              = MethodSite{Name: "Format"}, MethodSite{Name: "Unwrap"}
	isSite, asSite                      = MethodSite{Name: "Is"}, MethodSite{Name: "As"}
)

// callback gets ready for a call of x's method.
func (e *exposure) callback(site *MethodSite, x any) {
	t := site.target(x)
	pointee, _ := mem.Pointee(x)
	switch {
	case t.Embedded != nil:
		e.promoted(site, t, x)
	case t.Followed:
		if e.callsBack, e.mayWrite = true, e.mayWrite || t.Writes; t.Vouched {
			Settle(e.tx)
		}
		if t.Copies && pointee.Size > 0 {
			e.tx.core.ExposeSpan(pointee)
		}
	default:
		e.standard(site, t, x)
	}
}

// promoted is callback for a method that Go finds, with no barriers, in an embedded field.
func (e *exposure) promoted(site *MethodSite, t *target, x any) {
	if holder, isPointer := mem.Pointee(x); isPointer {
		for _, f := range holder.Type.Fields() {
			if kind := f.Type.Kind(); f.Embedded() && (kind == mem.KindPointer || kind == mem.KindInterface) {
				e.span(mem.Value{Addr: holder.Addr}.Field(&f).Span())
			}
		}
	}
	var embedded any
	// If a pointer on the way is nil, so it will be for the call.
	if e.returns(func() { embedded = t.Embedded(e.tx, x) }) && embedded != nil {
		e.callback(site, embedded)
	}
}

// returns calls f, and reports whether it did not panic.
func (e *exposure) returns(f func()) (ok bool) {
	defer func() {
		if !ok {
			Recovered(e.tx, recover())
		}
	}()
	f()
	return true
}

// standard is callback for a method that is not followed.
func (e *exposure) standard(site *MethodSite, t *target, x any) {
	links, known := standardReach(t.origin, site.Name)
	if !known {
		e.all()
	} else if links != immutable {
		v := mem.Held(&x)
		if v.Type.Kind() == mem.KindPointer {
			links++
		}
		e.receiver(v, links, site.Name == "Error" || site.Name == "String")
	}
}

// receiver exposes what lies within some links of v. With prints set, the text of each interface there is asked for.
func (e *exposure) receiver(v mem.Value, links int, prints bool) {
	switch kind := v.Type.Kind(); {
	case kind == mem.KindStruct:
		for _, f := range v.Type.Fields() {
			e.receiver(v.Field(&f), links, prints)
		}
	case kind == mem.KindInterface && prints:
		if held := v.Dynamic(); held.Type != nil {
			e.text(held.Interface())
		}
	case (kind == mem.KindPointer || kind == mem.KindSlice) && links > 0:
		for element := range e.contents(v).Values {
			e.receiver(element, links-1, prints)
		}
	}
}

func (e *exposure) text(x any) {
	if _, ok := x.(error); ok {
		e.callback(&errorSite, x)
	}
	if _, ok := x.(stringer); ok {
		e.callback(&stringSite, x)
	}
}

// immutable stands for the reach of a type that only its own package can write, which has no clones.
const immutable = -1

// standardReach says how many links a standard type's method follows from the value that it
// belongs to. It calls no method but the Error or String of an interface that it finds there.
func standardReach(origin, method string) (links int, known bool) {
	if method != "Error" && method != "String" && method != "Unwrap" && method != "Is" {
		return 0, false
	}
	switch origin {
	case "errors.errorString", "fmt.wrapError", "context.deadlineExceededError", "reflect.rtype",
		"internal/poll.DeadlineExceededError", "internal/poll.errNetClosing",
		"runtime.errorString", "runtime.plainError", "runtime.boundsError", "runtime.errorAddressString":
		return immutable, true
	case "io/fs.PathError", "io/fs.FileMode", "os.SyscallError", "os.LinkError", "syscall.Errno", "syscall.Signal",
		"strconv.NumError", "time.Duration", "time.Month", "time.Weekday", "time.ParseError", "reflect.Kind",
		"net.OpError", "net.AddrError", "net.DNSError", "net.ParseError", "net.UnixAddr",
		"net/netip.Addr", "net/netip.AddrPort", "net/netip.Prefix", "log/slog.Level",
		"encoding/json.Number", "encoding/json.SyntaxError", "runtime.TypeAssertionError":
		return 0, true
	case "errors.joinError", "fmt.wrapErrors", "time.Time", "strings.Builder", "bytes.Buffer",
		"net.IP", "net.IPMask", "net.IPNet", "net.HardwareAddr", "net.TCPAddr", "net.UDPAddr", "net/url.URL":
		return 1, true
	case "net/url.Error":
		return 0, method == "Unwrap" // Error formats
	}
	return 0, false
}

// ExposeCallback precedes a plain call of receiver's method, such as Error. Called follows that.
func ExposeCallback(tx *Tx, site *MethodSite, receiver any) {
	if !IsIrrevocable(tx) {
		e := exposure{tx: tx}
		e.callback(site, receiver)
		e.end()
	}
}

// Called follows a call that was given an exposure. It has results for operands, since a
// callback may have had to unwind the transaction, and package fmt makes text of that.
func Called[T any](tx *Tx, result T) T {
	tx.core.ExpectCallbacks(false)
	tx.core.CheckRunning()
	return result
}

// Called2 is Called for two results.
func Called2[T, U any](tx *Tx, first T, second U) (T, U) { return Called(tx, first), second }

// InsideCallback is Inside for a followed method that only reads. To any other caller than
// one with an exposure, such as a //tm:pure function, that stays plain code.
func InsideCallback() (*Tx, bool) {
	tx := core.Current()
	return txOf(tx), tx != nil && tx.ExpectsCallbacks()
}

// BeginCallback precedes the clone that a callback runs, and returns what EndCallback takes.
func BeginCallback(tx *Tx) (expected bool) { return tx.core.ExpectCallbacks(false) }

// EndCallback is deferred by a callback. If that panics, package fmt prints the value.
func EndCallback(tx *Tx, expected bool) {
	if !expected {
		return
	}
	tx.core.ExpectCallbacks(true)
	switch value := Recovered(tx, recover()); value.(type) {
	case nil:
	case string, runtime.Error:
		panic(value)
	default:
		Expose(tx)
		panic(value)
	}
}
