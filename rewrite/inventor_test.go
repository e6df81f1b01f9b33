package rewrite_test

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"
)

// An inventor writes random functions over the declarations in testdata/random.go.txt.
// Their results do not depend on any order that Go leaves open: expressions have
// no effects and cannot panic, and a call with effects has a statement to itself.
//
// Each function is written twice. Text in «» is only in the form with directives,
// and § stands for the prefix of that form's names.
type inventor struct {
	*rand.Rand
	callable []string // earlier functions
	names    int
	scope
}

type scope struct {
	vars   map[string][]string // by type
	funcs  []string            // local ones
	labels []string            // of the loops that may be left
	sealed bool                // the block will be undone, so nothing may leave it
	depth  int
}

// In a template, $T is a value of type T and @T a variable; $$ is a statement list.
var (
	valueTemplates = map[string][]string{
		"int": {"@int", "@int", "1", "7", "($int + $int)", "(@int * $int)", "(@int ^ $int)", "(@int >> 1)", "int(@pair.small)",
			"len($slice)", "len($text)", "len(s.table)", "s.table[$int&3]", "$pair.sum($int)", "pick($bool, $int, $int)", "min(@int, $int)"},
		"bool": {"@bool", "(@int < $int)", "(@int&1 == 0)", "($bool && $bool)", "($bool || $bool)", "!$bool", "($pair == $pair)",
			"($text < $text)", "(s.boxed == any($int))"},
		"text":  {"@text", `"x"`, "clip($text + $text)", "string([]byte{byte(@int) & 127})"},
		"pair":  {"@pair", "@pair", "(pair{a: $int, row: [2]int{1: $int}})", "pick($bool, $pair, $pair)"},
		"ptr":   {"@ptr", "(&@pair)", "(&pair{b: $int})"},
		"p":     {"@p", "(&@int)", "new($int)"},
		"slice": {"@slice", "@slice", "([]int{$int, $int})", "@pair.row[:]", "$slice[:1]"},
	}
	variableTemplates = map[string][]string{
		"int": {"s.n", "(*$p)", "@pair.a", "$ptr.b", "@pair.row[@int&1]", "s.ints[at($int, len(s.ints))]", "$slice[0]",
			"s.outer.a", "s.outer.n", "s.box.v", "s.list.next.value"},
		"bool": {"s.ok"}, "text": {"s.text"}, "ptr": {"s.ptr", "s.outer.pair"}, "p": {"s.p"}, "slice": {"s.ints"},
		"pair": {"s.pair", "(*$ptr)", "s.pairs[@int&1]"},
	}
	typeNames = []string{"int", "int", "int", "bool", "text", "pair", "ptr", "p", "slice"}

	simpleTemplates = []string{
		"@int += $int", "@int++", "@pair.small -= int8(@int)", "@int, @int = $int, $int", "@p, @int, @pair = $p, $int, $pair",
		"s.table[$int&3] += $int", "delete(s.table, $int&3)", "@int, @bool = s.table[$int&3]", "clear(s.table)",
		"copy($slice, $slice)", "clear($slice[1:])", "@slice = append($slice[:1], $int, $int)", "s.ints = append(s.ints[:1], $slice[:1]...)",
		"s.boxed = $int", "s.boxed = $pair", "@int, _ = s.boxed.(int)", "s.adder = $ptr", "s.adder = outer{$ptr, 1}",
		"store(&@pair, $pair)", "s.list = &node{$int, $int, s.list}",
		"for k, v := range s.table { a += k * v }",
		"for n := s.list; n != nil && n.key != a; n = n.next { b += n.value }",
		"for n := s.list; n != nil; n = n.next { if k := n.key; k > $int&7 { break }; b ^= n.value + $int }",
	}
	callTemplates     = []string{"$ptr.add($int)", "@pair.add($int)", "s.adder.add($int)", "s.outer.add($int)", "s.box.swap($int)", "(*pair).add($ptr, $int)"}
	compoundTemplates = []string{
		"if $bool { $$ }", "if $bool { $$ } else if $bool { $$ } else { $$ }", "{ $$ }", "«//tm:split\n»{ $$ }",
		"switch @int & 3 { case $int - @int, @int: $$; fallthrough; default: $$; case @int & 1: $$ }", "switch { case $bool: $$; case $bool: $$ }",
		"switch v := s.boxed.(type) { case int: a += v; $$; case pair: @pair = v }",
	}
	// In a loop's template, # is its variable.
	loopTemplates = []string{
		"for # := 0; # < @int&3 && s.fuel > 0; s.fuel, # = s.fuel-1, #+1", "for _, # := range each($slice)", "for # := range $text",
	}
	splittableTemplates = []string{"for # := range @int & 3", "for _, # := range $slice", "for _, # := range $pair.row"}

	hole = regexp.MustCompile(`[$@][a-z]+|\$\$`)
)

func (v *inventor) oneOf(list []string) string { return list[v.IntN(len(list))] }

func (v *inventor) name(stem string) string {
	v.names++
	return fmt.Sprint(stem, v.names)
}

func (v *inventor) fill(template string) string {
	v.depth++
	defer func() { v.depth-- }()
	return hole.ReplaceAllStringFunc(template, func(h string) string {
		typ := h[1:]
		switch {
		case h == "$$":
			return v.statements()
		case h[0] == '$' && v.depth < 7:
			return v.fill(v.oneOf(valueTemplates[typ]))
		case len(v.vars[typ]) > 0 && v.IntN(2) == 0:
			return v.oneOf(v.vars[typ])
		case v.depth >= 7:
			return variableTemplates[typ][0]
		}
		return v.fill(v.oneOf(variableTemplates[typ]))
	})
}

