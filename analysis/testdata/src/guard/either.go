//go:build gotm || !nowhere

package guard

/* want `needs the constraint` */ //tm:atomic
func g()                          {}
