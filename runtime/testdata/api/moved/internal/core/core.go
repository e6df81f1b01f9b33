// Package core has its own names for what package p exports.
package core

import "sync"

type Measure uint8

const Large Measure = 2

type Crate[C any] struct {
	label
	Value C
}

type label struct{ Size Measure }

func (label) Len() int { return 0 }

func (*Crate[X]) Put(map[Measure][]X, <-chan [2]*sync.Mutex) {}

func Unforwarded() {}