func (v *inventor) declare(typ, name string) {
	vars := map[string][]string{typ: {name}}
	for t, names := range v.vars {
		vars[t] = append(vars[t], names...)
	}
	v.vars = vars
}

// within fills the template in a scope that change has adjusted.
func (v *inventor) within(change func(), template string) string {
	defer func(outer scope) { v.scope = outer }(v.scope)
	change()
	return v.fill(template)
}

func (v *inventor) statements() string {
	defer func(outer scope) { v.scope = outer }(v.scope)
	text := ""
	for range 1 + v.IntN(max(2, 9-3*v.depth)) {
		text += "\n" + v.statement()
	}
	return text
}

func (v *inventor) statement() string {
	kinds := 20
	if v.depth > 3 {
		kinds = 11
	}
	switch typ := v.oneOf(typeNames); v.IntN(kinds) {
	case 0, 1:
		return v.fill("@" + typ + " = $" + typ)
	case 2, 3, 4:
		return v.fill(v.oneOf(simpleTemplates))
	case 5, 6:
		name, value := v.name("v"), v.fill("$"+typ)
		v.declare(typ, name)
		return fmt.Sprintf("%s%s := %s\n_ = %[2]s", v.oneOf([]string{"", "", "«//tm:atomic\n»"}), name, value)
	case 7, 8, 9:
		return v.call()
	case 10:
		return v.fill("if $bool { " + v.exit() + " }")
	case 11, 12:
		return v.fill(v.oneOf(compoundTemplates))
	case 13, 14:
		return v.loop()
	case 15:
		name := v.name("f")
		text := name + " := " + v.oneOf([]string{v.literal(), v.fill("$ptr.add"), v.fill("$pair.sum")}) + "\n_ = " + name
		v.funcs = append(slices.Clip(v.funcs), name)
		return text
	case 16:
		return v.oneOf([]string{"defer ", ""}) + v.literal() + v.fill("($int)")
	case 17, 18:
		return v.fill("«//tm:atomic\n»{ $$ }")
	}
	undone := v.within(func() { v.sealed, v.labels = true, nil }, "{ $$\ntm.Abort(nil) }")
	return "«//tm:atomic\n" + strings.NewReplacer("«", "", "»", "").Replace(undone) + "»"
}

func (v *inventor) call() string {
	calls := []string{v.oneOf(callTemplates)}
	if len(v.funcs) > 0 {
		calls = append(calls, v.oneOf(v.funcs)+"($int)")
	}
	if len(v.callable) > 0 {
		calls = append(calls, v.oneOf(v.callable)+"(s, $int, $int)")
	}
	return v.fill(fmt.Sprintf(v.oneOf([]string{"%s", "defer %s", "{ r := %s; @int = r }"}), v.oneOf(calls)))
}

func (v *inventor) exit() string {
	exits := []string{"a++"}
	if !v.sealed {
		exits = append(exits, "return $int")
	}
	if len(v.labels) > 0 {
		exits = append(exits, "break "+v.oneOf(v.labels), "continue "+v.oneOf(v.labels), "continue")
	}
	return v.oneOf(exits)
}

func (v *inventor) loop() string {
	name, label, directive := v.name("i"), v.name("loop"), ""
	template := v.oneOf(slices.Concat(loopTemplates, splittableTemplates))
	if slices.Contains(splittableTemplates, template) && v.IntN(3) == 0 {
		directive = "«//tm:split\n»"
	}
	head := v.fill(strings.ReplaceAll(template, "#", name))
	body := v.within(func() {
		v.declare("int", name)
		v.labels = append(slices.Clip(v.labels), label)
	}, "$$")
	return directive + fmt.Sprintf("%s: %s { if _ = %s; s.fuel < 0 { break %[1]s }; %[4]s }", label, head, name, body)
}

// literal returns a function that may stop a panic of its own.
func (v *inventor) literal() string {
	template := "func(a int) int { $$\nreturn $int }"
	if v.IntN(3) == 0 {
		template = "func(a int) (b int) { defer func() { if recover() != nil { b += $int } }(); $$\nif $bool { panic(a) }; return $int }"
	}
	return v.within(func() { v.labels, v.sealed = nil, false }, template)
}

// inventFunctions returns the source of n functions, each in both forms.
func inventFunctions(seed uint64, n int) string {
	v := &inventor{Rand: rand.New(rand.NewPCG(seed, 0))}
	var both, table string
	for i := range n {
		v.scope = scope{vars: map[string][]string{"int": {"a", "b", "c"}}}
		name := fmt.Sprint("§", i)
		both += "func " + name + v.fill("(s *state, a, b int) (c int) {\nif s.fuel--; s.fuel < 0 { return }; $$\nreturn $int }\n\n")
		table += fmt.Sprintf("{plain%d, directed%[1]d},\n", i)
		v.callable = append(v.callable, name)
	}
	plain := regexp.MustCompile(`«[^»]*»`).ReplaceAllString(strings.ReplaceAll(both, "§", "plain"), "")
	directed := strings.NewReplacer("§", "directed", "«", "", "»", "").Replace(both)
	return fmt.Sprintf("package main\n\nimport %q\n\nvar _ = tm.Abort\n\n%s%svar functions = []struct{ plain, directed function }{\n%s}\n",
		"github.com/gotm-dev/gotm/runtime/tm", plain, directed, table)
}
