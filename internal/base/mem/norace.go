//go:build !race

package mem

// Race is set in a build with the race detector.
const Race = false

// ReportRead tells the race detector that s was read.
func (s Span) ReportRead() {}
