package hastm

import (
	"sync"
	"sync/atomic"
	"testing"
)

// A workload commits at a rate that depends on the regime, in simulated time.
type workload struct {
	clock      Clock
	now        int64
	commits    float64
	rates      [regimeCount]float64 // commits in a microsecond
	contention bool
}

func newWorkload(t *testing.T) *workload {
	w := &workload{now: 1, contention: true}
	nanotime, commits := Nanotime, Commits
	t.Cleanup(func() { Nanotime, Commits = nanotime, commits })
	Nanotime, Commits = func() int64 { return w.now }, func() uint64 { return uint64(w.commits) }
	return w
}

func (w *workload) regime() regime { return regime(w.clock.pace.regime.Load()) }

// run lets length nanoseconds pass, and returns the share of them that each regime had.
func (w *workload) run(length int64) (shares [regimeCount]float64) {
	const step = 10_000
	for end := w.now + length; w.now < end; {
		w.now += step
		w.commits += w.rates[w.regime()] * step / 1000
		shares[w.regime()] += step / float64(length)
		if w.contention {
			w.clock.pace.takeTurns()
		}
		w.clock.Tick()
	}
	return shares
}

// favour makes r faster than the other regimes, by more than any handicap.
func (w *workload) favour(r regime, rate float64) {
	for other := range w.rates {
		w.rates[other] = rate / 1.3
	}
	w.rates[r] = rate
}

const (
	settling = 4 * maxRest
	watching = 20 * maxRest
)

func (w *workload) mustSettleOn(t *testing.T, want regime) {
	t.Helper()
	w.run(settling)
	if shares := w.run(watching); shares[want] < 0.95 {
		t.Errorf("the regimes' shares are %.3f, want nearly all for number %d", shares, want)
	}
}

func TestPaceFindsTheFastestRegime(t *testing.T) {
	for first := range regime(regimeCount) {
		for second := range regime(regimeCount) {
			w := newWorkload(t)
			w.favour(first, 10)
			w.mustSettleOn(t, first)
			w.favour(second, 10)
			w.mustSettleOn(t, second)
		}
	}
}

func TestPacePrefersSpeculationWhenRatesAreEqual(t *testing.T) {
	w := newWorkload(t)
	w.rates = [regimeCount]float64{10, 10, 10, 10}
	w.mustSettleOn(t, together)
}

func TestRegimeThatLosesBadlyIsTriedLess(t *testing.T) {
	w := newWorkload(t)
	w.rates = [regimeCount]float64{0: 10, together: 8, inTurns: 1, together | inTurns: 1}
	w.run(settling)
	if shares := w.run(watching); shares[inTurns] == 0 || shares[inTurns] > shares[together]/2 {
		t.Errorf("the regimes' shares are %.4f, want the third well below the second, but above 0", shares)
	}
}

func TestChangeOfWorkEndsTheRests(t *testing.T) {
	w := newWorkload(t)
	w.rates = [regimeCount]float64{0: 10, together: 1, inTurns: 1, together | inTurns: 1}
	w.mustSettleOn(t, 0)
	w.rates = [regimeCount]float64{0: 1, together: 1, inTurns: 10, together | inTurns: 1}
	if w.run(4 * longPhase); w.clock.pace.best != inTurns {
		t.Errorf("the best regime is number %d, want %d", w.clock.pace.best, inTurns)
	}
}

func TestPaceRunsAloneWhileNoOneWaits(t *testing.T) {
	w := newWorkload(t)
	w.contention = false
	w.favour(together, 10)
	if shares := w.run(watching); !w.clock.InSeries() || shares[0] < 0.999 {
		t.Errorf("the regimes' shares are %.3f, want all for running alone", shares)
	}
	// Speculation has no waiters to show, so it must lose its place by a trial.
	w.contention = true
	w.mustSettleOn(t, together)
	w.contention = false
	w.favour(0, 10)
	w.mustSettleOn(t, 0)
}

func TestPhaseThatEndsLateIsNotJudged(t *testing.T) {
	w := newWorkload(t)
	w.favour(together, 10)
	w.mustSettleOn(t, together)
	for w.regime() == together {
		w.run(trialLength / 2)
	}
	w.now, w.commits = w.now+2*longPhase, w.commits+1e9
	if w.clock.pace.takeTurns(); w.regime() != together || w.clock.pace.best != together {
		t.Errorf("regime %d is present and %d the best, want %d for both", w.regime(), w.clock.pace.best, together)
	}
}

func TestPaceStandsStillWithNoClock(t *testing.T) {
	w := newWorkload(t)
	w.favour(together|inTurns, 10)
	Nanotime = nil
	if shares := w.run(settling); shares[0] < 0.999 || w.clock.StandAside() != 0 {
		t.Errorf("the regimes' shares are %.3f, want all for the first", shares)
	}
}

func TestTurnsAreLongOnlyOnceTheyHaveWon(t *testing.T) {
	for best := range regime(regimeCount) {
		w := newWorkload(t)
		w.favour(best, 10)
		w.mustSettleOn(t, best)
		for range watching / trialLength {
			w.run(trialLength)
			if got, want := w.clock.pace.turnsWon.Load(), w.regime() == best && best&inTurns != 0; got != want {
				t.Fatalf("with regime %d present and %d the best, turnsWon is %v", w.regime(), best, got)
			}
		}
	}
}

func TestLongTurnEndsAtALullOrItsLimit(t *testing.T) {
	c := &newWorkload(t).clock
	Nanotime = nil
	c.pace.regime.Store(uint32(inTurns))
	c.pace.turnsWon.Store(true)
	if got, want := c.StandAside(), lullDelay+lullLength; got != want {
		t.Errorf("stood aside for %d from an idle clock, want %d", got, want)
	}
	var stop atomic.Bool
	var wg sync.WaitGroup
	wg.Go(func() {
		for !stop.Load() {
			c.Time.Add(2)
		}
	})
	for range 100 {
		if got, limit := c.StandAside(), longTurn+turnDelay+lullLength; got > limit {
			t.Errorf("stood aside for %d from a busy clock, want at most %d", got, limit)
		}
	}
	stop.Store(true)
	wg.Wait()
}
