package core

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
	"github.com/gotm-dev/gotm/runtime/internal/wait"
)

// An attempt lists its operations on cells, and replays them as it settles, in order. One
// that relied on the value that it found is a compare-and-swap, so no update by plain
// code is lost. Other transactions are kept out by stand-ins.
//
// If one fails, those before it are taken back, and the transaction runs again. Plain
// code may have seen them meanwhile. It may even have built on one, as on an ID, which
// then stays: it is an advance, and the next attempt is shown the cell as it was before.
// If that attempt does the same again, the advance stands for it. If not, an addition is
// subtracted, and any other write stays overwritten by the plain one.

type (
	cell    = participant.Cell
	content = participant.Content
)

type opKind uint8

const (
	seen     opKind = iota // a load before any write, which needs no replay
	checked                // a later load
	stored                 // whatever the cell holds
	added                  // likewise
	replaced               // if the cell holds old
)

type atomicOp struct {
	cell cell
	kind opKind
	sum  bool // it is an addition, of new - old
	// The attempt has written the cell, by this operation or before it; and it knows that the
	// cell then holds new. If it has only added, new is the total of that.
	written, known bool
	old, new       content
}

type atomics struct {
	ops     participant.Journal[atomicOp]
	latest  map[cell]int // of ops[:indexed], once those are many
	indexed int
	written map[uintptr]bool // the addresses that ops[:listed] write, likewise
	listed  int
	writes  bool
	spin    spin
	setback *setback
}

// A setback is what a transaction keeps of the replays that have failed.
type setback struct {
	failures int
	advances []atomicOp
}

// A transaction that plain code has outrun this often becomes irrevocable.
const maxFailures = 128

func (a *atomics) unsettled() bool { return a.writes || a.setback != nil }

func (a *atomics) last(c *cell) *atomicOp {
	const few = 8
	if len(a.ops) <= few {
		for i := len(a.ops) - 1; i >= 0; i-- {
			if op := &a.ops[i].Value; op.cell.Addr == c.Addr && op.cell == *c {
				return op
			}
		}
		return nil
	}
	if a.latest == nil {
		a.latest = map[cell]int{}
	}
	for ; a.indexed < len(a.ops); a.indexed++ {
		a.latest[a.ops[a.indexed].Value.cell] = a.indexed
	}
	if i, ok := a.latest[*c]; ok {
		return &a.ops[i].Value
	}
	return nil
}

func (a *atomics) cut(from participant.Savepoint) {
	if participant.Drop(&a.ops, from); a.indexed > len(a.ops) {
		a.latest, a.indexed = nil, 0
	}
	if a.listed >= len(a.ops) {
		a.written, a.listed = nil, 0
	}
	a.writes = a.writes && len(a.ops) > 0
}

// release ends the attempt's part. With again set, the next attempt follows at once.
func (a *atomics) release(again bool) {
	if a.cut(participant.Start); a.setback != nil && !again {
		a.setback.refund()
	}
	a.spin, a.setback = spin{}, nil
}

func (s *setback) refund() {
	for _, op := range s.advances {
		if op.sum {
			op.cell.Add(op.old.Number - op.new.Number)
		}
	}
	s.advances = nil
}

func (s *setback) advanceTo(c *cell) *atomicOp {
	for i := 0; s != nil && i < len(s.advances); i++ {
		if s.advances[i].cell == *c {
			return &s.advances[i]
		}
	}
	return nil
}

// resumeAtomics gives a new attempt its transaction's setback, if it has one.
func (tx *Tx) resumeAtomics(s *setback) {
	if s != nil {
		tx.effects.atomics.setback = s
		tx.joined |= 1 << joinEffects
	}
}

