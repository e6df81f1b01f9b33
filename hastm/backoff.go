package hastm

// Delays are in steps of Spin, each about a nanosecond.
const (
	firstDelay    = 64
	longHold      = 1000   // between two looks, at most
	turnDelay     = 16000  // how long a waiter stands aside; see pace
	longTurn      = 128000 // the same, once turns have won their trial
	lullDelay     = 600
	lullLength    = 300
	batchGap      = 300 // between two looks at a partner's progress
	batchPatience = 900
	spinBudget    = 10000 // then park
)

// A backoff paces one goroutine's looks at a held clock. Every look pulls the
// clock's cache line away from the holder, so looks get rarer.
type backoff struct {
	last  uint64 // the time at the previous look
	delay int
	total int
	paced bool // the pace has had its say
	aside int  // for how long the goroutine then stood aside
}

func (b *backoff) spent() bool { return b.total >= spinBudget }

func (b *backoff) elapsed() int64 { return int64(b.total + b.aside) }

// pause waits after a look that saw time t.
func (b *backoff) pause(c *Clock, t uint64) {
	if !b.paced {
		if b.paced, b.aside = true, c.StandAside(); b.aside > 0 {
			return
		}
	}
	if t != b.last || b.delay == 0 {
		b.delay = firstDelay
	} else {
		b.delay = min(2*b.delay, longHold)
	}
	b.last = t
	b.total += b.delay
	Spin(b.delay)
}

// StandAside lets another core have its turn, if the pace calls for turns. It
// returns how long it waited.
func (c *Clock) StandAside() int {
	if !c.pace.takeTurns() {
		return 0
	}
	waited, lull := c.awaitLull(turnDelay)
	// The data that a core takes over with its turn can take longer than turnDelay to move.
	for !lull && waited < longTurn && c.pace.turnsWon.Load() {
		lull = c.lullAfter(turnDelay)
		waited += turnDelay + lullLength
	}
	return waited
}

// AwaitLull waits until the clock has stopped advancing, but for no more than
// about limit nanoseconds. It returns how long it waited.
func (c *Clock) AwaitLull(limit int) (waited int) {
	waited, _ = c.awaitLull(limit)
	return waited
}

// awaitLull is AwaitLull, and also reports whether there was a lull.
func (c *Clock) awaitLull(limit int) (waited int, lull bool) {
	for delay := lullDelay; !lull && waited < limit; delay += delay / 2 {
		lull = c.lullAfter(delay)
		waited += delay + lullLength
	}
	return waited, lull
}

// lullAfter waits for delay, and reports whether the clock then stands still for lullLength.
func (c *Clock) lullAfter(delay int) bool {
	Spin(delay)
	t := c.Time.Load()
	Spin(lullLength)
	return c.Time.Load() == t
}

// AwaitBatch waits a moment for the time to move on from t, and then until it stops.
// In all, it waits for no more than about limit nanoseconds.
func (c *Clock) AwaitBatch(t uint64, limit int) {
	for waited, moved := 0, false; waited < limit; waited += batchGap {
		Spin(batchGap)
		now := c.Time.Load()
		if now == t && (moved || waited >= batchPatience) {
			return
		}
		t, moved = now, moved || now != t
	}
}

// Spin keeps the processor busy for about n nanoseconds without touching memory.
//
//go:noinline
func Spin(n int) {
	x := uint32(n)
	for range n {
		x *= x
	}
	if x == 3 && n > 0 {
		panic("hastm: 3 is no square") // keeps the multiplications from being removed
	}
}
