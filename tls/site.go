package tls

import (
	"sync"
	"sync/atomic"
)

// Times are in nanoseconds.
const (
	taskTime = 128e3 // a chunk is sized to take this long; so is a stretch run in order

	// A site speculates while it has credit: the time that its rounds have saved,
	// less what they have lost. Out of credit it rests, for long enough that
	// losses stay a small share of its time, and wakes with a new allowance.
	allowance     = 150e3
	maxCredit     = 10e6
	provenCredit  = 1e6 // with this much, earlier failures are forgotten
	restPerLoss   = 32
	firstLongRest = 20e6 // the bound on a rest, which doubles with each failure
	maxFailures   = 6

	tasksPerWorker  = 32  // in the widest round
	manyTasks       = 256 // past this it has only a few for each, since each task looks at all before it
	maxChunkGrowth  = 8
	roundsPerSample = 32
	fairSample      = 8 // iterations
	maxIterations   = 1 << 20
)

// A Site is what has been learnt about one //tm:split. The zero value knows
// nothing, and speculates at once.
type Site struct {
	// Lead is how many iterations a statement runs in order before it asks Next.
	// It is exported so that loading it is inlined.
	Lead atomic.Int32

	mu        sync.Mutex
	inOrder   float64 // the time of an iteration, or 0 if not known
	asTask    float64
	spent     int64 // of the allowance; negative when in credit
	restUntil int64 // 0 unless resting
	failures  int
	rounds    int // since the last sample
	sampleDue int // iterations to time in order before the next round
	chunk     int
	width     int
	exact     bool
}

// A Stretch is a run of iterations in order, being timed. It belongs to one
// execution of a statement.
type Stretch struct {
	since  int64
	Length int
}

// A Plan describes a round.
type Plan struct {
	Width int  // tasks at most
	Chunk int  // iterations in each
	Exact bool // tasks must log every read
	// Expected is about how long a chunk takes, or 0.
	Expected int64
}

// Next ends the stretch, and either plans a round or starts another stretch.
func (s *Site) Next(stretch *Stretch, depth int, now int64) (plan Plan, speculate bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	last := stretch.Length
	if last > 0 {
		s.sample(now-stretch.since, last)
	}
	if s.restUntil != 0 && now >= s.restUntil {
		s.wake()
	}
	*stretch = Stretch{since: now}
	switch {
	case s.restUntil != 0:
		lead := iterationsIn(taskTime, max(s.inOrder, 1))
		s.Lead.Store(int32(lead))
		stretch.Length = min(lead, maxChunkGrowth*max(last, s.chunk))
		return Plan{}, false
	case s.sampleDue > 0:
		stretch.Length, s.sampleDue = s.sampleDue, 0
		return Plan{}, false
	case s.chunk == 0:
		s.chunk, s.width, s.rounds = 1, 4*depth, roundsPerSample-2
	}
	cost := max(s.inOrder, s.asTask)
	s.chunk = min(s.chunk, iterationsIn(taskTime, cost))
	s.width = min(max(s.width, depth), tasksPerWorker*depth, max(manyTasks, 4*depth))
	return Plan{Width: s.width, Chunk: s.chunk, Exact: s.exact, Expected: int64(cost * float64(s.chunk))}, true
}

func iterationsIn(time, cost float64) int {
	return int(min(max(time/max(cost, 1e-3), 1), maxIterations))
}

// sample records a stretch. A brief one counts for little, being mostly the cost
// of reading the clock. But that, like losing the processor, only adds time; so a
// low figure for a fair number of iterations is believed quickly.
func (s *Site) sample(elapsed int64, iterations int) {
	switch cost := float64(elapsed) / float64(iterations); {
	case s.inOrder == 0:
		s.inOrder = cost
	case cost < s.inOrder/2 && iterations >= fairSample:
		s.inOrder = min(s.inOrder/2, 4*cost)
	default:
		s.inOrder += (cost - s.inOrder) * min(float64(elapsed)/taskTime, 1) / 2
	}
}

// An Outcome is what came of a round.
type Outcome struct {
	Elapsed    int64
	Tasks      int   // committed
	Iterations int   // in those
	Work       int64 // the time that those took
	Failed     bool  // a task was discarded that the statement needs
	Blurred    bool  // perhaps only because its reads were not logged
	Restless   bool  // rest only briefly, to test speculation where it does not pay
}

// Record learns from a round. If the site is now to rest it returns for how
// long, and the caller is to call Wake after that.
func (s *Site) Record(plan Plan, o Outcome, now int64) (rest int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.resize(plan, o)
	if s.rounds++; s.rounds >= roundsPerSample {
		// A stretch is timed only if the statement outlasts it.
		s.rounds, s.sampleDue = 0, max(min(plan.Chunk, o.Iterations/2), 1)
	}
	// Tasks pay more for their reads, and may have waited for a core.
	saved := o.Work
	if s.inOrder != 0 {
		saved = min(saved, int64(s.inOrder*float64(o.Iterations)))
	}
	loss := o.Elapsed - saved
	// A full round whose chunks are still growing was too small to show what the next can gain.
	if o.Tasks == plan.Width && s.chunk >= 2*plan.Chunk {
		loss = min(loss, 0)
	}
	if s.spent = max(s.spent+loss, -maxCredit); s.spent < -provenCredit {
		s.failures = 0
	}
	if s.spent <= allowance || s.restUntil != 0 {
		return 0
	}
	rest = min(s.spent*restPerLoss, firstLongRest) << s.failures
	if o.Restless {
		rest = s.spent
	}
	s.failures = min(s.failures+1, maxFailures)
	s.restUntil = now + rest
	// If logging did not help either, the next try does without it again.
	s.exact = s.exact && !plan.Exact
	s.Lead.Store(int32(iterationsIn(taskTime, max(s.inOrder, 1))))
	return rest
}

func (s *Site) resize(plan Plan, o Outcome) {
	s.exact = s.exact || o.Blurred
	if o.Iterations == 0 {
		s.chunk = max(plan.Chunk/2, 1)
	} else {
		s.asTask = float64(o.Work) / float64(o.Iterations)
		s.chunk = min(maxChunkGrowth*plan.Chunk, iterationsIn(taskTime, s.asTask))
	}
	if o.Failed {
		s.width = o.Tasks + 1
	} else {
		s.width = 2 * plan.Width
	}
}

// Wake ends a rest that is over.
func (s *Site) Wake(now int64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.restUntil != 0 && now >= s.restUntil {
		s.wake()
	}
}

// wake takes a sample first, since the work may have changed.
func (s *Site) wake() {
	s.restUntil, s.spent, s.sampleDue = 0, 0, 1
	s.Lead.Store(0)
}
