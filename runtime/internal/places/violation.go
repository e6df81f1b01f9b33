package places

// A Violation is a use of a place that is not held. It is tm.BadPlaceError,
// which this package cannot import.
type Violation struct {
	Place    string
	Held     []string
	Position string
}

// Publish gives a Violation the type that users know, if package tm is linked.
var Publish = func(v *Violation) error { return v }

// A message names at most this many of the places held.
const maxNamed = 16

func (v *Violation) Error() string {
	held := "none"
	for i, p := range v.Held {
		if i == 0 {
			held = p
		} else if i < maxNamed {
			held += ", " + p
		}
	}
	if more := len(v.Held) - maxNamed; more > 0 {
		held += " and " + digits(uint64(more), 10) + " more"
	}
	return v.Position + ": place " + v.Place + " is not held; the isolated section holds " + held
}

func (s *Section) violate(place, at string) {
	v := &Violation{Place: place, Position: at}
	held := s.list
	if s.holding%nestedUnit != several {
		held = []Place{s.only()}
	}
	for _, p := range held {
		v.Held = append(v.Held, p.String())
	}
	panic(Publish(v))
}

// String formats a reduced place.
func (p Place) String() string {
	switch {
	case p.address == nil:
		return digits(p.number, 10)
	case p == At(nil):
		return "nil"
	}
	return "0x" + digits(uint64(uintptr(p.address)), 16)
}

func digits(n, base uint64) string {
	last := "0123456789abcdef"[n%base:][:1]
	if n < base {
		return last
	}
	return digits(n/base, base) + last
}
