// Package p has the API of ../whole, made of aliases and forwards.
package p

import "github.com/gotm-dev/gotm/runtime/testdata/api/moved/internal/core"

type (
	Int        = int
	Size       = core.Measure
	Box[E any] = core.Crate[E]
)

const Big = core.Large

var Spare *core.Crate[int]

func Open[E ~int | string](*Box[E], ...func(core.Measure) error) (E, bool) { return *new(E), false }
