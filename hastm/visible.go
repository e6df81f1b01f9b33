package hastm

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A Presence says whether others must heed a Holder's marks while it is claimed. It
// outlasts attempts, so that the claim's own fence can announce the next.
type Presence = uint32

// The presences.
const (
	Invisible Presence = iota
	Brief              // visible, and expected to end soon
	Lasting            // visible
)

// visible lists the holders that are not Invisible, and some that are. The clock guards it.
var visible struct {
	_        [LineSize]byte
	listings []*listing
	kept     int          // how many dropIdle left
	retired  atomic.Int32 // about how many have been emptied since
	scans    uint8
	_        [LineSize]byte
}

// A listing is a holder's place in visible. One that retires empties it, with no need of the clock.
type listing struct{ holder atomic.Pointer[Holder] }

// listings returns those of visible, of which at most half are empty.
func listings() []*listing {
	if int(visible.retired.Load()) > len(visible.listings)/2 {
		dropIdle()
	}
	return visible.listings
}

// listedHolders ranges over visible.
func listedHolders(yield func(*Holder) bool) {
	for _, l := range listings() {
		if h := l.holder.Load(); h != nil && !yield(h) {
			return
		}
	}
}

// Listed reports whether h may Appear. If not, its goroutine must first call List.
func (h *Holder) Listed() bool { return h.listed }

// List lets h appear. The caller holds the clock.
func (h *Holder) List() {
	// A crowd that comes and goes would otherwise make the list long between two scans.
	if len(visible.listings) >= 2*visible.kept+64 {
		dropIdle()
	}
	if h.listing == nil {
		h.listing = new(listing)
		h.listing.holder.Store(h)
	}
	h.listed, visible.listings = true, append(visible.listings, h.listing)
}

// unlist is for a holder that retires.
func (h *Holder) unlist() {
	if h.Vanish(); h.listed {
		h.listing.holder.Store(nil)
		h.listed, h.listing = false, nil
		visible.retired.Add(1)
	}
}

// Appear sets h's presence. It is a fence: whoever takes the clock after h's next load of
// the time, or changes a state after h's next load of that, sees the marks made so far.
func (h *Holder) Appear(p Presence) { h.presence.Store(p) }

// Vanish makes h Invisible.
func (h *Holder) Vanish() { mem.StoreRelease32(&h.presence, Invisible) }

// Is reports whether p is h's presence.
func (h *Holder) Is(p Presence) bool { return h.presence.Load() == p }

func (h *Holder) isVisible() bool {
	g := h.Goroutine.Load()
	return g != 0 && g != Visitor && h.presence.Load() != Invisible
}

// hasRead reports whether h's attempt is visible, still has marks of that epoch, and has
// marked the line that holds addr.
//
//go:norace
func (h *Holder) hasRead(addr uintptr, epoch uint8) bool {
	m, l := &h.filter.Marks, LineOf(addr)
	return h.isVisible() && m.Epoch == epoch && (m.Stamps[l] == epoch || l == 0 && m.Stamps[markCount] == epoch)
}

// Readers appends the marks that visible attempts other than h's have on the line that holds
// addr. The caller holds the clock.
//
//go:norace
func (h *Holder) Readers(marks []Obstacle, addr uintptr) []Obstacle {
	if visible.scans++; visible.scans == 0 && len(visible.listings) > 4 {
		dropIdle()
	}
	for _, l := range listings() {
		other := l.holder.Load()
		if other == nil || other == h || !other.isVisible() {
			continue
		}
		if epoch := other.filter.Marks.Epoch; other.hasRead(addr, epoch) {
			marks = append(marks, Obstacle{Addr: addr, holder: other, kind: aMark, epoch: epoch})
		}
	}
	return marks
}

// dropIdle takes the holders that are not claimed off the list.
func dropIdle() {
	visible.retired.Store(0)
	kept := visible.listings[:0]
	for _, l := range visible.listings {
		h := l.holder.Load()
		if h == nil {
			continue
		}
		if h.Goroutine.Load() != 0 || !h.Goroutine.CompareAndSwap(0, Visitor) {
			kept = append(kept, l)
			continue
		}
		h.listed = false
		h.NextTenure()
		h.presence.Store(Invisible)
		h.Free()
	}
	if clear(visible.listings[len(kept):]); cap(kept) > 8*(len(kept)+16) {
		kept = append([]*listing(nil), kept...)
	}
	visible.listings, visible.kept = kept, len(kept)
}
