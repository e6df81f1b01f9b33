package hastm

import "sync/atomic"

// Nanotime reads a monotonic clock, and Commits counts the process's commits.
// While either is nil, the pace never changes.
var (
	Nanotime func() int64
	Commits  func() uint64
)

func now() int64 {
	if Nanotime == nil {
		return 0
	}
	return Nanotime()
}

// A regime says how goroutines share the clock. Only speed depends on it.
type regime uint32

const (
	// Brief transactions speculate, instead of taking the clock as they begin and
	// then reading with no barriers.
	together regime = 1 << iota
	// A waiter stands aside, so that the cores take long turns.
	inTurns
	// Transactions lock lines; see [LockingBit]. It goes with neither of the others.
	locking

	regimeCount = 5
)

// handicap favours the regimes that delay single transactions least.
var handicap = [regimeCount]float64{0: 1.05, together: 1, inTurns: 1.1, together | inTurns: 1.05, locking: 0.95}

// A pace chooses the regime.
//
// When transactions are short, barriers and the moving of cache lines between
// cores can cost more than a second core gains. No rule tells the cases apart well,
// so the pace now and then tries another regime, and keeps it if more commits
// result. One that loses rests for longer each time. While no one has to wait,
// there is nothing to gain, and brief transactions go on taking the clock. While there
// are transactions that are not brief, all lock lines.
type pace struct {
	regime   atomic.Uint32
	turnsWon atomic.Bool  // the regime has inTurns, and is not on trial
	heed     atomic.Int32 // see Heed
	needed   atomic.Bool  // locking is, in the present phase
	_        [LineSize]byte
	waited   atomic.Bool  // in the present phase
	end      atomic.Int64 // of the present phase; busy while one goroutine changes phases

	start      int64  // of the present phase
	startCount uint64 // commits by then
	revokings  int64  // the trials in a row that locking has lost so
	barred     int64  // until then locking is not tried: it has lost by revoking, and such a trial is costly
	startTime  uint64 // the clock's
	apart      bool   // in the last phase of locking, transactions kept to separate data
	best       regime
	bestRate   float64 // during its last phase
	warm       bool    // the regime on trial is in its second phase
	doubts     bool    // the best one's last phase was unlike those before
	rest, due  [regimeCount]int64
}

// Lengths are in nanoseconds.
const (
	busy = 1<<63 - 1

	trialLength = 200_000
	longPhase   = 2_000_000 // a phase that ends this much late says nothing
	minRest     = 2 * trialLength
	maxRest     = 64 * minRest

	// Rates that differ by this factor show a rout, or that the work has changed.
	bigChange = 1.5

	// Transactions that revoke more than one line in this many commits still share the
	// clock, and a trial makes their locking look better than it is.
	rareRevocations  = 50
	revokingHandicap = 1.3
)

// InSeries reports whether brief transactions are to take the clock as they begin.
func (c *Clock) InSeries() bool { return regime(c.pace.regime.Load())&(together|locking) == 0 }

// PrefersLocking reports whether brief transactions too are to lock lines.
func (c *Clock) PrefersLocking() bool { return regime(c.pace.regime.Load()) == locking }

// NeedLocking keeps the locking regime for a while, for a transaction that is not brief.
func (c *Clock) NeedLocking() {
	if !c.pace.needed.Load() {
		c.pace.needed.Store(true)
	}
}

// Tick lets the pace move on while no one waits. Goroutines call it once in some
// hundred transactions, and between two.
func (c *Clock) Tick() {
	p := &c.pace
	if heed := p.heed.Load(); heed > 0 && c.InSeries() {
		p.heed.CompareAndSwap(heed, heed-1)
	}
	if p.regime.Load() != 0 || p.waited.Load() || p.needed.Load() {
		p.step()
	}
	if Locking(c.Time.Load()) && !c.PrefersLocking() && !p.needed.Load() && !c.TryStopLocking() {
		c.NeedLocking()
	}
}

// heedTicks spans more commits than the ring reaches back.
const heedTicks = 4

