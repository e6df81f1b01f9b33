package rewrite

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
)

// A dynamic call needs the type of its target's clone. Rather than spell that,
// which is not always possible, generated code has it inferred: each file gets
// generic helpers for the shapes of signature that it calls.

// A shape is a signature with its types left open.
type shape struct {
	params, results int
	variadic        bool
}

func shapeOf(sig *types.Signature) shape {
	return shape{sig.Params().Len(), sig.Results().Len(), sig.Variadic()}
}

// helper returns the name of the function that template declares for s. In the
// template, a word that starts with $ stands for a part of s, or for an entry of more.
func (f *fileRewriter) helper(kind string, s shape, template string, more ...string) string {
	return f.supply(kind, fmt.Sprint(s, more), func(name string) string {
		var typeParams, types, params, args, results []string
		for i := range s.params {
			t, arg := "P"+strconv.Itoa(i), "p"+strconv.Itoa(i)
			typeParams = append(typeParams, t)
			param := arg
			if s.variadic && i == s.params-1 {
				t, arg = "..."+t, arg+"..."
			}
			types, params, args = append(types, t), append(params, param+" "+t), append(args, arg)
		}
		for i := range s.results {
			results = append(results, "R"+strconv.Itoa(i))
		}
		list := func(parts []string) string { return strings.Join(parts, ", ") }
		generics, returns := "", ""
		if all := slices.Concat(typeParams, results); len(all) > 0 {
			generics = list(all) + " interface{}"
		}
		if s.results > 0 {
			returns = "return"
		}
		text := strings.NewReplacer(append(more,
			"$name", name, "$generics", generics, "$types", list(types), "$params", list(params), "$args", list(args),
			"$results", "("+list(results)+")", "$return", returns, "$rt", f.runtimeName(),
		)...).Replace(template)
		return strings.NewReplacer("[](", "(", ", )", ")", ", ]", "]", "[, ", "[").Replace(text)
	})
}

// twinOf emits the search for the clone of the function value fun, and returns
// it. The steps are spelt out so that each is inlined, and fun does not escape.
func (g *generator) twinOf(fun dst.Expr, sig *types.Signature) dst.Expr {
	fun = g.pinned(fun)
	found := g.tempsOf(2, call(ident(g.twinHelper("PeekClone", shapeOf(sig))), dup(fun)))
	g.emitIf(not(dup(found[1])), func() {
		g.emit(assignment(dupAll(found), token.ASSIGN, call(ident(g.twinHelper("FindClone", shapeOf(sig))), dup(fun))))
		g.emitIf(not(dup(found[1])), func() { g.emit(set(dup(found[0]), call(ident(g.noTwinHelper(shapeOf(sig))), dup(fun)))) })
	})
	return found[0]
}

// twinHelper names a function that passes a function value to the runtime's find.
func (f *fileRewriter) twinHelper(find string, s shape) string {
	return f.helper(strings.ToLower(find[:1])+find[1:], s, `func $name[$generics](f func($types) $results) (func(*$rt.Tx, $types) $results, $rt.Bool) {
	return $rt.$find[func(*$rt.Tx, $types) $results](f)
}`, "$find", find)
}

// noTwinHelper names a function that makes a clone which calls a function value irrevocably.
func (f *fileRewriter) noTwinHelper(s shape) string {
	return f.helper("noClone", s, `func $name[$generics](f func($types) $results) func(*$rt.Tx, $types) $results {
	return func(tx *$rt.Tx, $params) $results {
		$rt.NoClone(tx, f)
		$return f($args)
	}
}`)
}

// twinFinder names a function that returns a function value's clone, and whether it has one.
func (f *fileRewriter) twinFinder(sig *types.Signature) dst.Expr {
	return ident(f.twinHelper("FindClone", shapeOf(sig)))
}

// methodSite returns the text of a pointer to the runtime's record of calls to fn.
func (f *fileRewriter) methodSite(fn *types.Func) string {
	method := effect.MethodName(f.pkg, fn)
	name := f.supply("site", method, func(name string) string {
		return fmt.Sprintf("var %s = %s.MethodSite{Name: %q}", name, f.runtimeName(), method)
	})
	return printExpr(f.pointerTo(name, "MethodSite"))
}

