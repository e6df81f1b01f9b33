// Package p declares everything itself.
package p

import "sync"

type (
	Int  = int
	Size uint8
)

const Big Size = 1 << 1

var Spare *Box[Int]

type Box[V any] struct {
	Value V
	Size  Size
	lid   lid
}

func (b Box[V]) Len() int                                           { return 0 }
func (b *Box[V]) Put(all map[Size][]V, locks <-chan [2]*sync.Mutex) {}
func (b *Box[V]) shut()                                             {}

type lid struct{}

func (lid) Error() string { return "" }

type key interface{ ~int | string }

func Open[K key](b *Box[K], checks ...func(s Size) error) (k K, ok bool) { return }
