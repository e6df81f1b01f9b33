package core

import (
	"sync/atomic"
	"unsafe"

	"github.com/gotm-dev/gotm/runtime/internal/participant"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
)

// An attempt puts off its effects, and its writes to atomics, until it settles: just
// before it commits or becomes irrevocable. It then
//
//  1. claims their stand-ins, and holds all that it has read and written;
//  2. replays the writes to atomics, which is the last step that can fail;
//  3. makes the effects, in order, as plain code.

// An EffectKind says what an effect may do besides its job.
type EffectKind uint8

const (
	Prompt     EffectKind = iota // it neither waits nor runs the program's code
	Close                        // a Prompt one, on a channel
	TrySend                      // likewise
	TryReceive                   // likewise
	Send                         // it may wait
	Output                       // it calls a writer, which may do anything
	Own                          // it is the program's, from tm.Effect
)

type effect struct {
	make    func()
	subject unsafe.Pointer // the channel or writer that it changes, or nil
	kind    EffectKind
	// The mutexes that the program held at this effect, and at it or any later one.
	locks, laterLocks participant.LockSet
}

// effects is the participant that holds what an attempt has put off.
type effects struct {
	participant.Passive
	tx      *Tx
	pending participant.Journal[effect]
	atomics atomics

	summaries  map[unsafe.Pointer]Pending // of pending[:summarized], by subject
	summarized int

	making   bool // effects are being made, and none has entered the transaction again
	inverted bool // the innermost transaction is Revocable and the outermost is not, or the reverse
	printing Printing
}

// Pending sums up the effects that wait for one subject.
type Pending struct {
	Sends               int
	MaySend, MayReceive bool // a select will, if it can
	Closed              bool
	Any                 bool
}

// Printing says what becomes of the error of the write that is under way.
type Printing uint8

const (
	Heeded   Printing = iota // the program may act on it
	Dropped                  // no one looks at it
	Reported                 // the program only reports it
)

// holdAll makes all that the attempt has read or written safe from other transactions
// until it ends, with its writes in memory. After that its commit cannot fail.
func (tx *Tx) holdAll() { tx.own() }

// effectsReenter is set once an effect has run a transaction. Such a one has to wait for an io
// transaction, which may be waiting for a mutex that the effect is made under. So an attempt
// does its waiting first if it makes an effect of the program's own under a mutex, and from then on
// any output. Until then, a log line is not to wait for every io transaction.
var effectsReenter atomic.Bool

// reenterFromEffect precedes any use of the transaction by plain code, which may be one of its effects.
func (tx *Tx) reenterFromEffect() {
	if tx.effects.making {
		if tx.effects.making = false; !effectsReenter.Load() {
			effectsReenter.Store(true)
		}
		tx.insist()
	}
}

// Entered returns the calling goroutine's transaction, ready for barriers, or nil.
func Entered() *Tx {
	tx := Current()
	if tx != nil {
		tx.reenterFromEffect()
	}
	return tx
}

func (tx *Tx) joinEffects() *effects {
	if tx.CheckRunning(); tx.task != nil {
		tx.throw(needsExclusion)
	}
	tx.joined |= 1 << joinEffects
	return &tx.effects
}

// invertEffects follows the entry to a level whose effects wait if its parent's do not, or the reverse.
func (tx *Tx) invertEffects() { tx.effects.inverted = !tx.effects.inverted }

// PutsOffEffects reports whether effects wait for the commit.
func (tx *Tx) PutsOffEffects() bool {
	return tx.state != irrevocable && (tx.site.Flags&policy.Revocable != 0 != tx.effects.inverted || tx.task != nil)
}

// WillHaveEffect makes the transaction irrevocable if its effects do not wait. cause
// completes the phrase "because of".
func (tx *Tx) WillHaveEffect(cause string) {
	switch {
	case tx.PutsOffEffects() || tx.state == irrevocable:
	case tx.InIO():
		tx.BeIrrevocableBeside(cause)
	default:
		tx.BeIrrevocable(cause)
	}
}

// AddEffect has make called at the commit, or now if effects do not wait.
func (tx *Tx) AddEffect(cause string, kind EffectKind, subject unsafe.Pointer, make func()) {
	if kind >= Output {
		ExpectReentry()
	}
	if !tx.PutsOffEffects() {
		if tx.WillHaveEffect(cause); subject != nil {
			tx.Claim(SubjectAt(subject))
		}
		make()
		return
	}
	e := tx.joinEffects()
	if kind >= Send {
		tx.willWait()
	}
	participant.Note(&e.pending, tx.latest, effect{make: make, subject: subject, kind: kind, locks: tx.mutexes.Locked()})
}

// PendingFor sums up the effects that wait for subject. For nil, those are the program's own.
func (tx *Tx) PendingFor(subject unsafe.Pointer) Pending {
	e := &tx.effects
	const few = 8
	if len(e.pending) <= few {
		var sum Pending
		for i := range e.pending {
			if effect := &e.pending[i].Value; effect.subject == subject {
				sum.add(effect)
			}
		}
		return sum
	}
	if e.summaries == nil {
		e.summaries = map[unsafe.Pointer]Pending{}
	}
	for ; e.summarized < len(e.pending); e.summarized++ {
		effect := &e.pending[e.summarized].Value
		sum := e.summaries[effect.subject]
		sum.add(effect)
		e.summaries[effect.subject] = sum
	}
	return e.summaries[subject]
}

