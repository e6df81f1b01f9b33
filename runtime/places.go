package runtime

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/core"
	"github.com/gotm-dev/gotm/runtime/internal/gid"
	"github.com/gotm-dev/gotm/runtime/internal/places"
)

// A Place is the value of one place expression.
type Place = places.Place

type integer interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint | ~uint8 | ~uint16 | ~uint32 | ~uint64 | ~uintptr
}

// PlaceNumber returns the place that an integer names.
func PlaceNumber[N integer](n N) Place { return placeNumber(uint64(n), n < 0) }

// Where generic code is instantiated, Go inlines only from packages imported there.
func placeNumber(n uint64, negative bool) Place { return places.Number(n, negative) }

// PlaceAt returns the place that p is, where T has no tm.Place field.
func PlaceAt[T any](p *T) Place { return placeAt(unsafe.Pointer(p)) }

func placeAt(p unsafe.Pointer) Place { return places.At(p) }

// PlaceIn returns the place that *p's field names, where T has one tm.Place field.
func PlaceIn[T any](p *T) Place { return places.InField(p, places.OnlyOffsetIn(mem.TypeOf[T]())) }

// PlaceOf is PlaceAt or PlaceIn, for generic code that cannot tell which applies.
func PlaceOf[T any](p *T) Place {
	switch offset, count := places.OffsetIn(mem.TypeOf[T]()); count {
	case 0:
		return PlaceAt(p)
	case 1:
		return places.InField(p, offset)
	}
	panic(core.Misuse("//tm:isolated names a struct that has several tm.Place fields"))
}

// A Section is an isolated section that has been entered. The zero Section stands
// for code outside any.
type Section struct{ record *places.Section }

// Isolate enters a section on the places in list. at is its position in the source.
func Isolate(at string, list ...Place) Section {
	return Section{places.Enter(outsideTransaction(at), at, list)}
}

// IsolateOne is Isolate for one place.
func IsolateOne(at string, p Place) Section {
	g := gid.Current()
	s := places.Idle(g)
	if s == nil || core.Of(g) != nil {
		return Isolate(at, p)
	}
	if lock := s.Announce(p); lock != nil {
		lock.Lock()
		s.Admit()
	} else {
		s.Take(p)
	}
	return Section{s}
}

// IsolateAll enters a section on all places.
func IsolateAll(at string) Section { return Section{places.EnterAll(outsideTransaction(at), at)} }

func outsideTransaction(at string) gid.ID {
	g := gid.Current()
	if core.Of(g) != nil {
		panic(core.Misuse(at + ": a transaction cannot enter a //tm:isolated section; " +
			"take the places first and run the transaction inside, or use tm.OnCommit"))
	}
	return g
}

// Leave ends the section.
func (s Section) Leave() { s.record.Leave() }

// CurrentSection returns the section that the calling goroutine is in.
func CurrentSection() Section { return Section{places.Current(core.ActingFor(gid.Current()))} }

// Local returns p, and panics if s does not hold the place of *p, a struct with one
// tm.Place field. at is the position of its use.
func Local[T any](s Section, p *T, at string) *T {
	if p != nil && s.record != nil {
		s.record.Check(PlaceIn(p), at)
	}
	return p
}

// LocalValue is Local for a struct that has no address.
func LocalValue[T any](s Section, v T, at string) T { return *Local(s, &v, at) }

// Interrupt runs an isolated statement that defers calls for its function. If body
// panics, Interrupt returns a function that panics again, so that the caller can
// defer those calls first. If body ends the goroutine, Interrupt calls exiting.
func Interrupt(body, exiting func()) (resume func(), panicked bool) {
	returned := false
	defer func() {
		if !returned {
			exiting()
		}
	}()
	value, panicked := catch(body)
	if returned = true; panicked {
		resume = func() { panic(value) }
	}
	return resume, panicked
}

func catch(body func()) (value any, panicked bool) {
	defer func() { value = recover() }()
	panicked = true
	body()
	return nil, false
}
