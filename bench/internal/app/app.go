//go:build gotm

// Package app holds the six applications, written for this project after the
// description of the STAMP suite. Each constructor makes an input from a fixed
// seed, of a size in proportion to scale. A file NAME_fine.go has the same
// application with a lock for each object, on the same input and with the same check.
package app

import "math/rand/v2"

func scaled(n int, scale float64) int { return max(1, int(float64(n)*scale)) }

func newRand() *rand.Rand { return rand.New(rand.NewPCG(1, 2)) }
