package runtime

import (
	"runtime"
	"testing"
)

// A vault is the data of the stress test.
//
// Its cells hold boxed numbers that sum to zero. Each write replaces a box, so the
// logs hold the only pointers to some of them. Its ledger can be borrowed, and is
// then written by plain code.
type vault struct {
	cells [64]struct {
		box  *int
		name string // empty just when the number is zero
		_    [40]byte
	}
	moves  map[int]int
	ledger *ledger
	tally  int // a bare number, for engines that forward those

	sites            [4]Site
	brief, briefRead Site
	io               Site
}

// While a ledger is shared, it has as many notes as pages.
type ledger struct {
	pages []int
	notes map[int]bool
}

func newVault() *vault {
	v := &vault{moves: map[int]int{}, ledger: &ledger{notes: map[int]bool{}}}
	v.sites[1].Flags, v.sites[2].Flags, v.sites[3].Flags = Exact, Buffered, ReadOnly
	v.brief.Flags, v.briefRead.Flags, v.io.Flags = MayBeBrief|AnnouncesReentry, MayBeBrief|AnnouncesReentry|ReadOnly, IO
	for i := range v.cells {
		v.cells[i].box = new(int)
	}
	return v
}

func read[T any](tx *Tx, p *T) T {
	v, ok := Peek(tx, p)
	if !ok && !Holds(tx, p) {
		v = Load(tx, p)
	}
	return v
}

func (v *vault) add(tx *Tx, i, n int) {
	cell := &v.cells[i]
	sum := *read(tx, &cell.box) + n
	Store(tx, &cell.box, &sum)
	Store(tx, &cell.name, "nonzero"[:min(sum*sum, 7)])
}

func (v *vault) move(tx *Tx, from, to int) {
	v.add(tx, from, -1)
	v.add(tx, to, 1)
}

func (v *vault) whole(tx *Tx, i int) bool {
	return (*read(tx, &v.cells[i].box) == 0) == (read(tx, &v.cells[i].name) == "")
}

func (v *vault) balanced(tx *Tx) bool {
	sum := 0
	for i := range v.cells {
		if sum += *read(tx, &v.cells[i].box); !v.whole(tx, i) {
			return false
		}
	}
	return sum == 0
}

func (v *vault) ledgerAgrees(tx *Tx) bool {
	l := read(tx, &v.ledger)
	return l == nil || len(read(tx, &l.pages)) == MapLen(tx, read(tx, &l.notes))
}

// borrow takes the ledger, waiting if need be, and gives it back in a second transaction.
func (v *vault) borrow(site *Site, pages int) {
	var l *ledger
	Run(site, func(tx *Tx) {
		if l = read(tx, &v.ledger); l == nil {
			Retry(tx, nil)
		}
		Store(tx, &v.ledger, nil)
	}, nil)
	clear(l.notes)
	l.pages = make([]int, pages)
	for i := range pages {
		l.notes[i] = true
	}
	Run(site, func(tx *Tx) { Store(tx, &v.ledger, l) }, nil)
}

// deep runs f under enough frames to move a new goroutine's stack.
func deep(frames int, f func()) byte {
	var ballast [256]byte
	if frames == 0 {
		f()
		return 0
	}
	return ballast[frames] + deep(frames-1, f)
}

// A count is what some steps have done.
type count struct{ transactions, moves, tally int }

// step does what the random number r says, for goroutine g. If onlyBrief is set it lets the
// engine take turns, and keeps mostly to two cells, which may then be biased.
func (v *vault) step(t *testing.T, r uint64, g int, onlyBrief bool, c *count) {
	from, to, site := int(r>>8%64), int(r>>16%64), &v.sites[r>>24%3]
	reader := &v.sites[r>>24%4]
	if onlyBrief || r>>44%4 == 0 {
		site, reader = &v.brief, &v.briefRead
	}
	if onlyBrief && r>>48%16 != 0 {
		from, to = g%64, (g+1)%64
	}
	expect := func(ok bool, what string) {
		if !ok {
			t.Error("a transaction saw " + what)
		}
	}
	c.transactions++
	switch kind := r >> 32 % 1024; {
	case kind < 2:
		Run(reader, func(tx *Tx) { expect(v.balanced(tx), "the vault out of balance") }, nil)
	case kind < 4:
		v.borrow(site, from%8)
		c.transactions++
	case kind < 8:
		Run(site, func(tx *Tx) {
			v.add(tx, from, 5)
			Store(tx, &v.tally, read(tx, &v.tally)+1)
			deep(40, func() { Abort(tx, nil) })
		}, nil)
	case kind < 16:
		Run(site, func(tx *Tx) {
			v.move(tx, from, to)
			Nest(tx, &v.sites[0], func(tx *Tx) { v.add(tx, to, 9); Abort(tx, nil) }, nil)
		}, nil)
	case kind < 24:
		Run(site, func(tx *Tx) {
			n, _ := MapGet(tx, v.moves, from)
			MapSet(tx, v.moves, from, n+1)
		}, nil)
		c.moves++
	case kind < 25:
		Run(site, func(tx *Tx) {
			v.move(tx, from, to)
			Irrevocable(tx, "the test")
		}, nil)
	case kind < 27 && !onlyBrief:
		Run(&v.io, func(tx *Tx) {
			v.add(tx, from, -1)
			IrrevocableIO(tx, "the test")
			runtime.Gosched()
			v.add(tx, to, 1)
			expect(v.ledgerAgrees(tx), "a private ledger")
		}, nil)
	case kind < 64:
		Run(site, func(tx *Tx) {
			Store(tx, &v.tally, read(tx, &v.tally)+1)
			expect(v.whole(tx, from), "half a cell")
		}, nil)
		c.tally++
	case kind < 128:
		Run(reader, func(tx *Tx) { expect(v.ledgerAgrees(tx), "a private ledger") }, nil)
	case kind < 320:
		Run(site, func(tx *Tx) { v.move(tx, from, to) }, nil)
	default:
		Run(reader, func(tx *Tx) { expect(v.whole(tx, from), "half a cell") }, nil)
	}
}

// audit checks the vault against all that was done to it.
func (v *vault) audit(t *testing.T, done count) {
	moves := 0
	for _, n := range v.moves {
		moves += n
	}
	if moves != done.moves || v.tally != done.tally {
		t.Errorf("the map counts %d of %d moves, and the tally %d of %d", moves, done.moves, v.tally, done.tally)
	}
	Run(&v.sites[0], func(tx *Tx) {
		if !v.balanced(tx) || !v.ledgerAgrees(tx) {
			t.Error("the vault is out of balance at the end")
		}
	}, nil)
}
