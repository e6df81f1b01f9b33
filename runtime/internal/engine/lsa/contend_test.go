package lsa

import (
	"testing"

	"github.com/gotm-dev/gotm/runtime/internal/engine"
)

const (
	givesUp = -1
	waits   = -2 // until its patience ends
)

// clash has attacker write what holder has locked. It returns the number of
// waits before the holder is killed, and their length.
func (w *world) clash(attacker, holder *client) (outcome, waited int) {
	holder.write(w.x, 1)
	outcome = givesUp
	w.pause = func(round, delay int) {
		if holder.Poll() {
			outcome, waited = waits, waited+delay
			return
		}
		outcome, w.pause = round, func(int, int) {}
		holder.abort()
	}
	w.expect("the attacker has the lock", store(attacker, w.x, 2), outcome >= 0)
	return outcome, waited
}

func TestContentionManagers(t *testing.T) {
	// Against a holder that is younger, older, older and blocked, and older with
	// five more reads. The holder's lock counts as work too.
	type outcomes [4]int
	for name, want := range map[string]outcomes{
		"suicide":    {givesUp, givesUp, givesUp, givesUp},
		"aggressive": {0, 0, 0, 0},
		"timestamp":  {0, waits, waits, waits},
		"greedy":     {0, waits, 0, waits},
		"polite":     {8, 8, 8, 8},
		"karma":      {2, 2, 2, 7},
		"polka":      {2, 2, 2, 7},
	} {
		var got outcomes
		for i := range got {
			w := newWorld(t, "cm="+name)
			holder, attacker := w.begin(), w.begin()
			switch i {
			case 0:
				holder, attacker = attacker, holder
			case 2:
				holder.slot.flag(holder.slot.load(), blocked)
			case 3:
				for range 5 {
					holder.read(w.y)
				}
			}
			got[i], _ = w.clash(attacker, holder)
		}
		if got != want {
			t.Errorf("cm=%s: %v, want %v", name, got, want)
		}
	}
}

func TestPolkaWaitsLongerThanKarma(t *testing.T) {
	waited := func(name string) int {
		w := newWorld(t, "cm="+name)
		_, waited := w.clash(w.begin(), w.beginAs(engine.Attempt{Memo: 6}))
		return waited
	}
	if karma, polka := waited("karma"), waited("polka"); polka < 16*karma {
		t.Errorf("polka waited %d and karma %d", polka, karma)
	}
}

func TestRankSurvivesARestart(t *testing.T) {
	each(t, map[string]bool{"cm=timestamp": true, "cm=karma": true}, func(w *world, _ bool) {
		veteran, holder := w.begin(), w.begin()
		veteran.read(w.y)
		veteran.read(w.z)
		veteran.Begin(engine.Attempt{Conflicts: 1, Memo: veteran.abort()})
		outcome, _ := w.clash(veteran, holder)
		w.expect("waits before the kill", outcome, 0)
	})
}

func TestWaiterShowsItselfBlockedAndCanBeKilled(t *testing.T) {
	w := newWorld(t, "cm=greedy")
	older, younger := w.begin(), w.begin()
	older.write(w.x, 1)
	younger.write(w.y, 1)
	rounds := 0
	w.pause = func(int, int) {
		if rounds++; rounds == 1 {
			w.expect("blocked", younger.slot.has(blocked), true)
			younger.slot.flag(younger.slot.load(), killed)
		}
	}
	w.expect("the younger has the lock", store(younger, w.x, 2), false)
	w.expect("rounds", rounds, 1)
}
