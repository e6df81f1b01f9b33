//go:build gotm

// Package remote declares a struct whose place another package cannot name.
package remote

import "github.com/gotm-dev/gotm/runtime/tm"

// A Drawer belongs to a place.
type Drawer struct {
	Items int
	place tm.Place
}

// NewDrawer returns a drawer at the place p.
func NewDrawer(p tm.Place) *Drawer { return &Drawer{place: p} }