// OpenCell begins an operation on c, and reports whether that is to be made on c itself.
func (tx *Tx) OpenCell(c *cell, writes bool) (direct bool) {
	mem.CheckNil((*byte)(c.Addr))
	if tx.state != irrevocable {
		a := &tx.joinEffects().atomics
		if tx.buffered() && tx.Logs.Writes.Meets(c.Span()) {
			tx.holdAll() // the program has also written it plainly
		}
		if tx.fresh.added > 0 && tx.fresh.has(c.Addr) && a.last(c) == nil {
			return true
		}
		if s := a.setback; s == nil || s.failures < maxFailures || s.advanceTo(c) != nil {
			return false
		}
		tx.BeIrrevocable("an atomic that plain code changes faster than the transaction can commit")
	}
	if writes {
		tx.claimCell(c)
	} else {
		tx.Observe(Subject(c.Hash()))
	}
	return true
}

func (tx *Tx) claimCell(c *cell) {
	if tx.Claim(Subject(c.Hash())); c.Kind == participant.MapKey {
		tx.Claim(SubjectAt(c.Addr))
	}
}

// LoadCell returns the value of c, as the transaction sees it.
func (tx *Tx) LoadCell(c *cell) content {
	if tx.NoteWaiting(); tx.OpenCell(c, false) {
		return c.Load()
	}
	return tx.view(c)
}

func (tx *Tx) view(c *cell) content {
	a := &tx.effects.atomics
	last := a.last(c)
	if last != nil && last.written && last.known {
		return last.new
	}
	subject := Subject(c.Hash())
	tx.Observe(subject)
	v := c.Load()
	if advance := a.setback.advanceTo(c); advance != nil {
		v = advance.old
	}
	tx.Observe(subject)
	kind, written := seen, last != nil && last.written
	if a.writes {
		kind = checked
	}
	if written {
		v = c.Plus(v, last.new.Number)
	} else if last != nil && last.kind == kind {
		last.old, last.new, last.known = v, v, true
		return v
	}
	participant.Note(&a.ops, tx.latest, atomicOp{cell: *c, kind: kind, written: written, known: true, old: v, new: v})
	return v
}

// StoreCell follows OpenCell. The store relies on the value that the transaction last saw in c, if any.
func (tx *Tx) StoreCell(c *cell, v content) {
	op := atomicOp{cell: *c, kind: stored, written: true, known: true, new: v}
	if last := tx.effects.atomics.last(c); last != nil && last.known && last.kind != stored {
		op.kind, op.old = replaced, last.new
	}
	tx.addOp(&op)
}

// UpdateCell follows OpenCell. It returns the value of c, and stores what change makes of
// that, if it reports true. With sum set, change adds.
func (tx *Tx) UpdateCell(c *cell, sum bool, change func(content) (content, bool)) (old content) {
	old = tx.view(c)
	if v, ok := change(old); ok {
		tx.addOp(&atomicOp{cell: *c, kind: replaced, sum: sum, written: true, known: true, old: old, new: v})
	}
	return old
}

// AddToCell follows OpenCell, and adds to c without a look at it.
func (tx *Tx) AddToCell(c *cell, delta uint64) {
	op := atomicOp{cell: *c, kind: added, sum: true, written: true}
	if last := tx.effects.atomics.last(c); last != nil && last.written {
		op.old, op.known = last.new, last.known
	}
	op.new = c.Plus(op.old, delta)
	tx.addOp(&op)
}

// addOp merges op with the one before, if it can, which keeps a loop's list short.
func (tx *Tx) addOp(op *atomicOp) {
	a := &tx.effects.atomics
	if op.cell.Kind != participant.MapKey && tx.mode&policy.Pending == 0 {
		if tx.Owns {
			tx.restartWith(policy.Mutexes) // its callers load with no barriers, and might copy the cell
		}
		tx.mode |= policy.Pending
		tx.setPaths()
	}
	a.writes, a.spin = true, spin{}
	if n := len(a.ops); n > 0 && a.ops[n-1].At == tx.latest {
		switch last := &a.ops[n-1].Value; {
		case last.cell != op.cell:
		case last.kind == op.kind || last.kind == replaced && op.kind == added:
			last.new, last.sum = op.new, last.sum && op.sum
			return
		case last.kind <= checked && op.kind == replaced:
			*last = *op
			return
		}
	}
	participant.Note(&a.ops, tx.latest, *op)
}

