package suite

import "testing"

// The examples, the topics and the benchmarks are correct programs, so any report
// on them is a false one. A test that makes a mistake on purpose excuses that line.
func TestVetIsQuiet(t *testing.T) {
	gotm(t, "vet", "./examples/...", "./testdata/suite/...")
	gotm(t, "vet", "-C", "bench", "./...")
}
