package rewrite

import (
	"go/token"
	"go/types"
	"strconv"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// names makes all generated names of a package from its prefix, with which no
// name of the user's begins. See effect.ChoosePrefix.
type names string

func (n names) local(name string) string { return string(n) + "_" + name }

func (n names) exported() string { return "T" + string(n[1:]) }

// clone names the clone of a function, or of a method of a type that is not generic.
func (n names) clone(fn *types.Func) string {
	switch {
	case !token.IsExported(fn.Name()):
		return n.local("clone" + qualifiedName(fn))
	default:
		return n.exported() + qualifiedName(fn)
	}
}

// body names the clone of an atomic function's body.
func (n names) body(fn *types.Func) string { return n.local("body" + qualifiedName(fn)) }

// short names the short form of a function.
func (n names) short(fn *types.Func) string { return n.local("short" + qualifiedName(fn)) }

// qualifiedName starts a method's with the length of its type's name, so that
// T.a_b and T_a.b differ.
func qualifiedName(fn *types.Func) string {
	if holder := holderOf(fn); holder != nil {
		name := holder.Obj().Name()
		return strconv.Itoa(len(name)) + "_" + name + "_" + fn.Name()
	}
	return "_" + fn.Name()
}

// view names the type whose methods are the clones of a generic type's methods.
// As functions, they would need type arguments that a caller may be unable to spell.
func (n names) view(typeName string) string { return n.exported() + "View_" + typeName }

// viewOf names the function that infers a view's type arguments from a receiver.
func (n names) viewOf(typeName string, pointer bool) string {
	if pointer {
		return n.exported() + "Of_" + typeName
	}
	return n.exported() + "OfValue_" + typeName
}

// describer names the method through which a type describes another of its methods.
func (n names) describer(method string, pointer bool) string {
	if pointer {
		return n.local("ofPointer_" + method)
	}
	return n.local("ofValue_" + method)
}

// holderOf returns the type that declares the method fn, or nil for a function.
func holderOf(fn *types.Func) *types.Named {
	if recv := fn.Signature().Recv(); recv != nil {
		return syntax.NamedOf(recv.Type())
	}
	return nil
}

func hasGenericHolder(fn *types.Func) bool {
	holder := holderOf(fn)
	return holder != nil && holder.TypeParams().Len() > 0
}
