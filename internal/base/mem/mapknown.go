//go:build !go1.28

package mem

// KnowsMaps is set under the Go releases whose maps maplayout.go was checked against.
const KnowsMaps = true
