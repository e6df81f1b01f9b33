package emit

import (
	"fmt"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A dynamic call needs the type of its target's clone. Rather than spell that,
// which is not always possible, generated code has it inferred: each file gets
// generic helpers for the shapes of signature that it calls.

// A shape is a signature with its types left open.
type shape struct {
	params, results int
	variadic        bool
}

// helper returns the name of what template declares for op. In the template, a word
// that starts with $ stands for a part of op's signature, for its method, for one of
// its texts, or for another helper.
func (e *emitter) helper(kind, template string, op *ir.Intrinsic) string {
	var s shape
	if op.Sig != nil {
		s = shape{op.Sig.Params().Len(), op.Sig.Results().Len(), op.Sig.Variadic()}
	}
	words := e.wordsOf(template, op)
	return e.supply(kind, fmt.Sprint(s, words), func(name string) string {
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
		cloneless := "$rt.NoClone(tx, f)\n\t\t$return f($args)"
		if s.params == 0 && s.results < len(onceCallers) {
			cloneless = "$return $rt." + onceCallers[s.results] + "(tx, f)"
		}
		template = strings.ReplaceAll(template, "$cloneless", cloneless)
		text := strings.NewReplacer(append(words,
			"$name", name, "$generics", generics, "$types", list(types), "$params", list(params), "$args", list(args),
			"$results", "("+list(results)+")", "$return", returns, "$rt", e.runtimeName(),
		)...).Replace(template)
		return strings.NewReplacer("[](", "(", ", )", ")", ", ]", "]", "[, ", "[").Replace(text)
	})
}

// wordsOf returns in pairs the words of template that do not depend on a shape, and their meanings.
func (e *emitter) wordsOf(template string, op *ir.Intrinsic) (words []string) {
	add := func(word string, meaning func() string) {
		if strings.Contains(template, word) {
			words = append(words, word, meaning())
		}
	}
	for i, text := range op.Text {
		words = append(words, "$"+strconv.Itoa(i), text)
	}
	add("$method", func() string { return op.Method.Func.Name() })
	add("$caller", func() string { return e.helper("callMethod", methodCaller, op) })
	add("$find", func() string { return e.helper(ir.FindClone.Name, helpers[ir.FindClone], iterator) })
	add("$plain", func() string { return e.helper("noClone", cloneless, iterator) })
	add("$fallback", func() string { return e.fallback(op) })
	add("$site", func() string { return e.methodSite(op.Method) })
	return words
}

func (e *emitter) methodSite(m *ir.Method) string {
	return printExpr(e.pointerTo("MethodSite", e.supply("site", m.Key, func(name string) string {
		return fmt.Sprintf("var %s = %s.MethodSite{Name: %q}", name, e.runtimeName(), m.Key)
	})))
}

// fallback returns what precedes the call of op's method on self, if that has no clone.
func (e *emitter) fallback(op *ir.Intrinsic) string {
	format := "%s.NoMethod(tx, %s, self)"
	switch m := op.Method; {
	case m.Formats:
		format = "%s.ExposeCallback(tx, %s, self)\n\t\tdefer %[1]s.Called(tx, 0)"
	case m.Buffered:
		format = "%s.NoIOMethod(tx, %s, self, p0)"
	case m.IO:
		format = "%s.NoIOMethod(tx, %s, self, 0)"
	}
	return fmt.Sprintf(format, e.runtimeName(), e.methodSite(op.Method))
}

// onceCallers call a function with so many results that has no clone, and may be one of sync.OnceFunc's.
var onceCallers = []string{"CallOnceFunc", "CallOnceValue", "CallOnceValues"}

// iterator has the shape of one.
var iterator = &ir.Intrinsic{Sig: types.NewSignatureType(nil, nil, nil, types.NewTuple(types.NewParam(0, nil, "", nil)), nil, false)}

const (
	clonePeeker = `func $name[$generics](f func($types) $results) (func(*$rt.Tx, $types) $results, $rt.Bool) {
	return $rt.PeekClone[func(*$rt.Tx, $types) $results](f)
}`

	// cloneless makes a clone that calls a function value irrevocably.
	cloneless = `func $name[$generics](f func($types) $results) func(*$rt.Tx, $types) $results {
	return func(tx *$rt.Tx, $params) $results {
		$cloneless
	}
}`

	// methodCaller is FindMethod, but where there is no clone it returns a function
	// that calls the method as it is.
	methodCaller = `func $name[$generics](tx *$rt.Tx, receiver interface{}, _ func($types) $results) (func(*$rt.Tx, interface{}, $types) $results, interface{}) {
	clone, self, ok := $rt.FindMethod[func(*$rt.Tx, interface{}, $types) $results](tx, $site, receiver)
	if ok {
		return clone, self
	}
	return func(tx *$rt.Tx, self interface{}, $params) $results {
		$fallback
		$return self.(interface{ $method($types) $results }).$method($args)
	}, self
}`
)

// adapter makes a clone of a function that needs none, which starts with before.
func adapter(before string) string {
	return `func $name[$generics](f func($types) $results) func(*$rt.Tx, $types) $results {
	return func(tx *$rt.Tx, $params) $results {
		` + before + `$return f($args)
	}
}`
}

// helpers has the templates of the intrinsics that the runtime cannot declare.
var helpers = map[*ir.Op]string{
	ir.FindClone: `func $name[$generics](f func($types) $results) (func(*$rt.Tx, $types) $results, $rt.Bool) {
	return $rt.FindClone[func(*$rt.Tx, $types) $results](f)
}`,

	// It also returns the receiver to call the clone with. The method value is there for its type alone.
	ir.FindMethod: `func $name[$generics](tx *$rt.Tx, receiver interface{}, _ func($types) $results) (func(*$rt.Tx, interface{}, $types) $results, interface{}, $rt.Bool) {
	return $rt.FindMethod[func(*$rt.Tx, interface{}, $types) $results](tx, $site, receiver)
}`,

	ir.ExposeCallback: `func $name(tx *$rt.Tx, receiver interface{}) { $rt.ExposeCallback(tx, $site, receiver) }`,
	ir.NoIOMethod:     `func $name(tx *$rt.Tx, receiver interface{}) { $rt.NoIOMethod(tx, $site, receiver, 0) }`,

	ir.Bind: `func $name[S interface{ $method($types) $results }, $generics](receiver S) func($types) $results {
	f := receiver.$method
	carried := func(tx *$rt.Tx, $params) $results {
		clone, self := $caller(tx, receiver, f)
		$return clone(tx, self, $args)
	}
	return $rt.Carry(func($params) $results {
		_ = carried
		$return f($args)
	})
}`,

	ir.Unbind: `func $name[S interface{}, $generics](f func(S, $types) $results) func(S, $types) $results {
	carried := func(tx *$rt.Tx, receiver S, $params) $results {
		var method func($types) $results
		clone, self := $caller(tx, receiver, method)
		$return clone(tx, self, $args)
	}
	return $rt.Carry(func(receiver S, $params) $results {
		_ = carried
		$return f(receiver, $args)
	})
}`,

	ir.Pair: `func $name[$generics](f func($types) $results, clone func(*$rt.Tx, $types) $results) func($types) $results {
	return $rt.Carry(func($params) $results {
		_ = clone
		$return f($args)
	})
}`,

	ir.AdaptPlain:   adapter(""),
	ir.AdaptVouched: adapter("$rt.Settle(tx)\n\t\t"),
	ir.AdaptExposed: adapter("$rt.Expose(tx)\n\t\t"),

	// It lets Go's own range statement run an iterator in a transaction. The loop's
	// body is transactional already, so it serves as its own clone.
	ir.Iterate: `func $name[Y ~func($types) $rt.Bool, $generics](tx *$rt.Tx, loop *$rt.Loop, iterator func(Y)) func(func($types) $rt.Bool) {
	return func(body func($types) $rt.Bool) {
		carried := func(inner *$rt.Tx, $params) $rt.Bool {
			if loop.Direct(inner) {
				return body($args)
			}
			return loop.Run(inner, func() $rt.Bool { return body($args) })
		}
		clone, ok := $find(iterator)
		if !ok {
			clone = $plain(iterator)
		}
		clone(tx, Y($rt.Carry(func($params) $rt.Bool {
			_ = carried
			return carried(tx, $args)
		})))
		loop.End()
	}
}`,

	ir.Infer:         "func $name[T interface{}]($0) (_ $1) { return }",
	ir.PickPart:      "func $name[$generics](_ func($types) $results$0) (_ $1) { return }",
	ir.MethodWitness: "func $name[$generics](interface{ $method($types) $results }) (_ func($types) $results) { return }",
	ir.AsMap:         "func $name[K comparable, V interface{}](m map[K]V) map[K]V { return m }",
	ir.AsInstance:    "func $name[$generics](_, f func($types) $results) func($types) $results { return f }",
}
