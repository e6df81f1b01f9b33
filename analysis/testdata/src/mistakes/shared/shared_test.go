package main

import (
	"testing"
	"testing/synctest"
)

func TestBeside(t *testing.T) {
	b := newBank()
	go b.deposit(0, 1)
	if b.moves != 1 { // want `b.moves is read outside`
		t.Fail()
	}
	synctest.Wait()
	if b.moves != 1 {
		t.Fail()
	}
}

func TestParallel(t *testing.T) {
	b := newBank()
	for _, name := range []string{"a", "b"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			b.deposit(0, 1)
			t.Log(b.moves) // want `b.moves is read outside`
		})
		t.Run(name, func(t *testing.T) {
			own := newBank()
			t.Parallel()
			own.deposit(0, 1)
			t.Log(own.moves)
		})
	}
}
