package runtime

// An error or a panic's value may point to objects that the undone level made and
// filled in. No one else can reach those, so their writes are salvaged: done again after
// the undo. That matters for an object that has left the freshSet, whose writes are logged.

// madeObjects lists objects that have left the freshSet, oldest first. It keeps them
// alive, so it takes no more once it is full.
type madeObjects struct {
	objects []object
	weight  uintptr
}

const (
	maxMadeWeight = 1 << 20
	minWeight     = maxMadeWeight / 1024 // of an object; otherwise its size
	mapWeight     = maxMadeWeight / 16
)

func (m *madeObjects) add(o object) {
	weight := max(o.size, minWeight)
	if o.size == mapSize {
		weight = mapWeight
	}
	if m.weight+weight <= maxMadeWeight {
		m.objects, m.weight = append(m.objects, o), m.weight+weight
	}
}

// sortedObjects are in the order of their addresses. Package slices is out of the runtime's reach.
type sortedObjects []object

// upTo returns how many objects begin at or before addr.
func (s sortedObjects) upTo(addr uintptr) (n int) {
	for end := len(s); n < end; {
		if middle := (n + end) / 2; uintptr(s[middle].addr) <= addr {
			n = middle + 1
		} else {
			end = middle
		}
	}
	return n
}

func (s sortedObjects) with(o object) sortedObjects {
	i := s.upTo(uintptr(o.addr))
	s = append(s, o)
	copy(s[i+1:], s[i:])
	s[i] = o
	return s
}

// hold reports whether the bytes from first to last lie in one object.
func (s sortedObjects) hold(first, last uintptr) bool {
	n := s.upTo(first)
	return n > 0 && last-uintptr(s[n-1].addr) < s[n-1].size
}

// A mapAction is an action on one map.
type mapAction interface {
	action
	address() uintptr
}

// salvage returns actions whose undo repeats the writes, since sp, to objects made since sp.
func (tx *Tx) salvage(sp *savepoint) (repeats []action) {
	// An open child may have published any of them.
	if len(tx.fresh.made.objects) <= sp.made || tx.openCommitted {
		return nil
	}
	var made sortedObjects
	for _, o := range tx.fresh.made.objects[sp.made:] {
		made = made.with(o)
	}
	for _, w := range tx.writes.Words[sp.writeFloor:] {
		if w.Mask != 0 && made.hold(w.Bounds()) {
			if tx.owner {
				w.Fetch()
			}
			repeats = append(repeats, &keptWord{w})
		}
	}
	for _, a := range tx.actions[sp.actions:] {
		if a, ok := a.(mapAction); ok && made.hold(a.address(), a.address()) {
			repeats = append(repeats, a.redo())
		}
	}
	return repeats
}

func repeatAll(repeats []action) {
	for _, a := range repeats {
		a.undo()
	}
}
