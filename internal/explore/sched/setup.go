package sched

import "os"

var planted = os.Getenv("PLANTED_FAULT")

// Planted reports whether this process is to have the named fault.
func Planted(fault string) bool { return planted == fault }

// Twist is the part of a setup that is no setting; see package explore.
var Twist = os.Getenv("TWIST")

// Tuning is set by a scenario, for one run, in place of what the runtime would measure.
var Tuning tuning

type tuning struct {
	Together  bool // brief transactions do not take the clock as they begin
	DropsIdle bool // each revocation takes the idle holders off the list of the visible
	OneBucket bool // all goroutines hash alike, and have no descriptors yet
	Starved   bool // every sleeper asks to run next
}

// Sweep is what the runtime does after a garbage collection.
var Sweep func()

// Lengthy is a flag for a site whose transactions have been timed, and are not brief.
const Lengthy = 1 << 30
