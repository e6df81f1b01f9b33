// Package participant holds what takes part in a commit besides words of memory:
// maps, mutexes and sleepers.
//
// A participant joins an attempt when that first uses it. It never calls the core or
// an engine; the core calls it, in one of these orders:
//
//	commit              Prepare, Apply, Release
//	becomes irrevocable Apply, Release
//	undone              Undo(Start), Release
//
// All of that happens after the words have got their final values, and before a
// conflicting attempt can go on.
package participant

// A Participant has a part in an attempt.
type Participant interface {
	// Prepare is told that the attempt commits. Every participant is prepared before any applies.
	Prepare()
	// Apply makes final what the attempt has done so far.
	Apply()
	// Undo takes back what has been done from a savepoint on.
	Undo(from Savepoint)
	// Keep saves from every Undo what an open child did in a range of savepoints.
	Keep(from, until Savepoint)
	// Release lets go of everything, and leaves the participant ready for another attempt.
	Release()
}

// Passive is embedded for the steps that a participant has no part in.
type Passive struct{}

// Prepare does nothing.
func (Passive) Prepare() {}

// Apply does nothing.
func (Passive) Apply() {}

// Undo does nothing.
func (Passive) Undo(Savepoint) {}

// Keep does nothing.
func (Passive) Keep(_, _ Savepoint) {}

// Release does nothing.
func (Passive) Release() {}

// A Savepoint is a point in an attempt. Each nested level begins at a greater one.
type Savepoint int

// Start is where the attempt began.
const Start Savepoint = 0

// A Journal lists entries, each with the latest savepoint before it. So a level
// need not note how long every list is.
//
// It has no methods: each rewritten package would compile them anew, for every journal of a descriptor.
type Journal[E any] []Entry[E]

// An Entry is an element of a Journal.
type Entry[E any] struct {
	Value E
	At    Savepoint
}

// Note appends an entry.
func Note[E any](j *Journal[E], at Savepoint, value E) { *j = append(*j, Entry[E]{value, at}) }

// Since returns the entries from a savepoint on.
func Since[E any](j Journal[E], from Savepoint) Journal[E] {
	n := len(j)
	for n > 0 && j[n-1].At >= from {
		n--
	}
	return j[n:]
}

// Drop drops the entries from a savepoint on.
func Drop[E any](j *Journal[E], from Savepoint) { *j = Cut(*j, len(*j)-len(Since(*j, from))) }

// Cut shortens s to n elements. It leaves no references behind for the collector,
// and an empty result gives up storage that is large.
func Cut[S ~[]E, E any](s S, n int) S {
	const maxKept = 1 << 12
	if n == 0 && cap(s) > maxKept {
		return nil
	}
	clear(s[n:])
	return s[:n]
}
