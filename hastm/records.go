package hastm

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// Each line has a state and a record, which count only while the clock is in its locking
// regime. Package runtime/internal/engine/hastm has the protocol. Lines that lie a
// multiple of 32 MB apart are one line here.
const (
	tableSize = 1 << 19

	// TableMask turns a line's number into an index of States, and its product with
	// Scatter into one of Records. The barriers use them directly.
	TableMask = tableSize - 1
	// Scatter gives the records of adjacent lines separate cache lines, yet keeps
	// them in order for the prefetcher. It is odd, so no two lines share a record.
	Scatter = LineSize/8 + 1
)

// States holds each line's [State]. Only the holder of the line's record changes it.
var States [tableSize]atomic.Uint32

// A State says how a line is read.
type State = uint32

// The states. The lowest bit says whether the line is shared.
const (
	Locked      State = 0
	Shared      State = 1
	SharedByKey State = 3 // it stands for a map, whose readers may have marked only keys
)

// Records holds each line's [Record].
var Records [tableSize]atomic.Uint64

// A Record says who holds a line, or for a free line, who did last:
//
//	held   epoch:32   holder:29   1  biased  written
//	free   history:32 holder:29   0  0       0
//
// The holder and its epoch make a tenure. A biased record is kept between attempts, and
// is as good as free once its tenure is over.
type Record = uint64

// The parts of a Record.
const (
	Written Record = 1 << iota
	Biased
	Taken

	// Flags are those that leave a record with its holder.
	Flags       = Written | Biased
	holderShift = 3
	HolderMask  = 1<<32 - 1<<holderShift
	EpochShift  = 32

	// Borrowed stands in a record for the moment that Share takes, or a short form's lookup.
	Borrowed = Taken
)

// RecordOf returns the record of the line that holds addr.
func RecordOf(addr uintptr) *atomic.Uint64 { return &Records[addr>>LineShift*Scatter&TableMask] }

// StateOf returns the state of the line that holds addr.
func StateOf(addr uintptr) State { return States[addr>>LineShift&TableMask].Load() }

// IsShared reports whether that line is shared.
func IsShared(addr uintptr) bool { return StateOf(addr) != Locked }

// SetState sets the state of a line whose record the caller holds.
func SetState(addr uintptr, s State) { mem.StoreRelease32(&States[addr>>LineShift&TableMask], s) }

// IsFree reports whether r is free, or biased to a tenure that is over.
func IsFree(r Record) bool { return r&Taken == 0 || r&Biased != 0 && holderOf(r).Tenure() != r&^Flags }

// Holding returns who holds the record r, or nil if it may be taken. It ends the tenure of
// a holder that has it only by bias: at once if that is idle, or else at its attempt's end.
func Holding(r Record) *Holder {
	if IsFree(r) || r&Biased != 0 && holderOf(r).endTenure(r&^Flags) {
		return nil
	}
	return holderOf(r)
}

// Returned loads a record that is not Borrowed.
func Returned(record *atomic.Uint64) Record {
	r := record.Load()
	if r != Borrowed {
		return r
	}
	d := Delay{For: ForRecord}
	for spins := 0; r == Borrowed; spins, r = spins+1, record.Load() {
		if spins < 50 {
			Spin(firstDelay)
			d.Nanoseconds += firstDelay
		} else {
			d.Nanoseconds += Yield()
		}
	}
	Report(d)
	return r
}

// Share makes the line that holds addr shared, and reports whether it could. It fails
// if an attempt holds the line.
func Share(addr uintptr) bool { return ShareAs(addr, Shared) }

// ShareAs is Share for a state that is to be at least s.
func ShareAs(addr uintptr, s State) bool {
	for record := RecordOf(addr); StateOf(addr) < s; {
		r := Returned(record)
		if Holding(r) != nil {
			return false
		}
		if record.CompareAndSwap(r, Borrowed) {
			SetState(addr, max(s, StateOf(addr)))
			if r&Taken != 0 {
				r = 0
			}
			mem.StoreRelease64(record, r)
		}
	}
	return true
}

// MapAddress returns the address whose line stands for the map at m. Small maps
// that lie in one cache line get separate lines.
func MapAddress(m uintptr) uintptr { return m << 2 }

// Objects is the setting granularity=object: in the locking regime, each object on the heap is one line.
var Objects bool

// ObjectAddress returns, if there is one, the address whose line stands for the object that holds addr.
func ObjectAddress(addr uintptr) (line uintptr, ok bool) {
	if !Objects {
		return addr, false
	}
	if base := mem.ObjectOf(addr); base != 0 {
		return MapAddress(base), true
	}
	return addr, false
}
