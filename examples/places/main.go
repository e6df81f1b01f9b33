//go:build gotm

// Places has goroutines change one sorted list side by side, each holding only
// the places of the nodes that it touches.
//
//	gotm run ./examples/places
package main

import (
	"fmt"
	"math/rand/v2"
	"sync"

	"github.com/gotm-dev/gotm/examples/places/list"
)

const (
	limit, places      = 512, 16
	workers, opsByEach = 4, 5000
)

// work changes l at random, and returns how much it has added to l's sum.
func work(l *list.List) (added int) {
	for range opsByEach {
		switch v := rand.IntN(limit); rand.IntN(100) {
		case 0:
			l.Sum()
		default:
			if l.Insert(v) {
				added += v
			} else if l.Remove(v) {
				added -= v
			}
		}
	}
	return added
}

func main() {
	l := list.New(limit, places)
	var wg sync.WaitGroup
	var added int
	for range workers {
		wg.Go(func() {
			mine := work(l)
			//tm:isolated(&added)
			added += mine
		})
	}
	wg.Wait()
	fmt.Printf("%d workers made %d operations over %d places\n", workers, workers*opsByEach, places)
	fmt.Printf("the list sums to %d, which is %d more than they added\n", l.Sum(), l.Sum()-added)
}
