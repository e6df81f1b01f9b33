package runtime

import (
	"unsafe"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/core"
	"github.com/gotm-dev/gotm/runtime/internal/gid"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
	"github.com/gotm-dev/gotm/runtime/internal/wait"
)

// A Short is an attempt that needs no descriptor, logs or marks, since generated
// code keeps its few writes in variables until its end:
//
//	if !MayRead(s, p) { goto bail }
//	v := *p
//	if !Still(s) { goto bail }
//	if !Seize(s) || Hindered() && !Settled(s, At(p)) { goto bail }
//	*p = v + 1
//	Publish(s, First(0, p))
//
// It has changed nothing before Seize, and cannot fail after Settled. So there is
// nothing to undo, whether it panics or bails. Any commit since its start makes it
// bail, which is the engine's protocol with every line marked. In the locking regime it
// also bails at a locked line, and at Seize. The steps are many so
// that Go inlines the common ones. Run does the work if this loop does not:
//
//	for s, ready, more := StartShort(&site); more; s, ready, more = NextShort(s, ready) {
//		if ready && attempt(s) { return }
//	}
type Short struct {
	time  uint64
	site  *Site
	tries int
}

// StartShort starts a Short.
func StartShort(site *Site) (s Short, ready, more bool) {
	t := hastm.Global.Time.Load()
	return Short{time: t, site: site}, t&(1|hastm.LockingBit)|uint64(core.Wary.Load()) == 0, !mem.Race && (*policy.Site)(site).TriesShort()
}

// Where a Short loses about half of its attempts, marks would serve better.
const maxShortTries = 6

// NextShort follows s, which has bailed if it was tried.
func NextShort(s Short, tried bool) (next Short, ready, more bool) {
	if tried && !Still(s) {
		core.ShortLost((*policy.Site)(s.site))
	}
	if core.Wary.Load()&core.Monitored == 0 {
		return nextShort(s, tried)
	}
	if tried {
		core.CountsOf((*policy.Site)(s.site)).BailShort(stackStripe(), !Still(s) && !hastm.Locking(s.time))
	}
	if next, ready, more = nextShort(s, tried); ready && more {
		core.CountsOf((*policy.Site)(s.site)).TryShort(stackStripe())
	}
	return next, ready, more
}

func nextShort(s Short, tried bool) (next Short, ready, more bool) {
	if tried && (Still(s) || hastm.Locking(s.time)) {
		if core.Bailed(stackStripe()) {
			Overrun(s)
		}
		return s, false, false
	}
	if core.Wary.Load()&core.Unusual != 0 || Current() != nil {
		return s, false, false
	}
	if hastm.Locking(s.time) {
		s.time &^= 1
		return s, true, true
	}
	if hastm.Global.PrefersLocking() { // Run will begin that regime
		return s, false, false
	}
	if tried {
		core.ShortCounts[stackStripe()].Aborts.Add(1)
		if s.tries++; s.tries == maxShortTries {
			Overrun(s)
			return s, false, false
		}
		hastm.Report(hastm.Delay{For: hastm.ForBackOff, Nanoseconds: int64(hastm.Global.StandAside())})
	}
	s.time = hastm.Global.AwaitFree()
	return s, true, true
}

// MayRead precedes a load of *p.
func MayRead[T any](s Short, p *T) bool {
	return s.time < hastm.LockingBit || unsafe.Sizeof(*p) <= hastm.LineSize &&
		hastm.States[uintptr(unsafe.Pointer(p))>>hastm.LineShift&hastm.TableMask].Load()&
			hastm.States[(uintptr(unsafe.Pointer(p))+unsafe.Sizeof(*p)-1)>>hastm.LineShift&hastm.TableMask].Load() != 0
}

// Still reports whether the loads made so far may be used.
func Still(s Short) bool {
	if !hastm.TotalOrder {
		new(hastm.Fence).Loads()
	}
	return hastm.Global.Time.Load() == s.time
}

// StillUnlocked is Still for loads that no MayRead has preceded. It fails in the locking regime.
func StillUnlocked(s Short) bool {
	if !hastm.TotalOrder {
		new(hastm.Fence).Loads()
	}
	return hastm.Global.Time.Load() == s.time&^hastm.LockingBit
}

// A Trap makes a Short bail if it faults: between a load and its Still, a commit may have
// unlinked the memory and then unmapped it.
//
//	trap := SetTrap()
//	defer trap.Catch()
//	...
//	trap.Disarm() // before Seize
type Trap struct{ armed, was bool }

