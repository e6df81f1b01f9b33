package syntax

import (
	"go/types"
	"slices"
)

// termsOf returns the underlying types that t can have: its own, or those that
// its constraint lists if it is a type parameter. It returns nil if any will do.
func termsOf(t types.Type) []types.Type {
	if t == nil {
		return nil
	}
	if _, ok := types.Unalias(t).(*types.TypeParam); !ok {
		return []types.Type{t.Underlying()}
	}
	return constraintTerms(t)
}

func constraintTerms(t types.Type) []types.Type {
	var terms []types.Type
	switch u := t.Underlying().(type) {
	case *types.Interface:
		for embedded := range u.EmbeddedTypes() {
			switch more := constraintTerms(embedded); {
			case more == nil:
			case terms == nil:
				terms = more
			default:
				terms = slices.DeleteFunc(terms, func(a types.Type) bool {
					return !slices.ContainsFunc(more, func(b types.Type) bool { return types.Identical(a, b) })
				})
			}
		}
	case *types.Union:
		for term := range u.Terms() {
			more := constraintTerms(term.Type())
			if more == nil {
				return nil
			}
			terms = append(terms, more...)
		}
	default:
		terms = append(terms, u)
	}
	return terms
}

// Core returns the one underlying type that t can have, or nil.
func Core(t types.Type) types.Type {
	terms := termsOf(t)
	if len(terms) == 0 {
		return nil
	}
	for _, other := range terms[1:] {
		if !types.Identical(terms[0], other) {
			return nil
		}
	}
	return terms[0]
}

// AllTerms reports whether t has terms and all satisfy is.
func AllTerms(t types.Type, is func(types.Type) bool) bool {
	terms := termsOf(t)
	return len(terms) > 0 && !slices.ContainsFunc(terms, func(u types.Type) bool { return !is(u) })
}

// AnyTerm reports whether one of t's terms satisfies is.
func AnyTerm(t types.Type, is func(types.Type) bool) bool { return slices.ContainsFunc(termsOf(t), is) }

// Is reports whether the underlying type u is a T.
func Is[T types.Type](u types.Type) bool {
	_, ok := u.(T)
	return ok
}

// IsString reports whether the underlying type u is a string.
func IsString(u types.Type) bool { return isBasic(u, types.IsString) }

// IsInteger reports whether the underlying type u is an integer.
func IsInteger(u types.Type) bool { return isBasic(u, types.IsInteger) }

func isBasic(u types.Type, kind types.BasicInfo) bool {
	b, ok := u.(*types.Basic)
	return ok && b.Info()&kind != 0
}

// IsTypeParam reports whether t is a type parameter.
func IsTypeParam(t types.Type) bool { return Is[*types.TypeParam](types.Unalias(t)) }

// Deref returns what t points to and true, or t and false.
func Deref(t types.Type) (types.Type, bool) {
	if p, ok := Core(t).(*types.Pointer); ok {
		return p.Elem(), true
	}
	return t, false
}

// NamedOf returns the declaration of t, or of what it points to, or nil.
func NamedOf(t types.Type) *types.Named {
	if p, ok := types.Unalias(t).(*types.Pointer); ok {
		t = p.Elem()
	}
	if named, ok := types.Unalias(t).(*types.Named); ok {
		return named.Origin()
	}
	return nil
}

// FieldPath returns the fields that a selection goes through: the embedded ones,
// and then the selected one if that is a field.
func FieldPath(sel *types.Selection) []*types.Var {
	index := sel.Index()
	if sel.Kind() != types.FieldVal {
		index = index[:len(index)-1]
	}
	var path []*types.Var
	t := sel.Recv()
	for _, i := range index {
		t, _ = Deref(t)
		field := Core(t).(*types.Struct).Field(i)
		path, t = append(path, field), field.Type()
	}
	return path
}

// MethodHolder returns the type of the operand, or of its embedded field, on
// which the selected method is declared.
func MethodHolder(sel *types.Selection) types.Type {
	if path := FieldPath(sel); len(path) > 0 {
		return path[len(path)-1].Type()
	}
	return sel.Recv()
}

// HasPointerReceiver reports whether fn is a method declared on a pointer.
func HasPointerReceiver(fn *types.Func) bool {
	recv := fn.Signature().Recv()
	return recv != nil && Is[*types.Pointer](types.Unalias(recv.Type()))
}

// isAbstract reports whether fn is a method of an interface.
func isAbstract(fn *types.Func) bool {
	recv := fn.Signature().Recv()
	return recv != nil && types.IsInterface(recv.Type())
}

// TakesAddress reports whether selecting the method takes its holder's address.
func TakesAddress(sel *types.Selection) bool {
	fn, ok := sel.Obj().(*types.Func)
	if !ok || sel.Kind() != types.MethodVal || !HasPointerReceiver(fn) {
		return false
	}
	_, isPointer := Deref(MethodHolder(sel))
	return !isPointer
}

// Indirects reports whether the selection follows a pointer on the way to its
// field or its method's holder.
func Indirects(sel *types.Selection) bool {
	t := sel.Recv()
	for _, field := range FieldPath(sel) {
		if _, isPointer := Deref(t); isPointer {
			return true
		}
		t = field.Type()
	}
	return false
}

// MayPoint reports whether a value of type t may lead to a variable.
func MayPoint(t types.Type) bool {
	holds := func(v *types.Var) bool { return MayPoint(v.Type()) }
	switch u := t.Underlying().(type) {
	case *types.Basic:
		return u.Kind() == types.UnsafePointer
	case *types.Array:
		return MayPoint(u.Elem())
	case *types.Struct:
		return slices.ContainsFunc(slices.Collect(u.Fields()), holds)
	case *types.Tuple:
		return slices.ContainsFunc(slices.Collect(u.Variables()), holds)
	}
	return true
}