// WrittenKeys returns the keys that the transaction has written in the sync.Map at m, some perhaps twice.
func (tx *Tx) WrittenKeys(m unsafe.Pointer) (keys []any) {
	for i := range tx.effects.atomics.ops {
		if op := &tx.effects.atomics.ops[i].Value; op.written && op.cell.Addr == m && op.cell.Kind == participant.MapKey {
			keys = append(keys, op.cell.Key)
		}
	}
	return keys
}

// WillCopyAtomics precedes a plain access to s, which may hold atomics, and also follows a read.
func (tx *Tx) WillCopyAtomics(s mem.Span, writes bool) {
	tx.showAtomics(s)
	for i := 0; writes && i < len(tx.effects.atomics.ops); i++ {
		if op := &tx.effects.atomics.ops[i].Value; s.Overlaps(op.cell.Addr, 1) {
			op.kind, op.known = seen, false // the value that it saw is gone by the commit
		}
	}
	const smallest = 4
	for offset := uintptr(0); offset < min(s.Size, smallest<<standInBits) && !tx.fresh.has(s.Addr); offset += smallest {
		if subject := SubjectAt(mem.Offset(s.Addr, offset)); writes {
			tx.Claim(subject)
		} else {
			tx.Observe(subject)
		}
	}
}

// mayHaveWritten spares a small access the search of a long list.
func (a *atomics) mayHaveWritten(s mem.Span) bool {
	const few, smallest = 16, 4
	if len(a.ops) <= few || s.Size/smallest > uintptr(len(a.ops)) {
		return true
	}
	if a.written == nil {
		a.written = map[uintptr]bool{}
	}
	for ; a.listed < len(a.ops)-1; a.listed++ { // the last may yet be merged with a write
		if op := &a.ops[a.listed].Value; op.written {
			a.written[uintptr(op.cell.Addr)] = true
		}
	}
	for addr := uintptr(s.Addr) &^ (smallest - 1); addr < uintptr(s.Addr)+s.Size; addr += smallest {
		if a.written[addr] {
			return true
		}
	}
	return s.Overlaps(a.ops[len(a.ops)-1].Value.cell.Addr, 1)
}

// showAtomics brings the atomics in s up to date.
func (tx *Tx) showAtomics(s mem.Span) {
	a := &tx.effects.atomics
	if !a.writes || !a.mayHaveWritten(s) {
		return
	}
	for i := 0; a.writes && i < len(a.ops); i++ {
		if op := &a.ops[i].Value; op.written && op.cell.Kind != participant.MapKey && s.Overlaps(op.cell.Addr, 1) {
			tx.BeIrrevocable("a plain access to an atomic that the transaction has changed")
		}
	}
}

func (tx *Tx) claimAtomics(ops participant.Journal[atomicOp]) {
	for i := range ops {
		if op := &ops[i].Value; op.kind > checked {
			tx.claimCell(&op.cell)
		}
	}
}

// commitOpenAtomics precedes the commit of an open child, which began at from.
func (tx *Tx) commitOpenAtomics(from participant.Savepoint) {
	a := &tx.effects.atomics
	ops := participant.Since(a.ops, from)
	if !a.writes || len(ops) == 0 {
		return
	}
	parent := atomics{ops: a.ops[:len(a.ops)-len(ops)]}
	for i := range ops {
		if last := parent.last(&ops[i].Value.cell); last != nil && last.written && ops[i].Value.kind > checked {
			tx.BeIrrevocable("an open transaction's write to an atomic that its parent has written")
			return
		}
	}
	tx.claimAtomics(ops)
	tx.holdAll()
	tx.replayAtomics(from)
}

// replayAtomics makes the operations from a savepoint on, all or none.
func (tx *Tx) replayAtomics(from participant.Savepoint) {
	a := &tx.effects.atomics
	ops := participant.Since(a.ops, from)
	var advances []atomicOp
	if a.setback != nil {
		advances = a.setback.advances
	}
	if len(ops) > 1 && advances == nil && !stillHold(ops) {
		tx.outrun(nil, nil)
	}
	for i := range ops {
		op := &ops[i].Value
		if len(advances) > 0 && op.repeats(&advances[0]) {
			op.kind, advances = seen, advances[1:]
		} else if !op.replay() {
			tx.outrun(ops[:i], op)
		}
	}
	if a.cut(from); a.setback != nil {
		if a.setback.advances = advances; from == participant.Start {
			a.setback.refund()
			a.setback = nil
		}
	}
}

