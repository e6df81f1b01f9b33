package core

import (
	"unsafe"
	"weak"

	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/participant"
	"github.com/gotm-dev/gotm/runtime/internal/policy"
)

// A freshSet holds the last few objects that the present level allocated. No
// other goroutine can reach them before the commit, and no undo need restore
// them, so they may be written in place, with no engine and no log.
//
// An object enters the set only as it is made, when no write to it can be in
// the buffer. It may drop out at any time, and is then treated as shared. But an
// error or a panic's value may point to it, so it is still listed, and an undo spares it.
//
// Bare addresses would not do, since the memory could be used again by another goroutine.
type freshSet struct {
	added  uint
	used   bool
	recent [8]object

	// Those that have dropped out are kept alive up to a total weight. The rest are lost,
	// and an attempt that turns out to need them runs again in the mode ListsObjects. They are then held
	// weakly, which takes far longer. One that has been written is kept alive by the log.
	lost   bool
	older  participant.Journal[object]
	weight uintptr
	weak   participant.Journal[weakObject]
}

type object struct {
	addr unsafe.Pointer
	size uintptr
}

type weakObject struct {
	addr weak.Pointer[byte]
	size uintptr
}

// MapSize is the size of the object that stands for a map.
const MapSize = 1

const (
	maxWeight   = 4 << 20
	entryWeight = 32 // besides the object's size
	mapWeight   = 16 << 10
)

// AddFresh notes that the transaction has just allocated the size bytes at p.
func (tx *Tx) AddFresh(p unsafe.Pointer, size uintptr) {
	if size == 0 || tx.Plain {
		return
	}
	f := &tx.fresh
	o := &f.recent[f.added%uint(len(f.recent))]
	if f.added >= uint(len(f.recent)) {
		tx.listFresh(*o)
	}
	o.addr, o.size = p, size
	f.added, f.used = f.added+1, true
}

func (f *freshSet) has(p unsafe.Pointer) bool {
	for i := range min(f.added, uint(len(f.recent))) {
		if o := &f.recent[i]; uintptr(p)-uintptr(o.addr) < o.size {
			return true
		}
	}
	return false
}

func (tx *Tx) listFresh(o object) {
	f, at := &tx.fresh, tx.latest
	weight := o.size + entryWeight
	if o.size == MapSize {
		weight = mapWeight
	}
	if f.used = true; f.weight+weight <= maxWeight {
		f.weight += weight
		participant.Note(&f.older, at, o)
		return
	}
	if tx.site.Needs()&policy.ListsObjects == 0 && tx.task == nil {
		f.lost = true
		return
	}
	if len(f.weak) == cap(f.weak) {
		f.dropDead()
	}
	participant.Note(&f.weak, at, weakObject{weak.Make((*byte)(o.addr)), o.size})
}

func (f *freshSet) dropDead() {
	live := make(participant.Journal[weakObject], 0, 64)
	for _, o := range f.weak {
		if o.Value.addr.Value() != nil {
			live = append(live, o)
		}
	}
	f.weak = append(make(participant.Journal[weakObject], 0, 2*cap(live)), live...)
}

// dropFresh empties the set within an attempt.
func (tx *Tx) dropFresh() {
	f := &tx.fresh
	for i := range min(f.added, uint(len(f.recent))) {
		tx.listFresh(f.recent[i])
		f.recent[i].addr = nil
	}
	f.added = 0
}

// clear forgets every object.
func (f *freshSet) clear() {
	for i := range min(f.added, uint(len(f.recent))) {
		f.recent[i].addr = nil
	}
	if f.added, f.used = 0, false; f.weight > 0 || f.weak != nil || f.lost {
		f.older, f.weight, f.weak, f.lost = participant.Cut(f.older, 0), 0, nil, false
	}
}

// since returns the objects that have dropped out from a savepoint on, and are still alive.
func (f *freshSet) since(from participant.Savepoint) (objects []object) {
	for _, o := range participant.Since(f.older, from) {
		objects = append(objects, o.Value)
	}
	for _, o := range participant.Since(f.weak, from) {
		if p := o.Value.addr.Value(); p != nil {
			objects = append(objects, object{unsafe.Pointer(p), o.Value.size})
		}
	}
	return objects
}

// restartIfObjectsAreLost precedes an undo that is to spare new objects. It runs in a
// deferred call, and so does not throw.
func (tx *Tx) restartIfObjectsAreLost() {
	if tx.dropFresh(); tx.fresh.lost {
		tx.site.Need(policy.ListsObjects)
		tx.state = restarting
	}
}

// spareNewObjects precedes the undo of l, and returns the words to store after it, so
// that the objects which l made keep their contents. No one else can reach those.
func (tx *Tx) spareNewObjects(l *level) (words []mem.Word) {
	var made mem.Objects
	for _, o := range tx.fresh.since(l.savepoint) {
		made.Add(o.addr, o.size)
	}
	if made.Sort(); len(made) == 0 {
		return nil
	}
	for _, w := range tx.Logs.Writes.Words[l.writes:] {
		if tx.mutexes.Exclude(&w); w.Mask != 0 && made.Hold(w.Bounds()) {
			if tx.Logs.InPlace {
				w.Fetch()
			}
			words = append(words, w)
		}
	}
	tx.maps.Spare(l.savepoint, func(addr uintptr) bool { return made.Hold(addr, addr) })
	return words
}
