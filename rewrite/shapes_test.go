package rewrite_test

import (
	"strconv"
	"strings"
)

// A shape is a kind of source that can be made as large as one likes.
type shape struct {
	name   string
	size   int
	source func(n int) string
}

// Ten times the last two sizes comes close to the limit on depth.
const (
	flat    = 16
	chained = 45
	nesting = 19
)

const shapePrelude = `package main

import "github.com/gotm-dev/gotm/runtime/tm"

type T struct {
	n    int
	ok   bool
	next *T
	ints []int
	m    map[int]int
	f    func(int) int
}

func (t *T) step() *T { t.n++; return t }

func touch(t *T, n int) int { t.n += n; return n }

var _ = tm.Retry

`

// times repeats text with # standing for 0 to n-1, and ## for the number after.
func times(n int, text string) string {
	var all strings.Builder
	for i := range n {
		all.WriteString(strings.ReplaceAll(strings.ReplaceAll(text, "##", strconv.Itoa(i+1)), "#", strconv.Itoa(i)))
	}
	return all.String()
}

// nested puts n of open and close around core, indented as gofmt would.
func nested(n int, open, core, close string) string {
	var all strings.Builder
	write := func(depth int, text string) {
		for line := range strings.Lines(strings.ReplaceAll(text, "#", strconv.Itoa(depth)) + "\n") {
			all.WriteString(strings.Repeat("\t", depth) + line)
		}
	}
	for i := range n {
		write(i, open)
	}
	write(n, core)
	for i := range n {
		write(n-1-i, close)
	}
	return all.String()
}

func atomicFunc(body string) string {
	return "//tm:atomic\nfunc f(t *T, x int) (r int) {\n" + body + "\nreturn\n}\n"
}

func plainFunc(body string) string { return "func f(t *T, x int) (r int) {\n" + body + "\nreturn\n}\n" }

const (
	strongVar   = "//tm:strong\nvar level int\n"
	placedType  = "type P struct { place tm.Place; n int }\n"
	callsValues = "//tm:atomic\nfunc g(t *T) { t.f(1) }\n"
)

// long and deep make shapes of a function's body.
func long(name string, function func(string) string, before, text, after string) shape {
	return shape{name, flat, func(n int) string { return function(before + times(n, text) + after) }}
}

func chain(name string, function func(string) string, before, text, after string) shape {
	s := long(name, function, before, text, after)
	s.size = chained
	return s
}

func deep(name string, function func(string) string, open, core, close string) shape {
	return shape{name, nesting, func(n int) string { return function(nested(n, open, core, close)) }}
}

// many makes a shape of declarations.
func many(name, text, after string) shape {
	return shape{name, flat, func(n int) string { return times(n, text) + strings.ReplaceAll(after, "#", strconv.Itoa(n)) }}
}

func with(decls string, function func(string) string) func(string) string {
	return func(body string) string { return decls + function(body) }
}

