package effect

import (
	"go/types"
	"slices"
	"strconv"
)

// A Signature is a rough outline of a function's type, good enough to rule out
// most targets of a dynamic call: the number of parameters, and then a word for
// each parameter and result.
type Signature []string

// Anything stands for a type that depends on type parameters.
const Anything = "?"

func signatureOf(sig *types.Signature) Signature {
	s := Signature{strconv.Itoa(sig.Params().Len())}
	for v := range sig.Params().Variables() {
		s = append(s, outline(v.Type()))
	}
	for v := range sig.Results().Variables() {
		s = append(s, outline(v.Type()))
	}
	return s
}

func outline(t types.Type) string {
	around := func(mark string, elem types.Type) string {
		if inner := outline(elem); inner != Anything {
			return mark + inner
		}
		return Anything
	}
	switch t := types.Unalias(t).(type) {
	case *types.TypeParam:
		return Anything
	case *types.Basic:
		return types.Typ[t.Kind()].Name()
	case *types.Named:
		return t.Obj().Name()
	case *types.Pointer:
		return around("*", t.Elem())
	case *types.Slice:
		return around("[]", t.Elem())
	case *types.Signature:
		return "func" + strconv.Itoa(t.Params().Len())
	}
	return "other"
}

// Matches reports whether s and other may be the same type.
func (s Signature) Matches(other Signature) bool {
	return slices.EqualFunc(s, other, func(a, b string) bool { return a == b || a == Anything || b == Anything })
}

// IsOpen reports whether s may match a signature that differs from it.
func (s Signature) IsOpen() bool { return slices.Contains(s, Anything) }
