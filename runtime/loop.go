package runtime

import "github.com/gotm-dev/gotm/internal/base/mem"

// A Loop is one run of a range-over-func statement. Its body belongs to the level
// that stands around the statement, whatever levels the iterator calls it from.
//
// The iterator may undo those levels, and with them the body's work, but nothing
// can take back what Go's range statement has noted of a break or a return. From
// such a level the body therefore only records its way out here, and takes it
// once the iterator has returned.
type Loop struct {
	tx    *Tx
	depth int

	// Exit numbers the way out that the body has postponed, or is 0.
	Exit int

	ended     bool // Go now refuses to run the body, and tx may be another's
	nested    bool // the body is running in one of the iterator's levels
	deferred  bool // and has deferred a call there
	lostDefer bool // such a run has been undone
}

// NewLoop begins a loop in tx.
func NewLoop(tx *Tx) *Loop { return &Loop{tx: tx, depth: tx.depth} }

// Direct reports whether the iterator, which is in tx, may just call the body.
// If not, it must call Run.
func (l *Loop) Direct(tx *Tx) bool {
	return l.ended || tx == l.tx && tx.depth == l.depth && l.Exit == 0 && !l.lostDefer
}

// Run calls the body for an iterator that is in tx, and reports whether the loop goes on.
func (l *Loop) Run(tx *Tx, body func() bool) bool {
	if Resume(tx, l.tx); l.Exit != 0 {
		// The iterator was told to stop. The body now tells Go, whose next call panics.
		return body() || body()
	}
	if tx != l.tx {
		return body()
	}
	l.check()
	underOpen := tx.openDepth > l.depth
	if underOpen {
		tx.own() // an owner's open commit can leave out the body's reads and writes
	}
	run := bodyRun{loop: l, firstWord: tx.writes.Len(), firstAction: len(tx.actions)}
	l.nested, l.deferred = true, false
	defer func() {
		l.nested = false
		if why := tx.unwinding; why == aborting || why == retrying {
			if e := tx.rare(); !e.passes(l.depth + 1) {
				e.passFrom = l.depth + 1
			}
		} else if (underOpen || l.deferred || l.Exit != 0) && !tx.irrevocable {
			run.endWord, run.deferred = tx.writes.Len(), l.deferred
			tx.rare().actions = append(tx.actions, run)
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
	if l.tx.checkRunning(); l.lostDefer {
		panic(misuse("an iterator has undone a run of its loop's body, whose defer statement cannot be taken back"))
	}
}

// passes reports whether the Abort or Retry under way passes the level at depth,
// because an iterator opened that around the loop body that it comes from.
func (e *extras) passes(depth int) bool { return e.passFrom != 0 && depth >= e.passFrom }

// A bodyRun is logged after a run of a loop's body in an iterator's level.
type bodyRun struct {
	loop                            *Loop
	firstWord, endWord, firstAction int // its part of the logs
	deferred                        bool
}

func (r bodyRun) undo()      { r.loop.Exit, r.loop.lostDefer = 0, r.loop.lostDefer || r.deferred }
func (bodyRun) redo() action { return nil }
func (bodyRun) wipe() bool   { return false }

// ownLogs returns what the level that began at sp has logged, without the part of
// loop bodies that belong to levels around it. The newest action comes first.
func (tx *Tx) ownLogs(sp *savepoint) (words []mem.Word, actions []action) {
	end := tx.writes.Len()
	for i := len(tx.actions) - 1; i >= sp.actions; i-- {
		if run, ok := tx.actions[i].(bodyRun); ok && run.loop.depth < sp.depth {
			words = append(words, tx.writes.Words[run.endWord:end]...)
			end, i = run.firstWord, run.firstAction
		} else {
			actions = append(actions, tx.actions[i])
		}
	}
	return append(words, tx.writes.Words[sp.writeFloor:end]...), actions
}

// Resume precedes the body of a range-over-func loop, which is bound to the
// transaction outer, when an iterator calls it from the transaction inner.
func Resume(inner, outer *Tx) {
	if inner != outer {
		Irrevocable(inner, "a loop body that is called from another goroutine")
	}
}