// Heed asks that commits list their lines for a while, since the caller may snoop.
// Otherwise they may publish AllLines, which is cheaper and no less safe.
func (c *Clock) Heed() {
	if c.pace.heed.Load() != heedTicks {
		c.pace.heed.Store(heedTicks)
	}
}

// Heeded reports whether anyone has lately called Heed.
func (c *Clock) Heeded() bool { return c.pace.heed.Load() != 0 }

// takeTurns reports whether a goroutine that has to wait should stand aside.
func (p *pace) takeTurns() bool {
	if !p.waited.Load() {
		p.waited.Store(true)
	}
	p.step()
	return regime(p.regime.Load())&inTurns != 0
}

func (p *pace) step() {
	if Nanotime == nil || Commits == nil {
		return
	}
	if now, end := Nanotime(), p.end.Load(); now >= end && p.end.CompareAndSwap(end, busy) {
		next, length := p.nextPhase(now, Commits(), now-end > longPhase)
		p.regime.Store(uint32(next))
		p.turnsWon.Store(next == p.best && next&inTurns != 0)
		p.end.Store(now + length)
	}
}

// nextPhase ends the present phase, and returns the regime and length of the next.
func (p *pace) nextPhase(now int64, count uint64, late bool) (regime, int64) {
	present := regime(p.regime.Load())
	rate := float64(count-p.startCount) / float64(now-p.start) / handicap[present]
	if time := Global.Time.Load(); present == locking {
		if p.apart = (time-p.startTime)/2 <= (count-p.startCount)/rareRevocations; !p.apart {
			rate /= revokingHandicap
		}
	}
	p.start, p.startCount, p.startTime = now, count, Global.Time.Load()
	switch waited := p.waited.Swap(false); {
	case p.needed.Load() && p.needed.Swap(false):
		p.due[p.best], p.best = 0, locking
		return p.best, longPhase
	case !waited && present&(together|locking) == 0 && (p.best != locking || rate > p.bestRate/bigChange):
		// One goroutine is at work. If the others only paused, what they left is tried first.
		p.due[p.best], p.best = 0, 0
		return p.best, trialLength
	case late:
		return p.best, trialLength
	case present == locking && p.best != locking && !p.warm:
		p.warm = true // its first phase has to wake the waiters, and to fetch records
		return present, trialLength
	case present != p.best && rate > p.bestRate && p.best == locking && p.apart && !p.warm:
		p.warm = true // to take turns is to hold up others, so that must win twice
		return present, trialLength
	case present != p.best:
		p.warm = false
		p.judge(present, rate, now)
		return p.best, trialLength
	}
	// One slow phase may only mean that a goroutine lost its processor.
	changed := rate > bigChange*p.bestRate || p.bestRate > bigChange*rate
	if p.warm = false; changed && !p.doubts {
		p.doubts = true
		return p.best, trialLength
	} else if changed {
		p.rest, p.due = [regimeCount]int64{}, [regimeCount]int64{locking: p.barred}
	}
	p.doubts, p.bestRate = false, rate
	next := locking
	if p.best == locking {
		next = 0
	}
	for r := range regime(regimeCount) {
		if r != p.best && p.due[r] < p.due[next] {
			next = r
		}
	}
	if p.due[next] > now {
		return p.best, min(max(p.due[next]-now, trialLength), longPhase)
	}
	return next, trialLength
}

// judge ends the trial of a regime.
func (p *pace) judge(tried regime, rate float64, now int64) {
	loser, factor := tried, int64(2)
	if rate > p.bestRate {
		loser, p.best, p.rest[tried] = p.best, tried, 0
		rate, p.bestRate = p.bestRate, rate
	}
	if p.bestRate > bigChange*rate || p.best == locking && p.apart {
		factor = 8
	}
	p.rest[loser] = min(max(p.rest[loser], minRest)*factor, maxRest*factor/2)
	// Data that was shared and is now written by one goroutine stops being revoked after a few trials.
	if p.due[loser] = now + p.rest[loser]; p.apart {
		p.revokings = 0
	} else if loser == locking {
		p.revokings = min(p.revokings+1, 16)
		p.barred = now + p.revokings*p.revokings*minRest
		p.due[locking] = p.barred
	}
}
