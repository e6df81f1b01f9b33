package main

import (
	"errors"
	"strings"

	"mistakes/stock"
)

type hall struct {
	seats map[int]string
	free  int
}

//tm:atomic
func (h *hall) taken(seat int) bool { return h.seats[seat] != "" }

//tm:atomic
func (h *hall) guest(seat int) (string, bool) {
	name, ok := h.seats[seat]
	return name, ok
}

//tm:atomic
func (h *hall) book(seat int, name string) { h.seats[seat] = name }

//tm:atomic
func (h *hall) tryBook(seat int, name string) {
	if _, ok := h.seats[seat]; !ok {
		h.seats[seat] = name
	}
}

func (h *hall) nested(seat int) {
	if !h.taken(seat) {
		h.book(seat, "a") // want `changes h.seats\[seat\], relying on what a separate transaction read at stale.go:35`
	}
}

func (h *hall) early(seat int) error {
	if h.taken(seat) {
		return errors.New("taken")
	}
	h.book(seat, "a") // want `relying on`
	return nil
}

func (h *hall) blocks() {
	//tm:atomic
	ok := h.free > 0
	if ok {
		//tm:atomic
		h.free-- // want `changes h.free`
	}
}

func (h *hall) checksAgain(seat int) {
	if !h.taken(seat) {
		h.tryBook(seat, "a")
	}
}

func (h *hall) inOne(seat int) {
	//tm:atomic
	if !h.taken(seat) {
		h.book(seat, "a")
	}
}

func (h *hall) fillsACache(seat int) string {
	if name, ok := h.guest(seat); ok {
		return name
	}
	name := strings.Repeat("a", seat)
	h.book(seat, name)
	return name
}

func (h *hall) unrelated(seat int) {
	if h.taken(seat) {
		println("taken")
	}
	h.book(seat, "a")
}

func main() {
	h, s := new(hall), new(stock.Shelf)
	for range 2 {
		go func() {
			h.nested(1)
			h.early(1)
			h.blocks()
			h.checksAgain(1)
			h.inOne(1)
			h.fillsACache(1)
			h.unrelated(1)
			s.Set(s.Get() + 1) // want `changes s.Count`
		}()
	}
	alone := new(stock.Shelf)
	alone.Set(alone.Get() + 1)
}

func besideTheSameWriter(h *hall) {
	go h.book(1, "b")
	if !h.taken(1) {
		h.book(1, "a") // want `relying on`
	}
}

func onlyConsumer(h *hall) {
	go func() {
		//tm:atomic
		h.free++
	}()
	//tm:atomic
	ok := h.free > 0
	if ok {
		//tm:atomic
		h.free--
	}
}

func refusesADouble(h *hall) error {
	go h.book(1, "b")
	if _, ok := h.guest(1); ok {
		return errors.New("taken")
	}
	strings.Repeat("a", 1)
	h.book(1, "a") // want `relying on`
	return nil
}
