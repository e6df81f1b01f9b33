package wait

import (
	"sync"
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
)

// A shard has the queues of some cache lines. Its lock guards them, and its lines' bits of the filter.
type shard struct {
	sync.Mutex
	lists  map[uint32]*queue // by the hash of their keys, oldest first
	links  int               // in its queues, listed or not
	isOpen bool              // as it is while it has links
	isBig  bool              // lists has been
	latest atomic.Uint64     // the greatest Arrival so far

	// These go by a key's place in its line.
	counts    [lineWords]atomic.Int32 // of lists
	lingering [lineWords]uint32       // one more than a hash whose bit stays set with no list, or 0

	_ [hastm.LineSize]byte
}

// Go's maps do not shrink, so one that has had this many entries is dropped with its last.
const manyLists = 8

// queueFor returns the queue for w, which tells what memory holds now.
func (sh *shard) queueFor(p *parts, w *watch, bubble uint64) *queue {
	h := hash(w.key)
	var last *queue
	for q := sh.lists[h]; q != nil; last, q = q, q.next {
		sawSame := q.word.Mask == w.word.Mask && q.word.SameValue(&w.word) && (q.word.Addr != nil || q.stale == 0)
		if q.key == w.key && q.bubble == bubble && sawSame {
			q.stale = 0
			return q
		}
	}
	q := &queue{watch: *w, bubble: bubble, listed: true}
	if last != nil {
		last.next = q
		return q
	}
	if sh.lists == nil {
		sh.lists = map[uint32]*queue{}
	}
	sh.lists[h] = q
	sh.isBig = sh.isBig || len(sh.lists) > manyLists
	place := h % uint32(lineWords)
	if sh.counts[place].Add(1); sh.lingering[place] == h+1 {
		sh.lingering[place] = 0
	} else {
		p.filter[h/64].Or(1 << (h % 64))
	}
	return q
}

// unlist hides q from commits and from new sleepers.
func (sh *shard) unlist(p *parts, q *queue) {
	h := hash(q.key)
	q.listed = false
	switch before := sh.lists[h]; {
	case before != q:
		for before.next != q {
			before = before.next
		}
		before.next = q.next
	case q.next != nil:
		sh.lists[h] = q.next
	default:
		if delete(sh.lists, h); len(sh.lists) == 0 && sh.isBig {
			sh.lists, sh.isBig = nil, false
		}
		place := h % uint32(lineWords)
		sh.counts[place].Add(-1)
		p.clearBit(sh.lingering[place])
		sh.lingering[place] = h + 1
	}
	q.next = nil
}

// clear is for a shard with no links.
func (sh *shard) clear(p *parts) {
	for _, lingering := range sh.lingering {
		p.clearBit(lingering)
	}
	sh.lists, sh.lingering = nil, [lineWords]uint32{}
}

func (p *parts) clearBit(lingering uint32) {
	if h := lingering - 1; lingering != 0 {
		p.filter[h/64].And(^(1 << (h % 64)))
	}
}
