// Package near hides parts of its types from the tests, which import it.
package near

import "github.com/gotm-dev/gotm/testdata/suite/language/internal/far"

type core struct{ Total int }

func (c *core) Raise(n int) int { c.Total += n; return c.Total }

func (c core) Get() int { return c.Total }

type raiser interface{ Raise(int) int }

// Direct embeds an unexported struct.
type Direct struct{ core }

// Indirect embeds a pointer to one.
type Indirect struct{ *core }

// Abstract embeds an unexported interface.
type Abstract struct{ raiser }

// Things holds one of each.
type Things struct {
	Direct   Direct
	Indirect Indirect
	Abstract Abstract
	Counter  *far.Counter
	Stack    far.Stack[string]
	Hidden   *core
}

// New returns things that share nothing.
func New() Things {
	return Things{Indirect: Indirect{new(core)}, Abstract: Abstract{new(core)}, Counter: new(far.Counter), Hidden: new(core)}
}

// Twice doubles *p.
func Twice[T ~int](p *T) T { *p *= 2; return *p }
