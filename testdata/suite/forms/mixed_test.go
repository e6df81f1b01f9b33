//go:build gotm

package forms

import (
	"math/rand/v2"
	"runtime"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// A bank's balances always add up to zero. They lie on different cache lines.
type bank struct {
	accounts [6]struct {
		balance int
		_       [100]byte
	}
	moves   int
	history map[int]int
}

//tm:atomic
func (b *bank) moveShort(i, j int) {
	b.accounts[i].balance--
	b.accounts[j].balance++
	b.moves++
}

// moveBriefly has no short form, and so comes to run alone.
//
//tm:atomic
func (b *bank) moveBriefly(i, j int) {
	b.history[i]++
	b.moveShort(i, j)
}

//tm:atomic
func (b *bank) moveSlowly(i, j int) {
	from := b.accounts[i].balance
	harness.Jostle()
	b.accounts[i].balance = from - 1
	harness.Jostle()
	b.accounts[j].balance++
	b.moves++
}

//tm:atomic
func (b *bank) moveBuffered(i, j int) {
	harness.KeepBuffered()
	b.moveSlowly(i, j)
}

// moveInVain runs alone, like moveBriefly, and is undone.
//
//tm:atomic
func (b *bank) moveInVain(i, j int, undo bool) {
	b.history[-1]++
	if b.accounts[i].balance += 1000; undo {
		tm.Abort(nil)
	}
	b.accounts[j].balance -= 1000 // j may be out of range
	b.history[-1]--
}

//tm:atomic
func (b *bank) sumShort() (sum int) {
	for i := 0; i < len(b.accounts); i++ {
		sum += b.accounts[i].balance
	}
	return sum
}

//tm:atomic
func (b *bank) sumBriefly() int { return b.history[-1] + b.sumShort() }

//tm:atomic
func (b *bank) sumSlowly() (sum int) {
	for i := range b.accounts {
		sum += b.accounts[i].balance
		harness.Jostle()
	}
	return sum
}

func TestFormsExcludeEachOther(t *testing.T) {
	const goroutines = 6
	b, rounds := &bank{history: map[int]int{}}, harness.Rounds(manyRuns)
	harness.Together(goroutines, func(int) {
		for range rounds {
			i, j := rand.N(len(b.accounts)), rand.N(len(b.accounts))
			b.moveShort(i, j)
			b.moveBriefly(j, i)
			b.moveSlowly(i, j)
			b.moveBuffered(j, i)
			b.moveInVain(i, j, false)
			b.moveInVain(i, j, true)
			b.moveInVain(j, i, false)
			harness.PanicOf(func() { b.moveInVain(i, len(b.accounts), false) })
			if sums := [...]int{b.sumShort(), b.sumBriefly(), b.sumSlowly()}; sums != [3]int{} {
				t.Errorf("the sums are %v, want 0", sums)
				return
			}
		}
	})
	recorded := 0
	for _, n := range b.history {
		recorded += n
	}
	if b.moves != 4*goroutines*rounds || recorded != goroutines*rounds {
		t.Errorf("%d moves, %d recorded; want %d and %d", b.moves, recorded, 4*goroutines*rounds, goroutines*rounds)
	}
	for i := range b.accounts {
		if balance := b.accounts[i].balance; balance != 0 {
			t.Errorf("account %d ends with %d, want 0", i, balance)
		}
	}
}

// A short form publishes its stores by cache line, and a struct may lie on two.
func TestShortStoreConflictsWithReaderOfAnyPart(t *testing.T) {
	type triple struct{ first, middle, last int }
	triples := new([8]triple)
	for i := range triples {
		p := &triples[i]
		for _, part := range []*int{&p.first, &p.middle, &p.last} {
			next := triple{*part + 1, *part + 1, *part + 1}
			rival := harness.NewRival(func() {
				//tm:atomic
				*p = next
			})
			var first, second int
			//tm:atomic
			{
				first = *part
				rival.Strike()
				second = *part
			}
			if rival.Wait(); first != second {
				t.Errorf("triple %d: one transaction read %d and then %d", i, first, second)
			}
		}
	}
}

// Go ends the program if a map is read while it is written.
func TestShortFormPrivatizesMap(t *testing.T) {
	shared := &cell[map[int]int]{map[int]int{}}
	defer harness.Repeat(3, func(int) {
		//tm:atomic
		sum := shared.value[0] + shared.value[1]
		if sum != 0 {
			t.Errorf("the entries add up to %d, want 0", sum)
		}
	})()
	for i := range harness.Rounds(manyRuns) {
		m := shared.exchange(nil)
		m[0]++
		m[2+i] = i
		m[1]--
		if shared.exchange(m); i%100 == 0 {
			runtime.Gosched()
		}
	}
}

// The reader's short form is so long that it would never get through.
func TestLongShortFormFinishesBesideWriters(t *testing.T) {
	xs := make([]int, 100_000)
	defer harness.Repeat(2, func(int) { move(&xs[0], &xs[len(xs)-1], 1) })()
	for range 10 {
		sum := 0
		//tm:atomic
		for _, x := range xs {
			sum += x
		}
		if sum != 0 {
			t.Fatalf("the sum is %d, want 0", sum)
		}
	}
}
