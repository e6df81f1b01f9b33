package lsa

import "github.com/gotm-dev/gotm/internal/base/mem"

// A read is some bytes of a word, and the stamp under which they were loaded.
type read struct {
	addr, mask uintptr
	seen       stamp
}

// A readSet holds the reads that validation checks. While it is short, a
// repeated entry costs less than the search for it. Once it is long, each word
// leaves a mark, which filters out later reads of it.
type readSet struct {
	entries []read
	marks   []int32 // an open hash table of positions in entries, plus one; empty while the set is short
}

const (
	shortReadSet = 1 << 6
	longReadSet  = 1 << 10
	keptReadSet  = 1 << 13 // a set that grew past this gives its memory back
)

func (r *readSet) add(e read) {
	if len(r.entries) < longReadSet {
		r.entries = append(r.entries, e)
		return
	}
	mark := r.markOf(e.addr)
	if *mark == 0 {
		r.entries = append(r.entries, e)
		*mark = int32(len(r.entries))
	} else {
		r.entries[*mark-1].merge(e)
	}
}

// merge adds a later read of the same word.
func (e *read) merge(later read) {
	if e.mask == 0 {
		e.seen = later.seen
	}
	e.mask |= later.mask
}

// markOf returns the mark of addr, which is zero if that has not been read.
func (r *readSet) markOf(addr uintptr) *int32 {
	if 2*len(r.entries) >= len(r.marks) {
		r.remark()
	}
	return r.probe(addr)
}

func (r *readSet) probe(addr uintptr) *int32 {
	// Neighbouring words get neighbouring marks, and a probe steps over such a run.
	const run = 16
	word := uint64(addr / mem.WordSize)
	for i := word/run*0x9e3779b97f4a7c15>>32 + word%run; ; i += run + 1 {
		mark := &r.marks[i&uint64(len(r.marks)-1)]
		if *mark == 0 || r.entries[*mark-1].addr == addr {
			return mark
		}
	}
}

// remark builds a larger table. Each word's first entry takes over its others.
func (r *readSet) remark() {
	size := 4 * max(longReadSet, len(r.marks))
	if size <= cap(r.marks) {
		r.marks = r.marks[:size]
		clear(r.marks)
	} else {
		r.marks = make([]int32, size)
	}
	for i := range r.entries {
		e := &r.entries[i]
		if mark := r.probe(e.addr); *mark == 0 {
			*mark = int32(i + 1)
		} else if e.mask != 0 {
			r.entries[*mark-1].merge(*e)
			e.mask = 0
		}
	}
}

// remove forgets the bytes of the word at addr that mask selects.
func (r *readSet) remove(addr, mask uintptr) {
	if len(r.entries) >= longReadSet {
		if mark := *r.markOf(addr); mark != 0 {
			r.entries[mark-1].mask &^= mask
		}
		return
	}
	kept := r.entries[:0]
	for _, e := range r.entries {
		if e.addr == addr {
			e.mask &^= mask
		}
		if e.mask != 0 {
			kept = append(kept, e)
		}
	}
	r.entries = kept
}

func (r *readSet) reset() {
	if cap(r.entries) > keptReadSet {
		*r = readSet{}
	} else {
		r.entries, r.marks = r.entries[:0], r.marks[:0]
	}
}