// methodFinder names a function that returns the clone of a receiver's method,
// the receiver to call it with, and whether there is one. Its last argument is
// the method value, for its type alone.
func (f *fileRewriter) methodFinder(fn *types.Func) dst.Expr {
	return ident(f.helper("methodOf", shapeOf(fn.Signature()), `func $name[$generics](tx *$rt.Tx, receiver interface{}, _ func($types) $results) (func(*$rt.Tx, interface{}, $types) $results, interface{}, $rt.Bool) {
	return $rt.FindMethod[func(*$rt.Tx, interface{}, $types) $results](tx, $site, receiver)
}`, "$site", f.methodSite(fn)))
}

// methodCaller is methodFinder, but where there is no clone it returns a function
// that calls the method as it is.
func (f *fileRewriter) methodCaller(fn *types.Func) dst.Expr { return ident(f.methodCallerName(fn)) }

func (f *fileRewriter) methodCallerName(fn *types.Func) string {
	fallback := "NoMethod"
	if isFormatMethod(fn) && !effect.MayHold(f.pkg, fn.Signature().Recv().Type(), f.plan.OutOfReach) {
		fallback = "NoFormatMethod"
	}
	return f.helper("callMethod", shapeOf(fn.Signature()), `func $name[$generics](tx *$rt.Tx, receiver interface{}, _ func($types) $results) (func(*$rt.Tx, interface{}, $types) $results, interface{}) {
	if clone, self, ok := $rt.FindMethod[func(*$rt.Tx, interface{}, $types) $results](tx, $site, receiver); ok {
		return clone, self
	}
	return func(tx *$rt.Tx, self interface{}, $params) $results {
		$rt.$fallback(tx, $site, self)
		$return self.(interface{ $method($types) $results }).$method($args)
	}, receiver
}`, "$site", f.methodSite(fn), "$method", fn.Name(), "$fallback", fallback)
}

// isFormatMethod reports whether fn is String, Error or Unwrap as fmt and errors
// know them. The planner sees to those that write.
func isFormatMethod(fn *types.Func) bool {
	sig := fn.Signature()
	return slices.Contains(effect.FormatMethods, fn.Name()) && sig.Params().Len() == 0 && sig.Results().Len() == 1
}

// binder names a function that makes a method value with a twin.
func (f *fileRewriter) binder(fn *types.Func) dst.Expr {
	return ident(f.helper("bind", shapeOf(fn.Signature()), `func $name[S interface{ $method($types) $results }, $generics](receiver S) func($types) $results {
	f := receiver.$method
	carried := func(tx *$rt.Tx, $params) $results {
		clone, self := $caller(tx, receiver, f)
		$return clone(tx, self, $args)
	}
	return $rt.Carry(func($params) $results {
		_ = carried
		$return f($args)
	})
}`, "$caller", f.methodCallerName(fn), "$method", fn.Name()))
}

// unbinder names a function that gives a twin to a method expression.
func (f *fileRewriter) unbinder(fn *types.Func) dst.Expr {
	return ident(f.helper("unbound", shapeOf(fn.Signature()), `func $name[S interface{}, $generics](f func(S, $types) $results) func(S, $types) $results {
	carried := func(tx *$rt.Tx, receiver S, $params) $results {
		var method func($types) $results
		clone, self := $caller(tx, receiver, method)
		$return clone(tx, self, $args)
	}
	return $rt.Carry(func(receiver S, $params) $results {
		_ = carried
		$return f(receiver, $args)
	})
}`, "$caller", f.methodCallerName(fn)))
}

// pairer names a function that joins a function and its clone.
func (f *fileRewriter) pairer(sig *types.Signature) dst.Expr {
	return ident(f.helper("pair", shapeOf(sig), `func $name[$generics](f func($types) $results, clone func(*$rt.Tx, $types) $results) func($types) $results {
	return $rt.Carry(func($params) $results {
		_ = clone
		$return f($args)
	})
}`))
}

// adapter names a function that makes a clone of a function that needs none.
// before is the runtime's function to call first, if any.
func (f *fileRewriter) adapter(sig *types.Signature, before string) dst.Expr {
	if before != "" {
		before = f.runtimeName() + "." + before + "(tx)\n\t\t"
	}
	return ident(f.helper("adapt", shapeOf(sig), `func $name[$generics](f func($types) $results) func(*$rt.Tx, $types) $results {
	return func(tx *$rt.Tx, $params) $results {
		$before$return f($args)
	}
}`, "$before", before))
}
