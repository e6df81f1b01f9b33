//go:build gotm

package language

import (
	"errors"
	"fmt"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/language/internal/near"
)

// A maker counts in *n, and returns a value of a type that it declares.
type maker func(n *int) any

func mentionsLocals(n *int) any {
	var array [3]int
	const two = 2
	type sized [len(array) + two][cap(array)]bool
	*n++
	return sized{}
}

func recovers(n *int) any {
	type rescued struct{}
	if *n++; recover() != nil {
		*n += 10
	}
	return rescued{}
}

type rescuer struct{}

func (rescuer) rescue(n *int) any {
	type rescued struct{}
	if *n++; recover() != nil {
		*n += 10
	}
	return rescued{}
}

func hiddenByItsParameter(hiddenByItsParameter *int) any {
	type own struct{}
	*hiddenByItsParameter++
	return own{}
}

func assignsByRange(n *int) (boxed any) {
	type element struct{}
	for _, boxed = range []element{{}} {
		*n++
	}
	return
}

func wraps(n *int) any {
	type cause struct{ error }
	*n++
	return errors.Unwrap(fmt.Errorf("%w", cause{errors.ErrUnsupported}))
}

func splits(n *int) (boxed any) {
	//tm:split
	{
		type part struct{}
		boxed = part{}
		*n++
	}
	return
}

var outsideFunctions maker = func(n *int) any {
	type global struct{}
	*n++
	return global{}
}

func TestLocalTypesOfEveryKindOfFunction(t *testing.T) {
	for want, f := range map[string]maker{
		"sized": mentionsLocals, "rescued": recovers, "own": hiddenByItsParameter, "element": assignsByRange,
		"cause": wraps, "part": splits, "global": outsideFunctions,
		"twice": func(n *int) any { type twice struct{}; *n++; return twice{} },
	} {
		checkMaker(t, "language."+want, f)
	}
	checkMaker(t, "language.twice", func(n *int) any { type twice int; *n++; return twice(0) })
	var r interface{ rescue(*int) any } = rescuer{}
	checkMaker(t, "language.rescued", func(n *int) any { return r.rescue(n) })
}

func checkMaker(t *testing.T, name string, f maker) {
	t.Helper()
	n := 0
	outside := f(&n)
	//tm:atomic
	inside := f(&n)
	//tm:atomic
	{
		if f(&n) != nil {
			tm.Abort(nil)
		}
	}
	if got := fmt.Sprintf("%T", inside); inside != outside || got != name || n != 2 {
		t.Errorf("%s: inside it is %s, the same: %v; n = %d, want 2", name, got, inside == outside, n)
	}
}

func TestFunctionsWithLocalTypesRecover(t *testing.T) {
	var r interface{ rescue(*int) any } = rescuer{}
	expect(t, "[12 13]", func(s *state) any {
		func() { defer recovers(&s.n); panic("static") }()
		func() { defer r.rescue(&s.m); panic("dynamic") }()
		return all(s.n, s.m)
	})
}

func TestLibraryTypesThatCannotMove(t *testing.T) {
	for name, f := range map[string]func(n *int) any{
		"function": func(n *int) any { return near.Clashing(n) },
		"literal":  near.ClashingLiteral(),
		"String":   func(n *int) any { c := near.Clasher{N: n}; _ = fmt.Sprint(&c); return c.Last },
	} {
		n, before := 0, tm.ReadStats().Irrevocable
		outside := f(&n)
		//tm:atomic
		inside := f(&n)
		if got := tm.ReadStats().Irrevocable - before; inside != outside || n != 2 || got != 1 {
			t.Errorf("%s: the same: %v; n = %d, want 2; %d irrevocable, want 1", name, inside == outside, n, got)
		}
	}
}
