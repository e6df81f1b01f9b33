package hastm

// Delays are in steps of Spin, each about a nanosecond.
const (
	firstDelay = 64
	longHold   = 1000  // a holder that takes this long had better buffer its writes
	turnDelay  = 16000 // how long a waiter stands aside; see pace
	spinBudget = 10000 // then park
)

// A backoff paces one goroutine's looks at a held clock. Every look pulls the
// clock's cache line away from the holder, so looks get rarer.
type backoff struct {
	last   uint64 // the time at the previous look
	delay  int
	steady int // how long the time has stood at last
	total  int
}

func (b *backoff) spent() bool { return b.total >= spinBudget }

// pause waits after a look that saw time t.
func (b *backoff) pause(c *Clock, t uint64) {
	switch {
	case b.total == 0 && c.pace.takeTurns(t):
		b.total++
		Spin(turnDelay)
		return
	case t != b.last:
		b.delay, b.steady = firstDelay, 0
	default:
		if b.steady < longHold && b.steady+b.delay >= longHold {
			c.flags.Or(waitedFor)
		}
		b.steady += b.delay
		b.delay = min(2*b.delay, longHold)
	}
	b.last = t
	b.total += b.delay
	Spin(b.delay)
}

// Spin keeps the processor busy for about n nanoseconds without touching memory.
//
//go:noinline
func Spin(n int) uint32 {
	x := uint32(n)
	for range n {
		x *= x
	}
	return x
}
