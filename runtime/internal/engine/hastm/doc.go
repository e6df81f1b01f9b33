// Package hastm is the default engine. It has a record for each cache line, as McRT has for
// each datum, and marks that skip the barrier on it.
//
// # Reading with marks
//
// An attempt has a snapshot: a time at which all it has read was current. A read counts only
// if the clock still shows the snapshot after the load; it then marks its line. When the
// clock has moved, the attempt snoops the lines that were published since. If none is marked
// it extends its snapshot. Otherwise it conflicts, unless it logs its reads and their values
// all still stand. No one else knows of such a reader.
//
// # The locking regime
//
// A line is shared or locked. A shared line is read with marks, and no one writes it. A locked
// line is read and written, in place, only by the attempt that holds its record, which keeps
// it to its end. So attempts on separate lines write no common word.
//
//   - To write a shared line, an attempt takes its record and revokes it: it sets the state to
//     locked, and under the clock publishes the line and looks for visible readers of it.
//     If it finds one it waits, and then does all that again. If it gives up, the line is shared again.
//   - The holder of a record may share the line once it has done with it, and the clock stays
//     as it is. That is why a reader loads the state before the value.
//   - An attempt settles before it uses a line that it holds: it makes its marks visible with a
//     fence, and validates them. It cannot read with marks while it is settled. To do so it
//     unsettles, at a new snapshot, and must settle again before it next uses a line that it holds.
//   - A steady attempt never unsettles. It marks a shared line, fences, and finds it still shared.
//
// These give the invariants:
//
//  1. A line changes only while its record is held, its state is locked, the clock has moved
//     past every snapshot at which it was read as shared, and no visible attempt has it marked.
//  2. Whenever an attempt touches a locked line or a map, nothing that it has read can change.
//
// By 1, each read sees a state that was committed and current (opacity), and a reader
// discards what it loads from data that has become private. By 2, no one writes such data,
// even to undo, or looks in such a map. So privatization needs no quiescence.
//
// Waiting is by wait-die. After a short spin an attempt goes on waiting only for a younger
// one, or if it holds nothing. It gets its age when it first loses, and keeps it; and a record
// is handed to a waiter that starves. So the oldest finishes. An attempt that is irrevocable
// beside others has the one [hastm.Token], and is older than all.
//
// A biased attempt keeps the records of lines that no one else has lately used, and its
// descriptor's next attempts use them with no atomic instruction. Another goroutine that wants
// one ends that tenure, which frees them all: at once if it can claim the descriptor, and
// otherwise at the attempt's end. If that does not come soon, the attempt is evicted and runs
// again with no bias. An attempt that may wait has none.
//
// # The clock's regime
//
// Where all transactions are brief and that is measured to be faster, states and records are
// left aside. Memory then changes only while an attempt is pinned: it has taken the clock at its
// snapshot, and publishes what it wrote. Short forms keep that protocol with no descriptor. An
// attempt runs alone by ending the locking regime and staying pinned.
//
// Under the race detector every load is made settled or with the clock held, and each attempt's beginning,
// locks and end are ordered by one word, as a mutex would order them.
package hastm
