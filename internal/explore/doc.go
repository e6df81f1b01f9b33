// Package explore tests the default engine under a deterministic scheduler.
//
// Its test copies the runtime's source, puts a scheduling point before each access
// to shared state, and builds the scenarios with that copy as an overlay. It also
// plants faults in the copy, to show that the scenarios can fail.
package explore
