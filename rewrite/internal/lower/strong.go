package lower

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// Plain code reaches memory through a transaction if that memory is guarded: if
// it is shared, and is a strong datum, a part of one, or a whole that holds one.

// strongData holds what is known of the strong data that a package sees.
type strongData struct {
	*Package
	keys    *effect.StrongKeys
	own     map[*types.Var]bool
	planned map[string]bool // each key cut to its path and name, and those with each owner
	holders map[types.Type]bool
	within  map[ast.Expr]bool
}

func newStrongData(r *Package) *strongData {
	d := &strongData{r, effect.NewStrongKeys(r.pkg), map[*types.Var]bool{}, map[string]bool{}, map[types.Type]bool{}, map[ast.Expr]bool{}}
	for _, v := range r.directives.Strong {
		d.own[v] = true
	}
	for _, key := range r.plan.Strong {
		words := strings.Fields(key)
		name := words[0] + " " + words[1]
		d.planned[name] = true
		for _, owner := range words[2:] {
			d.planned[name+" "+owner] = true
		}
	}
	return d
}

func (r *strongData) isStrong(v *types.Var) bool {
	if len(r.plan.Strong) == 0 || v.Pkg() == nil || syntax.IsLocal(v) {
		return false
	}
	if v.Pkg() == r.pkg.Types {
		return r.own[v.Origin()]
	}
	name := effect.PathOf(r.pkg, v.Pkg()) + " " + v.Name()
	if !r.planned[name] {
		return false
	}
	// A field whose struct has no name in sight is judged by its own name.
	owners := r.keys.Owners(v)
	return len(owners) == 0 || slices.ContainsFunc(owners, func(owner string) bool { return r.planned[name+" "+owner] })
}

// remembered returns the answer that memo has for key, and first has compute give it.
func remembered[K comparable, V any](memo map[K]V, key K, compute func(K) V) V {
	answer, known := memo[key]
	if !known {
		answer = compute(key)
		memo[key] = answer
	}
	return answer
}

// holdsStrong reports whether copying a value of type t copies a strong field.
func (r *strongData) holdsStrong(t types.Type) bool {
	return len(r.plan.Strong) > 0 && remembered(r.holders, t, r.findStrongField)
}

func (r *strongData) findStrongField(t types.Type) bool {
	return syntax.AnyTerm(t, func(u types.Type) bool {
		switch u := u.(type) {
		case *types.Array:
			// A constraint may list arrays of its own type parameter.
			return !syntax.IsTypeParam(u.Elem()) && r.holdsStrong(u.Elem())
		case *types.Struct:
			for field := range u.Fields() {
				if r.isStrong(field) || !syntax.IsTypeParam(field.Type()) && r.holdsStrong(field.Type()) {
					return true
				}
			}
		}
		return false
	})
}

// withinStrong reports whether e is a strong datum or a part of one.
func (r *strongData) withinStrong(e ast.Expr) bool {
	return len(r.plan.Strong) > 0 && remembered(r.within, e, r.findStrongAround)
}

func (r *strongData) findStrongAround(e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		v, ok := r.info.Uses[e].(*types.Var)
		return ok && r.isStrong(v)
	case *ast.IndexExpr:
		return isArray(r.info.TypeOf(e.X)) && r.withinStrong(e.X)
	case *ast.SelectorExpr:
		sel := r.info.Selections[e]
		if sel == nil {
			return r.withinStrong(e.Sel)
		}
		strong, t := r.withinStrong(e.X), sel.Recv()
		for _, field := range syntax.FieldPath(sel) {
			_, isPointer := syntax.Deref(t)
			strong, t = strong && !isPointer || r.isStrong(field), field.Type()
		}
		return strong
	}
	return false
}

func (r *strongData) isGuarded(e ast.Expr) bool {
	if id, ok := e.(*ast.Ident); len(r.plan.Strong) == 0 || ok && r.info.Uses[id] == nil {
		return false
	}
	return r.sharing.Location(e) && (r.withinStrong(e) || r.holdsStrong(r.info.TypeOf(e)))
}

func (r *strongData) isStrongMap(e ast.Expr) bool {
	return r.isGuarded(e) && syntax.Is[*types.Map](syntax.Core(r.info.TypeOf(e)))
}

// isStrongEntry reports whether e is an entry of a strong map.
func (r *strongData) isStrongEntry(e ast.Expr) bool {
	index, ok := ast.Unparen(e).(*ast.IndexExpr)
	return ok && r.isStrongMap(index.X)
}

// hasStrongElements reports whether e is a slice whose elements hold strong fields.
func (r *strongData) hasStrongElements(e ast.Expr) bool {
	slice, ok := syntax.Core(r.info.TypeOf(e)).(*types.Slice)
	return ok && r.holdsStrong(slice.Elem())
}

// selectsStrong reports whether the selection may pass through guarded memory,
// or copy some as a receiver.
func (r *strongData) selectsStrong(e *ast.SelectorExpr, sel *types.Selection) bool {
	if r.isGuarded(e) || r.isGuarded(e.X) || slices.ContainsFunc(syntax.FieldPath(sel), r.isStrong) {
		return true
	}
	method, ok := sel.Obj().(*types.Func)
	if !ok || syntax.HasPointerReceiver(method) {
		return false
	}
	holder, _ := syntax.Deref(syntax.MethodHolder(sel))
	return r.holdsStrong(holder)
}

// callsOnStrong reports whether e is a built-in function or a conversion that
// itself reads or writes guarded memory.
func (r *strongData) callsOnStrong(e *ast.CallExpr) bool {
	callee := syntax.CalleeOf(r.info, e)
	switch callee.Name {
	case "len", "delete":
		return r.isStrongMap(e.Args[0])
	case "clear":
		return r.isStrongMap(e.Args[0]) || r.hasStrongElements(e.Args[0])
	case "append", "copy":
		return r.hasStrongElements(e.Args[0])
	}
	return callee.Kind == syntax.Conversion && isArray(r.info.TypeOf(e)) && r.hasStrongElements(e.Args[0])
}

// rangesOverStrong reports whether the steps of s read guarded memory.
func (r *strongData) rangesOverStrong(s *ast.RangeStmt) bool {
	if r.isStrongMap(s.X) {
		return true
	}
	array, isPointer := syntax.Deref(r.info.TypeOf(s.X))
	return isNamed(s.Value) && (r.hasStrongElements(s.X) || isPointer && r.holdsStrong(array))
}

// writesStrong reports whether assigning to e takes a transaction.
func (r *strongData) writesStrong(e ast.Expr) bool {
	return e != nil && (r.isGuarded(e) || r.isStrongEntry(e))
}

func isArray(t types.Type) bool { return syntax.AllTerms(t, syntax.Is[*types.Array]) }

func isNamed(e ast.Expr) bool { return e != nil && !syntax.IsBlank(e) }
