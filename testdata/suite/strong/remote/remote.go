//go:build gotm

// Package remote declares strong data for another package to use.
package remote

// Total is a strong variable.
//
//tm:strong
var Total int

type hidden struct {
	//tm:strong
	Level int
}

// Read has a value receiver, which holds a strong field.
func (h hidden) Read() int { return h.Level }

// A Meter gets a strong field through an embedded one that is not exported.
type Meter struct{ hidden }

// A Dial has a field of the same name that is not strong.
type Dial struct{ Level int }

// A Box has a strong field of any type.
type Box[T any] struct {
	//tm:strong
	Value T
}