// SetTrap returns an armed Trap.
func SetTrap() Trap { return Trap{true, mem.SetPanicOnFault(true)} }

// Disarm leaves faults to Go again.
func (t *Trap) Disarm() {
	t.armed = false
	mem.SetPanicOnFault(t.was)
}

// Catch stops any panic. If that was the program's own, Run will meet it again.
func (t *Trap) Catch() {
	if t.armed {
		_ = recover()
		t.Disarm()
	}
}

// Overrun notes that a Short is giving up for a reason that is likely to recur. Until
// the site's next sample, its transactions go straight to Run.
func Overrun(s Short) { (*policy.Site)(s.site).ShortFails() }

// AwaitCommits is called by a Short that has come to a Retry. If a partner is at work, it lets
// that finish a batch, after which trying again is far cheaper than unwinding to sleep.
func AwaitCommits(s Short) {
	if s.tries < policy.MaxSpins && !hastm.Locking(s.time) {
		hastm.Global.AwaitBatch(s.time, policy.SpinLimit)
	}
}

// An Extent is the memory of one variable.
type Extent struct{ addr, size uintptr }

// At returns the extent of *p.
func At[T any](p *T) Extent { return Extent{uintptr(unsafe.Pointer(p)), unsafe.Sizeof(*p)} }

// Overlap reports whether a and b may share a byte.
func Overlap(a, b Extent) bool { return a.addr-b.addr+a.size-1 < a.size+b.size-1 }

// Wide reports whether *p is too large for a Short to write.
func Wide[T any](p *T) bool { return unsafe.Sizeof(*p) > hastm.LineSize }

// Extend is append for a Short: it returns s with one more element, and that
// element, if s has room for it.
func Extend[S ~[]E, E any](s S) (longer S, last *E, ok bool) {
	if len(s) == cap(s) {
		return nil, nil, false
	}
	longer = s[:len(s)+1]
	return longer, &longer[len(s)], true
}

// Seize takes the clock for a Short that is about to write, unless there has been a commit.
func Seize(s Short) bool { return s.time < hastm.LockingBit && hastm.Global.TryAcquire(s.time) }

// Hindered reports whether a Short that has seized the clock must call Settled.
func Hindered() bool { return !wait.Sleepers.Empty() || !hastm.MapReaders.Unused() }

// Settled waits for the readers of maps, and reports whether the writes will wake
// no one. If they may, it lets go of the clock.
func Settled(s Short, writes ...Extent) bool {
	if !wait.Sleepers.Empty() {
		// Most writes lie in one word, and the filter alone clears them with no further call.
		filter := wait.Sleepers.Filter()
		suspect := filter.Bit(wait.Anything)
		for _, w := range writes {
			suspect |= filter.Bit(w.addr) | uint64((w.addr%mem.WordSize+w.size-1)/mem.WordSize)
		}
		if suspect != 0 && mayWake(writes) {
			hastm.Global.Unpin(s.time)
			return false
		}
		if hastm.Global.Tally.Load()%wait.TidyInterval == 0 {
			wait.Sleepers.Tidy()
		}
	}
	hastm.MapReaders.Drain()
	return true
}

func mayWake(writes []Extent) bool {
	for _, w := range writes {
		for addr := w.addr &^ (mem.WordSize - 1); addr < w.addr+w.size; addr += mem.WordSize {
			if wait.Sleepers.Listed(addr) {
				return true
			}
		}
	}
	return wait.Sleepers.Listed(wait.Anything)
}

// First adds the line of *p's first byte to a list of at most four, which starts as 0.
func First[T any](lines uint64, p *T) uint64 {
	return lines<<16 | uint64(uintptr(unsafe.Pointer(p))>>hastm.LineShift&hastm.LineMask+1)
}

// Last is First for the last byte.
func Last[T any](lines uint64, p *T) uint64 {
	return lines<<16 | uint64((uintptr(unsafe.Pointer(p))+unsafe.Sizeof(*p)-1)>>hastm.LineShift&hastm.LineMask+1)
}

// Publish ends a Short that has seized the clock and written to lines.
func Publish(s Short, lines uint64) {
	mem.Increment(&hastm.Global.Tally)
	hastm.Global.ReleaseFew(s.time, hastm.Lines(lines))
}

// EndShort ends a Short that has only read.
func EndShort() { core.ShortCounts[stackStripe()].Commits.Add(1) }

// stackStripe returns a number that goroutines seldom share, since their stacks lie apart.
func stackStripe() uint8 {
	var here byte
	return uint8(gid.Bucket(uintptr(unsafe.Pointer(&here))>>11, core.ShortStripeBits))
}
