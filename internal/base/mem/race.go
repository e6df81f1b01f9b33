//go:build race

package mem

import "runtime"

// Race is set in a build with the race detector.
const Race = true

// ReportRead tells the race detector that s was read.
func (s Span) ReportRead() { runtime.RaceReadRange(s.Addr, int(s.Size)) }
