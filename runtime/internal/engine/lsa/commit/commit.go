// Package commit holds the commit sequences: the ways in which a transaction
// that has locked all it writes gets a time from the shared clock and checks
// its reads.
//
// Two rules make a sequence right. It may skip the check only if it moved the
// clock itself from a time at which its reads were valid. And its time must be
// later than one that the clock showed after the locks were taken, so that a
// snapshot at that time has met those locks; [V3] and [TL2T] break this rule, and
// their readers make up for it.
package commit

// A Committer is a transaction with its locks held, and the clock.
type Committer interface {
	// Now reads the clock.
	Now() uint64
	// Advance adds one to the clock if it reads from, and reports whether it did.
	Advance(from uint64) bool
	// Tick adds one to the clock, and returns the new time.
	Tick() uint64
	// Valid reports whether all the transaction's reads still stand.
	Valid() bool
}

// A Sequence returns the time of a commit whose reads were valid at snapshot, or
// false if they no longer are.
type Sequence func(c Committer, snapshot uint64) (time uint64, ok bool)