func (p *Pending) add(e *effect) {
	switch p.Any = p.Any || e.subject != nil || e.kind == Own; e.kind {
	case Send:
		p.Sends++
	case Close:
		p.Closed = true
	case TrySend:
		p.MaySend = true
	case TryReceive:
		p.MayReceive = true
	}
}

// BeginPrint precedes a write whose error is not heeded, and returns what EndPrint takes.
func (tx *Tx) BeginPrint(p Printing) (outer Printing) {
	e := &tx.effects
	if tx.task == nil {
		tx.joined |= 1 << joinEffects // so that an undo ends the print
		outer, e.printing = e.printing, max(e.printing, p)
	}
	return outer
}

// EndPrint follows that write.
func (tx *Tx) EndPrint(outer Printing) { tx.effects.printing = outer }

// Printing says what becomes of the error of a write that is made now.
func (tx *Tx) Printing() Printing { return tx.effects.printing }

// WillExit precedes the end of the process.
func (tx *Tx) WillExit(cause string) {
	if tx.CheckRunning(); tx.state != irrevocable {
		tx.joinEffects()
		tx.holdAll()
		tx.settle(false)
		tx.extra().cause = cause
		tx.insist()
	}
}

// settle does all that the attempt has put off. It may throw, until it has done anything.
func (tx *Tx) settle(commits bool) {
	e := &tx.effects
	if len(e.pending) == 0 && !e.atomics.unsettled() {
		return
	}
	tx.mode &^= policy.Pending // nothing reads before the writes are made, or the attempt is undone
	var later participant.LockSet
	waits, locksOut := false, false
	for i := len(e.pending) - 1; i >= 0; i-- {
		effect := &e.pending[i].Value
		if later |= effect.locks; effect.subject != nil {
			tx.Claim(SubjectAt(effect.subject))
		}
		effect.laterLocks = later
		waits, locksOut = waits || effect.kind >= Send, locksOut || effect.locks != 0 && (effect.kind == Own || effect.kind == Output && effectsReenter.Load())
	}
	if locksOut && tx.locksLines() {
		tx.prevail()
	}
	tx.claimAtomics(e.atomics.ops)
	if tx.holdAll(); e.atomics.unsettled() {
		tx.replayAtomics(participant.Start)
	}
	if waits {
		tx.admits.ShareReads()
	}
	if len(e.pending) > 0 {
		tx.makeEffects(commits)
	}
}

// makeEffects leaves the attempt as it was, or if an effect enters it again or panics, irrevocable.
func (tx *Tx) makeEffects(commits bool) {
	e, state, mutexes := &tx.effects, tx.state, tx.joined&(1<<joinMutexes)
	pending := e.pending
	// An effect's own transaction locks as plain Go does, and must let go of none of these.
	var held *participant.Mutexes
	if mutexes != 0 {
		if commits {
			tx.mutexes.Prepare()
		}
		moved := tx.mutexes
		held, tx.mutexes, tx.joined = &moved, participant.Mutexes{}, tx.joined&^mutexes
	}
	e.pending, e.making, tx.state = nil, true, irrevocable
	returned := false
	defer func() {
		if held != nil {
			tx.mutexes, tx.joined = *held, tx.joined|mutexes
		}
		if returned && e.making {
			e.making, tx.state = false, state
		} else {
			e.making = false
			tx.giveUpUndo()
		}
		e.pending, e.summaries, e.summarized = participant.Cut(pending, 0), nil, 0
	}()
	makeAll(pending, held)
	returned = true
}

// makeAll makes every effect, even if some panic, as deferred calls would be made.
func makeAll(pending participant.Journal[effect], held *participant.Mutexes) {
	defer func() {
		if len(pending) > 0 {
			makeAll(pending, held)
		}
	}()
	for len(pending) > 0 {
		e := &pending[0].Value
		if pending = pending[1:]; held != nil && e.kind >= Output {
			held.HoldOnly(e.locks) // it might lock any other
		} else if held != nil {
			held.HoldOnly(e.laterLocks)
		}
		e.make()
	}
}

// Undo implements [participant.Participant].
func (e *effects) Undo(from participant.Savepoint) {
	if participant.Drop(&e.pending, from); e.summarized > len(e.pending) {
		e.summaries, e.summarized = nil, 0
	}
	e.atomics.cut(from)
	e.printing = Heeded
}

// Release implements [participant.Participant].
func (e *effects) Release() {
	e.printing = Heeded
	e.atomics.release(e.tx.state >= conflicted)
}

// Made reports whether the transaction has allocated what p points to.
func (tx *Tx) Made(p unsafe.Pointer) bool {
	const recently = 256
	older := tx.fresh.older
	for _, o := range older[max(len(older)-recently, 0):] {
		if uintptr(p)-uintptr(o.Value.addr) < o.Value.size {
			return true
		}
	}
	return tx.fresh.has(p)
}

// HasPutOff reports whether the attempt has effects or writes to atomics that are yet to be made.
func (tx *Tx) HasPutOff() bool { return len(tx.effects.pending) > 0 || tx.effects.atomics.writes }

// HoldsMutex reports whether the attempt has locked any mutex.
func (tx *Tx) HoldsMutex() bool { return tx.mutexes.Len() > 0 }
