//go:build gotm

package language

import (
	"testing"

	"github.com/gotm-dev/gotm/testdata/suite/agree"
)

type link struct {
	key, spare int
	next       *link
}

func newChain() *link { return &link{1, 0, &link{2, 0, &link{3, 0, &link{key: 4}}}} }

func keysOf(l *link) any {
	var keys []int
	for ; l != nil; l = l.next {
		keys = append(keys, l.key, l.spare)
	}
	return keys
}

func (l *link) double() { l.key *= 2 }

// Each case loads a location twice, with something in between that changes the value.
func TestRepeatedLoadsSeeChanges(t *testing.T) {
	agree.Cases[link]{
		"store through an alias": func(l *link) any {
			alias, first := l, l.key
			alias.key = 7
			return [2]int{first, l.key}
		},
		"call": func(l *link) any {
			first := l.key
			l.double()
			return [2]int{first, l.key}
		},
		"pointer reassigned in a branch": func(l *link) any {
			if l.key == 1 {
				l = l.next
			}
			return l.key
		},
		"pointer hidden in a block": func(l *link) any {
			first := l.key
			{
				l := l.next
				first += 10 * l.key
			}
			return first + 100*l.key
		},
		"index changed": func(l *link) any {
			links, i := []*link{l, l.next}, 0
			first := links[i].key
			i++
			return [2]int{first, links[i].key}
		},
		"store late in a loop": func(l *link) any {
			sum := l.key
			for i := 0; i < 3; i++ {
				sum += 10 * l.key
				l.key++
			}
			return sum
		},
		"goto": func(l *link) any {
			sum := l.key
		again:
			sum += 10 * l.key
			if l.key++; sum < 50 {
				goto again
			}
			return sum
		},
		"update": func(l *link) any {
			first := l.key
			l.key += l.key
			return [2]int{first, l.key}
		},
	}.Run(t, newChain, keysOf)
}

// Buffered runs abandon the fast copy of these loops in every iteration.
func TestReadOnlyLoopsRedoAbandonedIterations(t *testing.T) {
	agree.Cases[link]{
		"counts before it loads": func(l *link) any {
			l.next.key = 20
			steps, sum := 0, 0
			for n := l; n != nil; n = n.next {
				steps++
				sum += n.key
			}
			return [2]int{steps, sum}
		},
		"reads a field after moving on": func(l *link) any {
			sum := 0
			for l.next != nil {
				l = l.next
				sum = 10*sum + l.key
			}
			return sum
		},
		"writes and leaves": func(l *link) any {
			for n := l; n != nil && n.key < 9; n = n.next {
				if n.key == 3 {
					n.spare++
					return n.key
				}
			}
			return -1
		},
		"runs off the end": func(l *link) any {
			for l.key != 9 {
				l = l.next
			}
			return l.key
		},
	}.Run(t, newChain, keysOf)
}
