package runtime

import "github.com/gotm-dev/gotm/runtime/internal/core"

// A Loop is one run of a range-over-func statement. Its body belongs to the level
// that stands around the statement, whatever levels the iterator calls it from.
type Loop core.Loop

// NewLoop begins a loop in tx.
func NewLoop(tx *Tx) *Loop { return (*Loop)(tx.core.NewLoop()) }

// Direct reports whether the iterator, which is in tx, may just call the body.
// If not, it must call Run.
func (l *Loop) Direct(tx *Tx) bool { return (*core.Loop)(l).Direct(&tx.core) }

// Run calls the body for an iterator that is in tx, and reports whether the loop goes on.
func (l *Loop) Run(tx *Tx, body func() bool) bool { return (*core.Loop)(l).Run(&tx.core, body) }

// Postpones reports whether the body must continue the loop instead of taking
// the way out numbered exit, which it then records in Exit.
func (l *Loop) Postpones(exit int) bool { return (*core.Loop)(l).Postpones(exit) }

// Defers notes that the body has deferred a call.
func (l *Loop) Defers() { (*core.Loop)(l).Defers() }

// End follows the iterator's return.
func (l *Loop) End() { (*core.Loop)(l).End() }
