// Package access works out which memory a function uses, in transactions and
// outside them, and which of those uses may happen at the same time.
//
// It walks each function once, in the order of execution, and keeps the goroutines
// that have been started and not waited for. The result is a Summary in terms of
// the function's parameters, which its callers put their arguments into.
//
// Whatever it cannot follow it takes to be private, or in order. So it misses
// mistakes, and seldom makes one up.
package access

import (
	"go/ast"
	"go/token"
	"hash/fnv"
)

// A Summary is what a call of a function does. It can be stored with encoding/gob.
type Summary struct {
	Key      string // see Path.belongsTo
	Params   []Path // the receiver first
	Accesses []Access
	Tested   []Path    // what its conditions depend on
	Together [][2]Path // function values that it runs at the same time
	Left     []*Goroutine
	Results  []Value
	Holds    []Holding // the fields of the objects that it makes

	Signals, Waits Events
	Locks, Unlocks bool // it returns with a lock taken, or let go
}

// A Value is known by where it was first seen, or if it is a function, by what it does.
type Value struct {
	Path Path
	Func *Summary

	index string // of an argument: the step that it makes as an index
}

// A Holding is the value of a field.
type Holding struct {
	Field Path
	Value Value
}

// A Kind says what an access does.
type Kind uint8

// The kinds of access.
const (
	Read   Kind = iota
	Write       // it may read too
	Append      // it writes only past the end of a slice
	Call        // of the function value at the path
	Act         // a transaction writes it, relying on what an earlier one read
)

// An Access is a use of memory.
type Access struct {
	Path Path
	Kind Kind
	Text string // the expression
	At   string // its position

	Atomic      bool
	Hook        bool   // or on another goroutine: it is no part of its caller's transaction
	Locked      bool   // a mutex is held
	After       Events // what its function has waited for
	Role        string // the branch that only some of a group of goroutines take
	Conditional bool   // it stands in a branch
	Started     bool   // on another goroutine

	// A flag is a bool. To set one may be to make data private, if transactions read it first.
	// Guards has those that an atomic access has read, or that were set before any other.
	Flag, Guards Events

	// For an Act: the position of the read, and unless it stores what was read, of the write.
	Checked, Writer string

	// Trail has the access and the calls that lead to it, as far as they are in this package.
	Trail []token.Pos

	transaction token.Pos // the statement or call, in the function being walked
}

// under returns a, which a function value makes, in the circumstances of its call.
func (a Access) under(call Access) Access {
	a.Atomic = a.Atomic || call.Atomic && !a.Hook
	a.Hook, a.Started = a.Hook || call.Hook, a.Started || call.Started
	a.Locked, a.Conditional = a.Locked || call.Locked, a.Conditional || call.Conditional
	a.After |= call.After
	return a
}

// A Goroutine is one that a function starts.
type Goroutine struct {
	Accesses []Access
	Signals  Events
	Serves   bool // it runs only once its starter is ready: it is a handler, or a parallel test

	conditional bool
	startedBy   ast.Node // the transaction, at whose commit it starts
}

// Events is a set of ways for one goroutine to wait for another. Channels and
// atomics are told apart by their types.
type Events uint64

const (
	groupDone Events = 1 << iota
	commit           // of a transaction that writes
	allEvents = ^Events(0)
)

func eventOf(name string) Events {
	h := fnv.New32a()
	h.Write([]byte(name))
	return commit << (1 + h.Sum32()%62)
}

// Exported returns s for another package, without the accesses that are to be left out.
func (s *Summary) Exported(leftOut func(Access) bool) *Summary {
	accesses := func(list []Access) (kept []Access) {
		for _, a := range list {
			if !leftOut(a) {
				a.Trail = nil
				kept = append(kept, a)
			}
		}
		return kept
	}
	value := func(v Value) Value {
		if v.Func != nil {
			v.Func = v.Func.Exported(leftOut)
		}
		return v
	}
	t := *s
	t.Accesses, t.Left, t.Results, t.Holds = accesses(s.Accesses), nil, nil, nil
	for _, g := range s.Left {
		t.Left = append(t.Left, &Goroutine{Accesses: accesses(g.Accesses), Signals: g.Signals, Serves: g.Serves})
	}
	for _, v := range s.Results {
		t.Results = append(t.Results, value(v))
	}
	for _, h := range s.Holds {
		t.Holds = append(t.Holds, Holding{h.Field, value(h.Value)})
	}
	return &t
}
