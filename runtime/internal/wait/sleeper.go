package wait

import (
	"runtime"
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A Sleeper is one transaction's wait.
type Sleeper struct {
	// Starved asks to run next, before anyone can take away what it waits for.
	Starved bool
	// Turn is how the one who woke it has let it do so, if it has.
	Turn hastm.Turn
	// Arrival orders sleepers. If it is 0, Add gives one.
	Arrival uint64
	// Busy says that user code will run before Sleep, so no one may rely on its waking.
	Busy bool

	table  *Table
	links  []link
	busy   atomic.Bool // from Add until Sleep
	woken  atomic.Bool // whoever sets it, but for the sleeper itself, rings the bell
	bell   chan struct{}
	streak int // counts the admissions in a row that led to its own

	// Go lets no one wake a goroutine from outside its synctest bubble. Such a
	// committer only sets missed, and the sleeper looks at that as the bubble's
	// time passes: after a millisecond, and then after twice as long each time.
	bubble uint64
	missed atomic.Bool
}

const firstLook, lastLook = 1 << 20, 1 << 56 // nanoseconds

// These are the keys of sleepers whose reads are not all known.
const (
	// Anything stands for every write.
	Anything uintptr = 1
	// AnythingNew stands for every write but those that a sleeper's open child makes
	// again and again. It is for a sleeper with such a child of its own, since two of
	// them would wake each other for ever. It shares the list of Anything.
	AnythingNew uintptr = 3
)

// NewSleeper returns a sleeper with room for n keys.
func NewSleeper(n int) *Sleeper {
	return &Sleeper{links: make([]link, 0, n), bell: make(chan struct{}, 1), bubble: host.Bubble()}
}

// WatchWord makes s wake when w's bytes change; w has their present value.
func (s *Sleeper) WatchWord(w mem.Word) {
	s.links = append(s.links, link{watch: watch{uintptr(w.Addr), w}, sleeper: s})
}

// WatchKey makes s wake when the odd key is written.
func (s *Sleeper) WatchKey(key uintptr) {
	s.links = append(s.links, link{watch: watch{key: key}, sleeper: s})
}

// Watches reports whether anything can wake s.
func (s *Sleeper) Watches() bool { return len(s.links) > 0 }

var multicore = runtime.NumCPU() > 1

// A Waker ends a sleep when no commit does. One of its fields is set.
type Waker struct {
	Done <-chan struct{} // when this is closed
	Left func() int64    // or after so many nanoseconds
}

// Sleep blocks until a commit or one of wakers wakes s, which must then leave its table.
// With spin set it waits a moment before it parks: the partner in a producer-consumer
// pair often answers sooner than the scheduler could.
func (s *Sleeper) Sleep(wakers []Waker, spin bool) {
	if s.Busy {
		s.busy.Store(false)
	}
	for i := 0; spin && multicore && i < 16 && !s.woken.Load(); i++ {
		hastm.Spin(100)
	}
	if len(wakers) == 0 && s.bubble == 0 {
		<-s.bell
	} else {
		s.sleepUntil(wakers)
	}
}

func (s *Sleeper) sleepUntil(wakers []Waker) {
	var done []<-chan struct{}
	for _, w := range wakers {
		if w.Left != nil {
			rung := make(chan struct{})
			defer host.AfterFunc(w.Left(), func() { close(rung) })()
			w.Done = rung
		}
		done = append(done, w.Done)
	}
	either, stop := merge(done)
	defer stop()
	for delay := int64(firstLook); !s.missed.Load(); delay *= 2 {
		look, stop := s.timer(delay)
		select {
		case <-s.bell:
			stop()
			return
		case <-either:
			stop()
			s.missed.Store(true)
		case <-look:
		}
	}
	s.rouse()
}

func (s *Sleeper) timer(delay int64) (rung chan struct{}, stop func() bool) {
	if s.bubble == 0 || delay > lastLook {
		return nil, func() bool { return false }
	}
	look := make(chan struct{})
	return look, host.AfterFunc(delay, func() { close(look) })
}

// rouse ends the sleep, unless a committer has just done so.
func (s *Sleeper) rouse() {
	if !s.woken.CompareAndSwap(false, true) {
		<-s.bell
	}
}

// Cancel takes s out of its table, in place of a Sleep.
func (s *Sleeper) Cancel() {
	var next Search
	s.rouse()
	next.Leave(s)
	next.Wake()
}

// merge returns a channel that delivers once one of done is closed.
func merge(done []<-chan struct{}) (either <-chan struct{}, stop func()) {
	switch len(done) {
	case 0:
		return nil, func() {}
	case 1:
		return done[0], func() {}
	}
	first, quit := make(chan struct{}, len(done)), make(chan struct{})
	for _, c := range done {
		go func() {
			select {
			case <-c:
				first <- struct{}{}
			case <-quit:
			}
		}()
	}
	return first, func() { close(quit) }
}
