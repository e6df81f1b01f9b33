// Package guard is documented.
package guard

/* want `needs the constraint` */ //tm:atomic
func f()                          {}
