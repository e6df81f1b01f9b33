package participant

// A LockSet names some of an attempt's mutexes, by their positions. The last bit stands for all that are left.
type LockSet uint64

func lockAt(position int) LockSet { return 1 << min(position, 63) }

// Locked returns the mutexes that the program has locked now.
func (s *Mutexes) Locked() (set LockSet) {
	for i := 0; i < len(s.held) && set&lockAt(i) == 0; i++ {
		if s.held[i].excludes(false) || i == 63 {
			set |= lockAt(i)
		}
	}
	return set
}

// HoldOnly really locks the mutexes of set, and unlocks the others that the program has unlocked.
func (s *Mutexes) HoldOnly(set LockSet) {
	for i := range s.held {
		if h := &s.held[i]; set&lockAt(i) == 0 && !h.excludes(false) {
			h.letGo()
		}
	}
	for i := range s.held {
		if h := &s.held[i]; set&lockAt(i) != 0 && !h.real {
			h.Acquire()
			h.real = true
		}
	}
}
