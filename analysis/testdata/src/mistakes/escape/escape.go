package main

import (
	"iter"
	"maps"

	"mistakes/stock"
)

type store struct {
	seats  map[string]int
	log    []string
	config map[string]string
	groups map[int][]int
}

type view struct{ Seats map[string]int }

//tm:atomic
func (s *store) book(name string) {
	s.seats[name]++
	s.log = append(s.log, name)
	s.groups[0] = append(s.groups[0], 1)
	s.config = maps.Clone(s.config)
}

//tm:atomic
func (s *store) all() map[string]int { return s.seats } // want `s.seats escapes: the map .* escape.go:21:2`

//tm:atomic
func (s *store) recent() []string { return s.log[1:] } // want `the slice`

//tm:atomic
func (s *store) group(i int) []int { return s.groups[i] } // want `the slice`

//tm:atomic
func (s *store) view() *view { return &view{s.seats} } // want `the field Seats escapes`

func (s *store) block() int {
	//tm:atomic
	seats := s.seats // want `seats escapes`
	return seats["a"]
}

//tm:atomic
func labels(s *stock.Shelf) map[string]int { return s.Labels } // want `stock/stock.go`

//tm:atomic
func (s *store) copied() map[string]int { return maps.Clone(s.seats) }

//tm:atomic
func (s *store) appended() []string { return append([]string(nil), s.log...) }

//tm:atomic
func (s *store) drain() []string {
	log := s.log
	s.log = nil
	return log
}

//tm:atomic
func (s *store) onlyReplaced() map[string]string { return s.config }

//tm:atomic
func (s *store) built(into []string) (list []string, _ []string) {
	for name := range s.seats {
		list, into = append(list, name), append(into, name)
	}
	return list, into
}

func (s *store) staysInside() (n int) {
	//tm:atomic
	{
		seats := s.seats
		n = len(seats)
	}
	return n
}

//tm:atomic
func (s *store) names() iter.Seq[string] { return maps.Keys(s.seats) } // want `the iterator`

func alone() int {
	s := new(store)
	//tm:atomic
	seats := s.seats
	return len(seats)
}

//tm:atomic
func (s *store) drainLater() []string {
	defer func() { s.log = nil }()
	return s.log
}
