package hastm

// An Obstacle is what an attempt has to wait for in the locking regime. The zero Obstacle is none.
type Obstacle struct {
	Addr   uintptr // in the line that is wanted
	holder *Holder
	other  *Party // that Wait has last found in the way
	kind   uint8
	epoch  uint8 // of the holder's marks
	reads  bool  // the line is wanted only for that
}

const (
	aRecord   = iota + 1 // is held
	aMark                // of a visible attempt of holder
	anAttempt            // of holder is visible
)

// RecordObstacle stands while another attempt holds the line of addr.
func RecordObstacle(addr uintptr, reads bool) Obstacle {
	return Obstacle{Addr: addr, kind: aRecord, reads: reads}
}

// IsRecord reports whether RecordObstacle made o.
func (o Obstacle) IsRecord() bool { return o.kind == aRecord }

// Other returns the transaction that a wait has last found in the way, or nil.
func (o Obstacle) Other() *Party { return o.other }

var causeOf = [...]Cause{aRecord: ForRecord, aMark: ForMark, anAttempt: ForDrain}

// Reads reports whether the line is wanted only to be read.
func (o Obstacle) Reads() bool { return o.reads }

// Blocker returns the holder whose attempt is in the way, or nil.
func (o Obstacle) Blocker() *Holder {
	switch {
	case o.kind == aRecord:
		return Holding(Returned(RecordOf(o.Addr)))
	case o.kind == aMark && o.holder.hasRead(o.Addr, o.epoch), o.kind == anAttempt && o.holder.isVisible():
		return o.holder
	}
	return nil
}

// A Waiter is a goroutine that waits at an Obstacle.
type Waiter struct {
	// Self is its holder, if it has claimed one. A record may be handed to that.
	Self *Holder
	// MayPark reports whether it may go on waiting for blocker, once it has spun for a while.
	MayPark func(blocker *Holder) bool

	once bool // it gives up when it is first woken
}

// Await is Wait for a goroutine with no descriptor, which waits while patient says so.
func (o Obstacle) Await(patient func() bool) bool {
	return o.Wait(Waiter{MayPark: func(*Holder) bool { return patient() }})
}

// Outwait waits, with no descriptor, for the attempt that is in the way. It does not wait
// for the next, since a busy goroutine may never be seen between two.
func (o Obstacle) Outwait() {
	o.Wait(Waiter{MayPark: func(*Holder) bool { return true }, once: true})
}

// Of two attempts that spin for each other's lines, one gives up after shortSpin.
const shortSpin = spinBudget / 3

// Wait waits until o is gone, and reports whether it is.
func (o *Obstacle) Wait(w Waiter) (gone bool) {
	var start int64
	for spun, delay, patience := 0, firstDelay, int64(firstPatience); ; {
		blocker := o.Blocker()
		if gone = blocker == nil || blocker == w.Self; !gone {
			o.other = blocker.running()
			if spun < shortSpin || spun < spinBudget && (w.Self == nil || w.Self.Outranks(blocker)) {
				Spin(delay)
				spun, delay = spun+delay, min(2*delay, longHold/2)
				continue
			}
			if o.kind == aRecord && RecordOf(o.Addr).Load()&^Written == blocker.Tenure()|Biased {
				blocker.noteEvictor(w.Self)
				blocker.Ask(ToMakeWay)
			} else if o.reads && RecordOf(o.Addr).Load() == blocker.Tenure() {
				blocker.Ask(ToShare)
			}
			if w.MayPark(blocker) {
				if start == 0 {
					start = now()
				}
				timedOut := blocker.park(*o, w, patience)
				if patience = nextPatience(patience, timedOut); timedOut || !w.once {
					continue
				}
			}
		}
		if start != 0 {
			start = now() - start
		}
		Report(Delay{For: causeOf[o.kind], Nanoseconds: start + int64(spun), Other: o.other})
		return gone
	}
}
