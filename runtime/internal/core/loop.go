package core

import "github.com/gotm-dev/gotm/runtime/internal/participant"

// A Loop is one run of a range-over-func statement. Its body belongs to the level
// that stands around the statement, whatever levels the iterator calls it from.
//
// The iterator may undo those levels, and with them the body's work, but nothing
// can take back what Go's range statement has noted of a break or a return. From
// such a level the body therefore only records its way out here, and takes it
// once the iterator has returned.
type Loop struct {
	// Exit numbers the way out that the body has postponed, or is 0.
	Exit int

	tx        *Tx
	depth     int
	ended     bool // Go now refuses to run the body, and tx may be another's
	nested    bool // the body is running in one of the iterator's levels
	deferred  bool // and has deferred a call there
	lostDefer bool // such a run has been undone
}

// NewLoop begins a loop in tx.
func (tx *Tx) NewLoop() *Loop { return &Loop{tx: tx, depth: tx.depth} }

// Direct reports whether the iterator, which is in tx, may just call the body.
func (l *Loop) Direct(tx *Tx) bool {
	return l.ended || tx == l.tx && tx.depth == l.depth && l.Exit == 0 && !l.lostDefer
}

// Run calls the body for an iterator that is in tx, and reports whether the loop goes on.
func (l *Loop) Run(tx *Tx, body func() bool) bool {
	if tx.Resume(l.tx); l.Exit != 0 {
		// The iterator was told to stop. The body now tells Go, whose next call panics.
		if body() {
			return true
		}
		return body()
	}
	if tx != l.tx {
		return body()
	}
	l.check()
	underOpen := tx.openDepth > l.depth
	if underOpen {
		tx.own() // an owner's open commit can leave out the body's reads and writes
	}
	start := tx.markPosition()
	l.nested, l.deferred = true, false
	defer func() {
		l.nested = false
		if tx.state == aborting || tx.state == retrying {
			if !tx.passes(l.depth + 1) {
				tx.extra().passFrom = l.depth + 1
			}
		} else if (underOpen || l.deferred || l.Exit != 0) && tx.state != irrevocable {
			end := tx.markPosition()
			participant.Note(&tx.extra().bodyRuns, tx.latest, bodyRun{l, start, end, l.deferred})
		}
	}()
	return body() && l.Exit == 0
}

// Postpones reports whether the body must continue the loop instead of taking
// the way out numbered exit, which it then records.
func (l *Loop) Postpones(exit int) bool {
	if l.nested {
		l.Exit = exit
	}
	return l.nested
}

// Defers notes that the body has deferred a call.
func (l *Loop) Defers() { l.deferred = true }

// End follows the iterator's return.
func (l *Loop) End() {
	l.ended = true
	l.check()
}

// check panics unless the loop can go on. Plain code in the iterator may have
// swallowed the transaction's unwinding.
func (l *Loop) check() {
	if l.tx.CheckRunning(); l.lostDefer {
		panic(Misuse("an iterator has undone a run of its loop's body, whose defer statement cannot be taken back"))
	}
}

// Resume precedes a loop's body, which is bound to the transaction outer, when an
// iterator calls it from tx.
func (tx *Tx) Resume(outer *Tx) {
	if tx != outer {
		tx.BeIrrevocable("a loop body that is called from another goroutine")
	}
}

// passes reports whether the Abort or Retry under way passes the level at depth,
// because an iterator opened that around the loop body that it comes from.
func (tx *Tx) passes(depth int) bool {
	return tx.extras != nil && tx.extras.passFrom != 0 && depth >= tx.extras.passFrom
}

// A position divides an attempt's writes.
type position struct {
	savepoint participant.Savepoint
	writes    int
}

func (tx *Tx) markPosition() position {
	tx.latest++
	return position{tx.latest, tx.Logs.Writes.Len()}
}

// A bodyRun is a run of a loop's body in one of its iterator's levels.
type bodyRun struct {
	loop       *Loop
	start, end position
	deferred   bool
}

func (e *extras) undoBodyRuns(from participant.Savepoint) {
	for _, run := range participant.Since(e.bodyRuns, from) {
		l := run.Value.loop
		l.Exit, l.lostDefer = 0, l.lostDefer || run.Value.deferred
	}
	participant.Drop(&e.bodyRuns, from)
}

// foreignRuns returns, in order, the outermost runs within l of loops that stand around l.
func (e *extras) foreignRuns(l *level) (runs []bodyRun) {
	for _, entry := range participant.Since(e.bodyRuns, l.savepoint) {
		if run := entry.Value; run.loop.depth < l.depth {
			for len(runs) > 0 && runs[len(runs)-1].start.savepoint > run.start.savepoint {
				runs = runs[:len(runs)-1]
			}
			runs = append(runs, run)
		}
	}
	return runs
}
