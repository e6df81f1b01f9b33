//go:build gotm

// Package structure holds the small workloads' data structures, in plain Go. The
// methods that wrap their critical sections are safe for concurrent use as far
// as the guard makes them so; the others are not.
package structure
