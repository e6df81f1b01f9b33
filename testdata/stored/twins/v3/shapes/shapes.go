// Package shapes has no directives, so its twin holds only clones.
package shapes

import (
	"fmt"
	. "math"
	"os"
)

type Grower interface{ Grow(by int) }

type Square struct{ Side int }

func (s *Square) Grow(by int) { s.Side += by }

func (s *Square) Diagonal() float64 { return Sqrt2 * float64(s.Side) }

func (s *Square) Print() { fmt.Fprintln(os.Stdout, s.Side) }

// Tile gets its methods by embedding.
type Tile struct{ Square }

type Stack[T any] struct{ Items []T }

func (s *Stack[T]) Push(item T) { s.Items = append(s.Items, item) }

func Swap[T any](a, b *T) { *a, *b = *b, *a }

func Double(n *int) { *n *= 2 }
