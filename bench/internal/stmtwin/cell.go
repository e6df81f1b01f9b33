// Package stmtwin holds the small workloads' structures for github.com/anacrolix/stm.
// The algorithms are those of package structure. Only fields that change are
// transactional variables.
package stmtwin

import (
	"expvar"

	"github.com/anacrolix/stm"
)

// A cell is a typed stm.Var.
type cell[T any] struct{ v *stm.Var }

func newCell[T any](value T) cell[T] { return cell[T]{stm.NewVar(value)} }

func (c cell[T]) get(tx *txn) T {
	if tx.reads++; tx.reads > maxReads {
		panic("transaction reads without end")
	}
	return tx.Get(c.v).(T)
}

func (c cell[T]) set(tx *txn, value T) { tx.Set(c.v, value) }

// load reads c outside a transaction.
func (c cell[T]) load() T { return stm.AtomicGet(c.v).(T) }

// A txn is one attempt at a transaction.
type txn struct {
	*stm.Tx
	reads int
}

// No operation on a consistent view reads this much.
const maxReads = 1 << 14

// atomically runs op as a transaction. The library checks reads only at commit,
// so a doomed attempt may follow nil or a cycle. Its panic is held back: if the
// commit fails the attempt is repeated, and otherwise the fault was real.
func atomically[T any](op func(*txn) T) (result T) {
	var attempt txn
	fault := stm.Atomically(func(tx *stm.Tx) (fault any) {
		defer func() { fault = recover() }()
		attempt = txn{Tx: tx}
		result = op(&attempt)
		return nil
	})
	if fault != nil {
		panic(fault)
	}
	return result
}

// Restarts returns the number of commits that have failed in this process.
func Restarts() uint64 {
	if n, ok := expvar.Get("stm").(*expvar.Map).Get("failed commits").(*expvar.Int); ok {
		return uint64(n.Value())
	}
	return 0
}