// stillHold is a last look at the values that ops rely on, so that a replay seldom fails half way.
func stillHold(ops participant.Journal[atomicOp]) bool {
	const few = 8
	for i := range min(len(ops), few) {
		op := &ops[i].Value
		relies := op.kind == checked || op.kind == replaced
		for j := range i {
			relies = relies && (ops[j].Value.kind <= checked || ops[j].Value.cell != op.cell)
		}
		if relies && !op.cell.Load().Is(op.old) {
			return false
		}
	}
	return true
}

func (op *atomicOp) repeats(advance *atomicOp) bool {
	if op.cell != advance.cell || op.kind != advance.kind {
		return false
	}
	if op.kind == added {
		return op.cell.Plus(advance.old, op.new.Number-op.old.Number).Is(advance.new)
	}
	return op.old.Is(advance.old) && op.new.Is(advance.new)
}

// replay makes op, and leaves in it the values that the cell really went from and to.
func (op *atomicOp) replay() bool {
	switch c := &op.cell; op.kind {
	case checked:
		return c.Load().Is(op.old)
	case stored:
		op.old = c.Swap(op.new)
	case added:
		delta := op.new.Number - op.old.Number
		op.old = c.Add(delta)
		op.new = c.Plus(op.old, delta)
	case replaced:
		return c.Replace(op.old, op.new)
	}
	return true
}

// outrun takes back the operations that were made before one failed, and starts the transaction again.
func (tx *Tx) outrun(made participant.Journal[atomicOp], failed *atomicOp) {
	next := tx.nextAttempt()
	if next.setback == nil {
		next.setback = new(setback)
	}
	s := next.setback
	tx.effects.atomics.setback = s
	var stuck []atomicOp
	for i := len(made) - 1; i >= 0; i-- {
		if op := &made[i].Value; op.kind > checked && !op.cell.Replace(op.new, op.old) && op.kind != stored {
			stuck = append([]atomicOp{*op}, stuck...)
		}
	}
	if failed != nil && s.advanceTo(&failed.cell) != nil {
		s.refund() // the transaction has taken another course
	}
	s.advances, s.failures = append(s.advances, stuck...), s.failures+1
	tx.throw(restarting)
}

// A spin is a run of looks at atomics and channels, with no write between them.
type spin struct {
	looks, work int
	since       int64
}

// NoteWaiting precedes a look at an atomic or a channel. A transaction that keeps
// looking may be waiting for something that it has put off, and becomes irrevocable.
func (tx *Tx) NoteWaiting() {
	const looksBetween, patience = 1 << 10, 20e6 // nanoseconds
	if tx.state == irrevocable {
		return
	}
	e := tx.joinEffects()
	s := &e.atomics.spin
	if s.looks++; s.looks%looksBetween != 0 || len(e.pending) == 0 && !e.atomics.writes {
		return
	}
	now, work := host.Nanotime(), tx.Logs.Writes.Len()+len(e.pending)+int(tx.mapWrites)
	if s.since == 0 || work != s.work {
		s.since, s.work = now, work
	} else if now-s.since > patience {
		tx.BeIrrevocable("spinning on an atomic or a channel")
	}
}

// watchAtomics precedes a Retry. Plain code wakes no one, so a transaction that has
// looked at an atomic or a channel looks again now and then.
func (tx *Tx) watchAtomics() {
	if tx.effects.atomics.spin.looks == 0 && len(tx.effects.atomics.ops) == 0 {
		return
	}
	const first, last = 1e6, 250e6 // nanoseconds
	next := tx.nextAttempt()
	delay := min(max(2*next.lookAgain, first), last)
	next.lookAgain = delay
	tx.extras.wakers = append(tx.extras.wakers, wait.Waker{Left: func() int64 { return delay }})
}