var shapes = []shape{
	long("statements", atomicFunc, "", "t.n += t.ints[#]\n", ""),
	long("loads", atomicFunc, "", "r += t.ints[#]\n", ""),
	long("locals", atomicFunc, "", "v# := t.n; r += v#\n", ""),
	long("shared locals", atomicFunc, "", "v# := T{}; t.next = &v#\n", ""),
	long("ifs", atomicFunc, "", "if t.n > # { r++ }\n", ""),
	long("loops", atomicFunc, "", "for p := t; p != nil; p = p.next { r += p.n }\n", ""),
	long("loops over slices", atomicFunc, "", "for i, v := range t.ints { t.ints[i] = v + # }\n", ""),
	long("statements in a loop", atomicFunc, "for p := t; p != nil; p = p.next {\n", "if p.n > # { r += p.n }\n", "}"),
	long("labels", atomicFunc, "", "l#: if t.n++; t.n < 0 { goto l# }\n", ""),
	long("cases", atomicFunc, "switch t.n {\n", "case #: t.n++\n", "}"),
	long("cases that load", atomicFunc, "switch {\n", "case t.n == #: t.n++\n", "}"),
	long("elements", atomicFunc, "t.ints = []int{\n", "t.n + #,\n", "}"),
	long("constant elements", atomicFunc, "t.ints = []int{\n", "#,\n", "}"),
	long("entries", atomicFunc, "t.m = map[int]int{\n", "#: t.n,\n", "}"),
	long("arguments", atomicFunc, "t.ints = append(t.ints,\n", "touch(t, #),\n", ")"),
	long("literals", with(callsValues, atomicFunc), "", "t.f = func(int) int { t.n++; return # }\n", ""),
	long("plain literals", with(callsValues, plainFunc), "", "t.f = func(int) int { t.n++; return # }\n", ""),
	long("defers", atomicFunc, "", "defer touch(t, #)\n", ""),
	long("defers in a block", plainFunc, "//tm:atomic\n{\n", "defer touch(t, #)\n", "}"),
	long("local types", atomicFunc, "var v any\n", "type t# struct{ n int }; v = t#{t.n}\n", "_ = v"),
	long("blocks", plainFunc, "", "//tm:atomic\n{ t.n++; r++ }\n", ""),
	long("declaring statements", plainFunc, "", "//tm:atomic\nv# := t.n\nr += v#\n", ""),
	long("children", atomicFunc, "", "//tm:atomic\n{ t.n++; r++ }\n", ""),
	long("alternatives", plainFunc, "//tm:atomic\n{ tm.Retry() }\n", "//tm:orelse\n{ if t.n > # { tm.Retry() }; r++ }\n", ""),
	long("splits", plainFunc, "", "//tm:split\nfor i := range x { t.ints[i] = touch(t, i); r++ }\n", ""),
	long("parts of a split", plainFunc, "//tm:split\n{\n", "v# := touch(t, x); t.n = v#\n", "}"),
	long("sections", with(placedType, plainFunc), "p := &P{}\n", "//tm:isolated(p)\n{ p.n += t.n }\n", ""),
	long("statements of a section", with(placedType, plainFunc), "p := &P{}\n//tm:isolated(p)\n{\n", "p.n += t.n\n", "}"),
	long("strong statements", with(strongVar, plainFunc), "", "level += touch(t, level)\n", ""),
	long("strong arguments", with(strongVar, plainFunc), "t.ints = append(t.ints,\n", "level, touch(t, #),\n", ")"),
	{"variables of a loop", flat, func(n int) string {
		return atomicFunc(times(n, "v# := 0\n") + "for p := t; p != nil; p = p.next {\n" + times(n, "if p.n > v# { v# += p.next.n }\n") + "}")
	}},
	{"variables of a block", flat, func(n int) string {
		return plainFunc(times(n, "v# := 0\n") + "//tm:atomic\n{\n" + times(n, "v# += t.n\n") + "}")
	}},
	{"variables of a split", flat, func(n int) string {
		return plainFunc(times(n, "v# := 0\n") + "//tm:split\nfor range x {\n" + times(n, "v# += t.n\n") + "}")
	}},
	{"ways out", flat, func(n int) string {
		return plainFunc("//tm:atomic\n{\n" + times(n, "if t.n == # { goto l# }\n") + "}\n" + times(n, "l#: r++\n"))
	}},
	{"targets", flat, func(n int) string { return atomicFunc(times(n, "t.ints[#], ") + "r = " + times(n, "t.n, ") + "0") }},

	chain("sum", atomicFunc, "r = x", " + t.n", ""),
	chain("sum of calls", atomicFunc, "r = x", " + touch(t, #)", ""),
	chain("conjunction", atomicFunc, "if t.ok", " && t.n > #", " { r++ }"),
	chain("loop condition", atomicFunc, "for t.ok", " && t.n > #", " { r++ }"),
	chain("else if", atomicFunc, "", "if t.n == # { t.n++ } else ", "{ r++ }"),
	chain("else if in a loop", atomicFunc, "for p := t; p != nil; p = p.next {\n", "if p.n == # { r++ } else ", "{ r-- } }"),
	chain("selectors", atomicFunc, "r = t", ".next", ".n"),
	chain("method calls", atomicFunc, "r = t", ".step()", ".n"),
	chain("strong sum", with(strongVar, plainFunc), "r = x", " + level + touch(t, #)", ""),
	chain("strong conjunction", with(strongVar, plainFunc), "if t.ok", " && level > touch(t, #)", " { r++ }"),
	chain("selectors beside strong data", with(strongVar, plainFunc), "r = level + t", ".next", ".n"),

	deep("nested blocks", atomicFunc, "{\nt.n++", "r++", "}"),
	deep("nested ifs", atomicFunc, "if t.n > # {", "r++", "}"),
	deep("nested loops", atomicFunc, "for p := t; p != nil; p = p.next {", "r += p.n", "}"),
	deep("nested ranges", atomicFunc, "for i, v := range t.ints {\nt.ints[i] = v", "r++", "}"),
	deep("nested switches", atomicFunc, "switch {\ncase t.ok:", "r++", "}"),
	deep("nested selects", func(body string) string { return strings.Replace(atomicFunc(body), "atomic", "atomic(relaxed)", 1) },
		"select {\ndefault:\n//tm:atomic(relaxed)\n{", "t.n++", "}\n}"),
	deep("nested calls", func(body string) string { return atomicFunc("r =\n" + body[:len(body)-2]) }, "touch(t,", "t.n,", "),"),
	deep("nested composites", func(body string) string { return atomicFunc("t.next =\n" + body[:len(body)-2]) }, "&T{n: t.n, next:", "nil,", "},"),
	deep("nested literals", with(callsValues, atomicFunc), "t.f = func(int) int {", "t.n++", "return t.n }"),
	deep("nested plain literals", with(callsValues, plainFunc), "t.f = func(int) int {", "t.n++", "return t.n }"),
	deep("nested called literals", atomicFunc, "func() {\nt.n++", "r++", "}()"),
	deep("nested deferred literals", atomicFunc, "defer func() {\nt.n++", "r++", "}()"),
	deep("nested transactions", plainFunc, "//tm:atomic\n{\nif t.n++; t.ok { return 1 }", "r++", "}"),
	deep("nested alternatives", plainFunc, "//tm:atomic\n{ tm.Retry() }\n//tm:orelse\n{\nt.n++", "r++", "}"),
	deep("nested splits", plainFunc, "//tm:split\nfor range x {\nt.n++", "r++", "}"),
	deep("nested split blocks", atomicFunc, "//tm:split\n{\nt.n++", "r++", "}"),
	deep("nested sections", with(placedType+"var p *P\n", plainFunc), "//tm:isolated(p)\n{\np.n++", "r++", "}"),
	deep("nested strong ifs", with(strongVar, plainFunc), "if level++; level > # {", "r++", "}"),

	many("transactions", "//tm:atomic\nfunc f#(t *T) { t.n++ }\n", ""),
	many("calls in a chain", "func f#(t *T) { t.n++; f##(t) }\n", "func f#(t *T) {}\n//tm:atomic\nfunc f(t *T) { f0(t) }"),
	many("calls in a cycle", "func f#(t *T) { f##(t); f0(t) }\n", "func f#(t *T) { t.n++ }\n//tm:atomic\nfunc f(t *T) { f0(t) }"),
	many("transactions in a chain", "//tm:atomic\nfunc f#(t *T) { t.n++; f##(t) }\n", "func f#(t *T) {}"),
	many("functions with splits", "func f#(t *T) {\n//tm:split\nfor range t.n { t.ints[0]++ }\n}\n", ""),
	many("isolated functions", "//tm:isolated(p)\nfunc f#(p *P) { p.n++ }\n", placedType),
	many("strong variables", "//tm:strong\nvar v# int\nfunc f#() { v#++ }\n", ""),
	many("strong fields", "type S# struct {\n//tm:strong\nn int }\nfunc f#(s *S#) { s.n++ }\n", ""),
	many("initializers", "var v# = f#(nil)\n//tm:atomic\nfunc f#(t *T) int { return t.n }\n", ""),
	many("function values", "func f#(n int) int { shared += n; return n }\nvar v# = f#\n", "var shared int\n"+callsValues),
	many("implementers", "type S# struct{ n int }\nfunc (s *S#) M() { s.n++ }\n", "//tm:atomic\nfunc f(i interface{ M() }) { i.M() }"),
	many("interfaces", "type S# struct{ n int }\nfunc (s *S#) M#() { s.n++ }\n//tm:atomic\nfunc f#(i interface{ M#() }) { i.M#() }\n", ""),
	many("signatures", "type S# struct{ n int }\nvar v# = func(s *S#) { s.n++ }\n//tm:atomic\nfunc f#(s *S#) { v#(s) }\n", ""),
	many("generic types", "type G#[E any] struct{ e E }\nfunc (g *G#[E]) set(e E) { g.e = e }\n//tm:atomic\nfunc f#(g *G#[int]) { g.set(1) }\n", ""),
	{"callees", flat, func(n int) string { return times(n, "func f#(t *T) { t.n++ }\n") + atomicFunc(times(n, "f#(t)\n")) }},
	{"types mentioned", flat, func(n int) string {
		return times(n, "type S# struct{ n int }\nfunc (s *S#) M() {}\n") + atomicFunc(times(n, "t.n += S#{}.n\n"))
	}},
	{"methods of an interface", flat, func(n int) string {
		return "type I interface {\n" + times(n, "M#()\n") + "}\n" + times(n, "func (t *T) M#() { t.n++ }\n") +
			"//tm:atomic\nfunc f(i I) {\n" + times(n, "i.M#()\n") + "}"
	}},
	{"promoted methods", flat, func(n int) string {
		return "type E struct{ *T }\n" + times(n, "func (t *T) M#() { t.n++ }\n//tm:atomic\nfunc f#(i interface{ M#() }) { i.M#() }\n")
	}},
	{"fields", flat, func(n int) string {
		return "type S struct {\n" + times(n, "f# int\n") + "}\n" + atomicFunc("for s := new(S); x > 0; x-- {\n"+times(n, "r += s.f#\n")+"}")
	}},
	// Each type of a chain has the methods of all below it, in Go itself too.
	{"embedded types", 4, func(n int) string {
		return times(n, "type E# struct{ *E## }\n") + "type E" + strconv.Itoa(n) + " struct{ T }\n" +
			"//tm:atomic\nfunc f(e *E0, i interface{ step() *T }) { e.n++; e.step(); i.step() }"
	}},
}
