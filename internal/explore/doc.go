// Package explore tests the engines under a deterministic scheduler.
//
// Its test copies the runtime's source, puts a scheduling point before each access
// to shared state, and builds the scenarios with that copy as an overlay. It also
// plants faults in the copy, to show that the scenarios can fail. The copy is made of
// whatever packages the runtime has, by the tables in overlay_test.go.
//
// One thread runs at a time and no timer fires, so this finds wrong protocols and lost
// wake-ups, but not a missing fence.
package explore
