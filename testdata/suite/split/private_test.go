//go:build gotm

package split

import (
	"testing"

	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// A parcel has its cache lines to itself.
type parcel struct {
	next    *parcel
	private bool
	_       [128]byte
}

// The thief unlinks a parcel while a task holds it, and then uses it in plain code.
var (
	thief      *harness.Rival
	trespasses harness.Tally
)

func hireThief(link **parcel) {
	thief = harness.NewRival(func() {
		var mine *parcel
		//tm:atomic
		mine, *link = *link, nil
		mine.private = true
	})
}

//tm:pure
func letThiefIn() { thief.Strike() }

//tm:pure
func trespass() { trespasses.Add() }

func (p *parcel) visit() {
	if letThiefIn(); p.private {
		trespass()
	}
}

// A task may be handed a pointer by an earlier one, and never read the link itself.
// With a depth of one, tasks run in a known order.
func TestTasksRespectPrivatizationOfWhatTheyAreHanded(t *testing.T) {
	for name, walk := range map[string]func(first *parcel){
		"as its start": func(first *parcel) {
			//tm:atomic
			//tm:split(1)
			for p := first; p != nil; p = p.next {
				if p != first {
					p.visit()
				}
			}
		},
		"in a write": func(first *parcel) {
			relay := new(parcel)
			//tm:atomic
			{
				harness.KeepBuffered()
				//tm:split(1)
				for i := range 2 {
					if i == 0 {
						relay.next = first.next
					} else if p := relay.next; p != nil {
						p.visit()
					}
				}
			}
		},
	} {
		first, before := &parcel{next: new(parcel)}, trespasses.Count()
		hireThief(&first.next)
		walk(first)
		if thief.Wait(); trespasses.Count() != before {
			t.Errorf("a task read private data through a pointer handed on %s", name)
		}
	}
}
