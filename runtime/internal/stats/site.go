package stats

import (
	"sync"
	"sync/atomic"
)

// A program that asks for it has its counters told apart by site. That writes no word
// which two descriptors share: each keeps a Ledger, and a reader sums them.

// A Site has what is counted for one //tm:atomic outside any descriptor.
type Site struct {
	Name, Position string

	closed [Count]uint64 // from the ledgers that are; guarded by books

	// Short forms have no descriptor, and cannot count as they end. So those that
	// began and did not bail count as committed.
	short [stripes]struct {
		tries, bails, conflicts atomic.Uint64
		_                       [40]byte // the rest of a cache line
	}
}

// stripes is how many sets of counters the short forms of a Site spread over.
const stripes = 32

// TryShort counts the start of a short form.
func (s *Site) TryShort(stripe uint8) { s.short[stripe%stripes].tries.Add(1) }

// BailShort counts one that gave up, and is an abort if it met a conflict.
func (s *Site) BailShort(stripe uint8, conflicted bool) {
	if s.short[stripe%stripes].bails.Add(1); conflicted {
		s.short[stripe%stripes].conflicts.Add(1)
	}
}

// A Ledger books the Counters of one descriptor to the sites that it has run.
type Ledger struct {
	mu       sync.Mutex // a reader's; the descriptor takes it only to turn
	counters *Counters
	site     *Site
	opened   [Count]uint64 // the counters when it turned to that
	closed   map[*Site]*[Count]uint64
}

var books struct {
	sync.Mutex
	ledgers map[*Ledger]bool
	// sites has the last count of commits by short forms, which must not seem to
	// fall when one that was under way bails.
	sites map[*Site]uint64
}

// NewSite returns a Site that ReadSites lists.
func NewSite(name, position string) *Site {
	s := &Site{Name: name, Position: position}
	books.Lock()
	defer books.Unlock()
	if books.sites == nil {
		books.sites = map[*Site]uint64{}
	}
	books.sites[s] = 0
	return s
}

// NewLedger returns the Ledger of the descriptor with these counters.
func NewLedger(counters *Counters) *Ledger {
	l := &Ledger{counters: counters, closed: map[*Site]*[Count]uint64{}}
	books.Lock()
	defer books.Unlock()
	if books.ledgers == nil {
		books.ledgers = map[*Ledger]bool{}
	}
	books.ledgers[l] = true
	return l
}

// Close leaves what l has booked to the sites, for a descriptor that retires.
func (l *Ledger) Close() {
	books.Lock()
	defer books.Unlock()
	delete(books.ledgers, l)
	if l.site != nil {
		l.addOpen(l.closed[l.site])
	}
	for s, closed := range l.closed {
		for c, n := range closed {
			s.closed[c] += n
		}
	}
}

// Turn books to site what is counted from now on. Only the goroutine that has the descriptor may call it.
func (l *Ledger) Turn(site *Site) {
	if l.site == site {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.site != nil {
		l.addOpen(l.closed[l.site])
	}
	for c := range l.opened {
		l.opened[c] = l.counters[c].Load()
	}
	if l.site = site; l.closed[site] == nil {
		l.closed[site] = new([Count]uint64)
	}
}

func (l *Ledger) addOpen(sums *[Count]uint64) {
	for c := range sums {
		sums[c] += l.counters[c].Load() - l.opened[c]
	}
}

// ReadSites sums the counters of each site.
func ReadSites() map[*Site]*[Count]uint64 {
	books.Lock()
	defer books.Unlock()
	all := map[*Site]*[Count]uint64{}
	for s, commits := range books.sites {
		var tries, bails, conflicts uint64
		for i := range s.short {
			tries += s.short[i].tries.Load()
		}
		for i := range s.short { // these come second, so that the difference errs on the low side
			bails += s.short[i].bails.Load()
			conflicts += s.short[i].conflicts.Load()
		}
		books.sites[s] = max(commits, tries-min(tries, bails))
		sums := s.closed
		sums[Commits] += books.sites[s]
		sums[Aborts] += conflicts
		all[s] = &sums
	}
	for l := range books.ledgers {
		l.mu.Lock()
		for s, closed := range l.closed {
			for c, n := range closed {
				all[s][c] += n
			}
		}
		if l.site != nil {
			l.addOpen(all[l.site])
		}
		l.mu.Unlock()
	}
	return all
}
