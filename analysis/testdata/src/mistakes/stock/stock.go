// Package stock is the library of the other tests.
package stock

import (
	"errors"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
)

var ErrEmpty = errors.New("out of stock")

type Notifier interface{ Notify(text string) }

type Shelf struct {
	Count   int
	Labels  map[string]int
	name    string
	expires time.Time
	n       Notifier
}

func New(name string, n Notifier) *Shelf { return &Shelf{name: name, n: n, Labels: map[string]int{}} }

func (s *Shelf) Name() string { return s.name }

//tm:atomic
func (s *Shelf) Label(l string) { s.Labels[l]++ }

//tm:atomic
func (s *Shelf) Get() int { return s.Count }

//tm:atomic
func (s *Shelf) Set(n int) { s.Count = n }

func (s *Shelf) Peek() int {
	return s.Count
}

func (s *Shelf) Reset() { s.Count = 0 }

// Remove is for its callers' transactions.
func Remove(s *Shelf) error {
	if s.Count--; s.Count < 0 {
		return tm.Abort(ErrEmpty)
	}
	return nil
}

//tm:atomic
func (s *Shelf) Sell() error {
	s.n.Notify("sold")
	if s.Count--; s.Count < 0 {
		return tm.Abort(ErrEmpty)
	}
	return nil
}

func Fresh(s *Shelf) bool { return time.Now().Before(s.expires) }

func Await(s *Shelf) {
	for s.Count == 0 {
	}
}
