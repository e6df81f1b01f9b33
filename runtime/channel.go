package runtime

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/core"
)

// Send makes an effect of send, which sends on the channel c.
func Send(tx *Tx, cause string, c any, send func()) {
	tx.core.AddEffect(cause, core.Send, mem.ChannelAddress(c), send)
}

// TrySend is Send for a send that does not wait.
func TrySend(tx *Tx, cause string, c any, send func()) {
	tx.core.AddEffect(cause, core.TrySend, mem.ChannelAddress(c), send)
}

// TryReceive makes an effect of receive, which drops a value from c if there is one.
func TryReceive(tx *Tx, cause string, c any, receive func()) {
	tx.core.AddEffect(cause, core.TryReceive, mem.ChannelAddress(c), receive)
}

// Close makes an effect of close, which closes c.
func Close(tx *Tx, cause string, c any, close func()) {
	tx.core.AddEffect(cause, core.Close, mem.ChannelAddress(c), close)
}

// Polled returns what a select with a default is to receive from in place of c: nil if
// c is empty, a closed channel if it is closed, or else, irrevocably, c.
func Polled[E any](tx *Tx, c <-chan E, cause string) <-chan E {
	switch state, ownClose := tx.peek(mem.ChannelAddress(c)); {
	case state == mem.MayHoldValue:
		IrrevocableIO(tx, cause)
	case ownClose:
		closed := make(chan E)
		close(closed)
		return closed
	case state == mem.Empty:
		return nil
	}
	return c
}

func (tx *Tx) peek(c unsafe.Pointer) (state mem.Readiness, ownClose bool) {
	if c == nil {
		return mem.Empty, false
	}
	tx.core.NoteWaiting()
	tx.core.Observe(core.SubjectAt(c))
	state = mem.PeekChannel(c)
	tx.core.Observe(core.SubjectAt(c))
	pending := tx.core.PendingFor(c)
	if pending.Sends > 0 || pending.MaySend || IsIrrevocable(tx) || state == mem.Empty && tx.hasCancelled() {
		return mem.MayHoldValue, false
	}
	return state, pending.Closed && state == mem.Empty
}

// AwaitClose is a receive from c, which the transaction has closed or plain code is about to.
func AwaitClose(tx *Tx, c <-chan struct{}) {
	if !tx.core.PendingFor(mem.ChannelAddress(c)).Closed {
		<-c
	}
}

// ChannelLen is len(c), which length returns in plain Go.
func ChannelLen(tx *Tx, c any, length func() int) int {
	p := mem.ChannelAddress(c)
	if p == nil {
		return 0
	}
	if pending := tx.core.PendingFor(p); pending.MaySend || pending.MayReceive {
		IrrevocableIO(tx, "the length of a channel after a select that may have changed it")
	}
	tx.core.NoteWaiting()
	tx.core.Observe(core.SubjectAt(p))
	n := length()
	tx.core.Observe(core.SubjectAt(p))
	return min(n+tx.core.PendingFor(p).Sends, mem.ChannelCapacity(p))
}

// Package context is rewritten as a whole or not at all. If it is not, as under gotm generate,
// a cancel function is an effect on this, and no one knows which contexts it will end.
var cancellations = unsafe.Pointer(new(int))

func (tx *Tx) hasCancelled() bool { return tx.core.PendingFor(cancellations).Any }
