package tm

import (
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/places"
)

// A Place numbers a lock that //tm:isolated can take. Numbers are taken modulo
// the number of places, which GOTM=places=N sets.
//
// A struct with a field of this type belongs to that place: a pointer to the
// struct names the place, and an isolated section must hold it to use the
// struct's fields and methods. Set the field before the struct is shared.
type Place int

// A BadPlaceError is the value of the panic when an isolated section uses a
// struct whose place it does not hold, or enters a section on such a place.
//
// A place is written as its number modulo the number of places, as an address
// if it is a pointer's own, or as "*" for all.
type BadPlaceError struct {
	Place    string   // the place that was needed
	Held     []string // the places that were held
	Position string   // of the use or the nested section, as file:line
}

// Error names the position, the place and the places held.
func (e *BadPlaceError) Error() string { return (*places.Violation)(e).Error() }

func init() {
	places.FieldType = mem.TypeOf[Place]()
	places.Publish = func(v *places.Violation) error { return (*BadPlaceError)(v) }
}
