//go:build gotm

package places

import (
	"fmt"
	"math"
	"runtime"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/places/remote"
)

type account struct {
	balance int
	place   tm.Place
	partner *account
}

func (a *account) deposit() { a.balance++ }

func (a account) read() int { return a.balance }

type savings struct {
	rate int
	account
}

type joint struct{ *account }

func panicOf(f func()) (value any) {
	defer func() { value = recover() }()
	f()
	return nil
}

func violation(f func()) *tm.BadPlaceError {
	value := panicOf(f)
	err, ok := value.(*tm.BadPlaceError)
	if !ok && value != nil {
		panic(value)
	}
	return err
}

//tm:isolated(n)
func number[N int | int8 | uint64 | tm.Place](n N) {}

//tm:isolated(p)
func pointer[T any](p *T) {}

//tm:isolated(*)
func everything() {}

// holds reports whether the caller holds the place n.
func holds(n int) bool { return violation(func() { number(n) }) == nil }

func placeCount() (count int) {
	//tm:isolated(0)
	for count = 1; !holds(count); count++ {
	}
	return count
}

func TestNumbersWrapAround(t *testing.T) {
	count := placeCount()
	last := count - 1
	//tm:isolated(-1)
	if !holds(last) || !holds(last+3*count) || !holds(-1-count) || holds(0) {
		t.Errorf("-1 is not place %d of %d", last, count)
	}
	//tm:isolated(uint64(math.MaxUint64), int8(-128))
	if !holds(int(math.MaxUint64%uint64(count))) || !holds(-128) {
		t.Error("extreme numbers name the wrong places")
	}
}

type tagged[P any] struct{ tag P }

//tm:isolated(p)
func withTagged[P any](p *tagged[P], f func()) { f() }

func TestPointersNameTheirField(t *testing.T) {
	s := &savings{account: account{place: 2}}
	//tm:isolated(&account{place: 1}, s, remote.NewDrawer(3))
	{
		if !holds(1) || !holds(2) || !holds(3) || holds(4) {
			t.Error("holds the wrong places")
		}
		pointer(&account{place: 3})
		pointer(s)
	}
	//tm:isolated(&struct{ _ tm.Place }{})
	if !holds(0) {
		t.Error("a blank field is not place 0")
	}
	withTagged(&tagged[tm.Place]{5}, func() {
		if !holds(5) {
			t.Error("a type argument's tm.Place is not held")
		}
	})
	if panicOf(func() { pointer[account](nil) }) == nil {
		t.Error("a nil account has a place")
	}
	if panicOf(func() { pointer(&struct{ from, to tm.Place }{}) }) == nil {
		t.Error("a struct with two places has one")
	}
}

// There are more pointers than any table has locks.
func TestOtherPointersAreTheirOwnPlace(t *testing.T) {
	var held, others []*int
	for range 3000 {
		held, others = append(held, new(int)), append(others, new(int))
	}
	//tm:isolated(held, (*int)(nil))
	{
		for _, p := range held {
			pointer(p)
		}
		pointer[int](nil)
		for _, p := range others[:100] {
			if violation(func() { pointer(p) }) == nil {
				t.Fatal("a pointer that is not held was let in")
			}
		}
		if holds(0) {
			t.Error("a pointer holds a numbered place")
		}
		done := make(chan bool)
		go func() {
			//tm:isolated(others)
			done <- true
		}()
		<-done
	}
}

func TestPlacesAreEvaluatedOnceInOrder(t *testing.T) {
	var calls string
	next := func(n int) int { calls += fmt.Sprint(n); return n }
	_ = next // a directive does not count as a use
	list := []tm.Place{7, 6, 7}
	//tm:isolated(next(2), list, next(1), []*account{{place: 9}})
	for range 2 {
		list[0] = 8
		if !holds(1) || !holds(2) || !holds(6) || !holds(7) || !holds(9) || holds(8) {
			t.Error("holds the wrong places")
		}
	}
	if calls != "21" {
		t.Errorf("calls %q, want 21", calls)
	}
}

func TestNesting(t *testing.T) {
	//tm:isolated(1, 2)
	{
		//tm:isolated(2)
		if !holds(1) {
			t.Error("a nested section gave up its parent's place")
		}
		if err := violation(everything); err == nil || err.Place != "*" {
			t.Errorf("* inside two places: %v", err)
		}
		if !holds(2) || holds(3) {
			t.Error("nested sections changed what is held")
		}
	}
	//tm:isolated(*)
	{
		everything()
		pointer(new(int))
		number(3)
	}
	//tm:isolated([]int{})
	if holds(0) {
		t.Error("an empty list holds a place")
	}
}

func TestLocality(t *testing.T) {
	a, b := &account{place: 1}, &account{place: 2}
	a.partner = b
	value := func(a *account) account { return *a }
	for name, use := range map[string]func(x *account){
		"read": func(x *account) {
			//tm:isolated(a)
			_ = x.balance
		},
		"write": func(x *account) {
			//tm:isolated(a)
			x.balance = 1
		},
		"address": func(x *account) {
			//tm:isolated(a)
			_ = &(*x).balance
		},
		"method": func(x *account) {
			//tm:isolated(a)
			x.deposit()
		},
		"method value": func(x *account) {
			//tm:isolated(a)
			_ = x.read
		},
		"chain": func(x *account) {
			via := &account{place: 1, partner: x}
			//tm:isolated(a)
			via.partner.balance++
		},
		"copy": func(x *account) {
			//tm:isolated(a)
			_ = value(x).balance
		},
		"element": func(x *account) {
			all := []account{*x}
			//tm:isolated(a)
			all[0].balance++
		},
		"embedded": func(x *account) {
			s := &savings{account: *x}
			//tm:isolated(a)
			s.rate++
		},
		"embedded pointer": func(x *account) {
			//tm:isolated(a)
			joint{x}.deposit()
		},
		"other package": func(x *account) {
			d := remote.NewDrawer(x.place)
			//tm:isolated(a)
			d.Items++
		},
		"literal": func(x *account) {
			//tm:isolated(a)
			func() { x.balance++ }()
		},
	} {
		if err := violation(func() { use(a) }); err != nil {
			t.Errorf("%s: %v", name, err)
		}
		if violation(func() { use(b) }) == nil || b.balance != 0 {
			t.Errorf("%s: used a place that is not held", name)
		}
	}
}

func TestLocalityStopsAtTheText(t *testing.T) {
	b := &account{place: 2}
	var later func()
	//tm:isolated(1)
	{
		(*account).deposit(b)
		later = func() { b.balance++ }
	}
	later()
	//tm:isolated(*)
	b.balance++
	if b.balance != 3 {
		t.Errorf("balance %d, want 3", b.balance)
	}
}

func TestViolationSaysWhereAndWhat(t *testing.T) {
	b := &account{place: 2}
	_, _, line, _ := runtime.Caller(0)
	err := violation(func() {
		//tm:isolated(5, 1)
		b.balance++
	})
	want := fmt.Sprintf("rules_test.go:%d: place 2 is not held; the isolated section holds 1, 5", line+3)
	if err == nil || err.Error() != want {
		t.Errorf("got %v, want %s", err, want)
	}
}
