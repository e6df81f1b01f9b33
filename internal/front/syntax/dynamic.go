package syntax

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
)

// DynamicTypes calls visit for the declared types whose identity may matter at
// run time within root: those in type arguments, and in the types of values that
// may be put in an interface. It errs on the side of too many.
func DynamicTypes(info *types.Info, root ast.Node, visit func(*types.Named)) {
	boxed := func(es ...ast.Expr) {
		for _, e := range es {
			if t := info.TypeOf(e); t != nil && !types.IsInterface(t) {
				namedParts(t, visit)
			}
		}
	}
	isInterface := func(e ast.Expr) bool { return holdsInterface(info.TypeOf(e)) }
	for n := range ast.Preorder(root) {
		switch n := n.(type) {
		case *ast.Ident:
			for t := range info.Instances[n].TypeArgs.Types() {
				namedParts(t, visit)
			}
		case *ast.CallExpr:
			// Printing shows no more than a type's name, but an error may keep its operands.
			if fn := CalleeOf(info, n).Func; isInterface(n.Fun) && (fn == nil || fn.Pkg() == nil || fn.Pkg().Path() != "fmt" || fn.Name() == "Errorf") {
				boxed(n.Args...)
			}
		case *ast.AssignStmt:
			if slices.ContainsFunc(n.Lhs, isInterface) {
				boxed(n.Rhs...)
			}
		case *ast.ValueSpec:
			if n.Type != nil && isInterface(n.Type) {
				boxed(n.Values...)
			}
		case *ast.CompositeLit:
			if isInterface(n) {
				for _, e := range n.Elts {
					if pair, ok := e.(*ast.KeyValueExpr); ok {
						boxed(pair.Key, pair.Value)
					} else {
						boxed(e)
					}
				}
			}
		case *ast.IndexExpr:
			if isInterface(n.X) {
				boxed(n.Index)
			}
		case *ast.RangeStmt:
			if n.Tok == token.ASSIGN && (isInterface(n.Key) || isInterface(n.Value)) {
				boxed(n.X)
			}
		case *ast.SendStmt:
			boxed(n.Value)
		case *ast.ReturnStmt:
			boxed(n.Results...)
		}
	}
}

// holdsInterface reports whether t is an interface, or takes one as an element,
// key, field or parameter.
func holdsInterface(t types.Type) bool {
	if t == nil {
		return false
	}
	t, _ = Deref(t)
	is := func(part types.Type) bool { return types.IsInterface(part) }
	switch u := t.Underlying().(type) {
	case *types.Map:
		return is(u.Key()) || is(u.Elem())
	case interface{ Elem() types.Type }:
		return is(u.Elem())
	case *types.Struct:
		return slices.ContainsFunc(slices.Collect(u.Fields()), func(v *types.Var) bool { return is(v.Type()) })
	case *types.Signature:
		for v := range u.Params().Variables() {
			if s, ok := v.Type().(*types.Slice); is(v.Type()) || ok && is(s.Elem()) {
				return true
			}
		}
	}
	return is(t)
}

// namedParts calls visit for the declared types that t is written with.
func namedParts(t types.Type, visit func(*types.Named)) {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		visit(t)
	case *types.Interface:
		for m := range t.ExplicitMethods() {
			namedParts(m.Signature(), visit)
		}
		for embedded := range t.EmbeddedTypes() {
			namedParts(embedded, visit)
		}
	case *types.Map:
		namedParts(t.Key(), visit)
		namedParts(t.Elem(), visit)
	case interface{ Elem() types.Type }:
		namedParts(t.Elem(), visit)
	case *types.Struct:
		for v := range t.Fields() {
			namedParts(v.Type(), visit)
		}
	case *types.Signature:
		namedParts(t.Params(), visit)
		namedParts(t.Results(), visit)
	case *types.Tuple:
		for v := range t.Variables() {
			namedParts(v.Type(), visit)
		}
	}
}
