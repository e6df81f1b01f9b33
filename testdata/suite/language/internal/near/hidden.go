package near

import "github.com/gotm-dev/gotm/testdata/suite/language/internal/far"

// The tests can hold values of these types, but cannot name them.
type (
	ticket struct {
		N     int
		Level level
		core
	}
	level       uint8
	answer      bool
	box[T any]  struct{ Value T }
	source      interface{ Next() (ticket, bool) }
	tickets     []ticket
	byLevel     map[level]ticket
	firstTicket struct{}
)

// High is a level, and Yes an answer.
const (
	High level  = 9
	Yes  answer = true
)

// A Desk holds tickets in every way.
type Desk struct {
	Slice  tickets
	Array  *[2]ticket
	Map    byLevel
	Source source
	Make   func(...int) ticket
	Swap   func(a, b *ticket)
	Levels []level
	Level  level
	Answer answer
}

// NewDesk returns a desk with the tickets 1 to 5.
func NewDesk() *Desk {
	return &Desk{
		Slice: tickets{{N: 1}, {N: 2}}, Array: &[2]ticket{{N: 3}, {N: 4}}, Map: byLevel{High: {N: 5}},
		Source: firstTicket{}, Make: func(ns ...int) ticket { return ticket{N: len(ns)} },
	}
}

func (firstTicket) Next() (ticket, bool) { return ticket{N: 1}, true }

func (t ticket) Successor() ticket { return ticket{N: t.N + 1} }

func (t *ticket) Itself() *ticket { return t }

// Take counts in *n, and returns a ticket with the count.
func Take(n *int) ticket { *n++; return ticket{N: *n, Level: High} }

// Give adds t's number to *n.
func Give(n *int, t ticket) { *n += t.N }

// Rescue is Give, and stops a panic, whose value it leaves in *value.
func Rescue(value *any, n *int, t ticket) { *value = recover(); *n += t.N }

// Rate adds l to *n if a says so.
func Rate(n *int, l level, a answer) {
	if a {
		*n += int(l)
	}
}

// Box wraps the last of values.
func Box[T any](_ string, values ...T) box[T] { return box[T]{values[len(values)-1]} }

// NewCounter returns a value whose package the tests do not import.
func NewCounter() *far.Counter { return &far.Counter{N: 6} }
