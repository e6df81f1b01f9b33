package rewrite_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A grammar has the rules for each symbol. testdata/random/grammar.txt explains them.
type grammar map[string][]rule

type rule struct {
	text    string
	needs   []string
	weight  int
	lasting bool
}

var ruleLine = regexp.MustCompile(`^\t(?:\[([a-z0-9 ]+)\] )?(.*)`)

func parseGrammar(text string) grammar {
	g, symbol := grammar{}, ""
	for line := range strings.SplitSeq(text, "\n") {
		if strings.HasPrefix(line, "$") || strings.HasPrefix(line, "@") {
			symbol = line
		}
		m := ruleLine.FindStringSubmatch(line)
		if m == nil || symbol == "" {
			continue
		}
		r := rule{text: m[2], weight: 1}
		for word := range strings.FieldsSeq(m[1]) {
			if n, err := strconv.Atoi(word); err == nil {
				r.weight = n
			} else if word == "lasting" {
				r.lasting = true
			} else {
				r.needs = append(r.needs, word)
			}
		}
		g[symbol] = append(g[symbol], r)
	}
	return g
}

// An inventor writes one random program.
type inventor struct {
	*rand.Rand
	rules      grammar
	numbers    int
	statements int  // that it may still write
	mayPanic   bool // the present statement has an operation that may
	scope
}

type scope struct {
	declared map[string][]string // by symbol, the newest last
	allowed  map[string]bool     // traits
	depth    int                 // of symbols within the statement
}

const maxExpressionDepth = 5

// inventProgram returns the program that seed stands for. Text in «» is only in
// the form with directives, and § stands for the name of the form.
func inventProgram(g grammar, seed uint64) string {
	v := &inventor{Rand: rand.New(rand.NewPCG(seed, 0)), rules: grammar{}}
	// A program that has only some of the rules uses the same places again and again.
	for _, symbol := range slices.Sorted(maps.Keys(g)) {
		for i, r := range g[symbol] {
			if i == 0 || symbol == "$program" || v.IntN(3) > 0 {
				v.rules[symbol] = append(v.rules[symbol], r)
			}
		}
	}
	v.statements = 2 + v.IntN(8)
	v.declared = map[string][]string{"@int": {"a", "b", "c"}}
	v.allowed = map[string]bool{"write": v.IntN(5) > 0, "call": v.IntN(4) > 0, "return": true, "nest": true, "direct": true, "long": true}
	return strings.ReplaceAll(v.expand("$program"), "¶", "\n")
}

var hole = regexp.MustCompile(`‹[^›]*›|\$\$|[$@%][a-zA-Z]+`)

// expand returns a text for the symbol.
func (v *inventor) expand(symbol string) string {
	switch symbol {
	case "$$":
		return v.statementList()
	case "%int":
		if symbol = "@int"; !v.allowed["write"] {
			return v.declared[symbol][v.IntN(3)]
		}
	case "$statement":
		v.statements, v.mayPanic, v.depth = v.statements-1, false, 0
	}
	if names := v.declared[symbol]; len(names) > 0 && v.IntN(5) < min(len(names)+1, 3) {
		return names[max(v.IntN(len(names)), v.IntN(len(names)))]
	}
	r, outer := v.choose(v.rules[symbol]), v.scope
	v.mayPanic = v.mayPanic || slices.Contains(r.needs, "panic")
	v.numbers++
	v.depth++
	text := hole.ReplaceAllStringFunc(strings.ReplaceAll(r.text, "#", strconv.Itoa(v.numbers)), func(h string) string {
		if change, ok := strings.CutPrefix(h, "‹"); ok {
			v.change(strings.TrimSuffix(change, "›"))
			return ""
		}
		return v.expand(h)
	})
	if r.lasting {
		outer.declared = v.declared
	}
	v.scope = outer
	return text
}

func (v *inventor) choose(rules []rule) rule {
	chosen, total := rules[0], 0
	for _, r := range rules {
		if v.depth < maxExpressionDepth && !slices.ContainsFunc(r.needs, v.forbids) {
			if total += r.weight; v.IntN(total) < r.weight {
				chosen = r
			}
		}
	}
	return chosen
}

func (v *inventor) forbids(trait string) bool {
	return !v.allowed[trait] || trait == "panic" && v.mayPanic || trait == "nest" && v.statements <= 0
}

// change does what stands between ‹ and ›.
func (v *inventor) change(text string) {
	v.declared, v.allowed = maps.Clone(v.declared), maps.Clone(v.allowed)
	switch symbol, name, _ := strings.Cut(text, " "); {
	case symbol == "no":
		delete(v.declared, name)
	case name != "":
		v.declared[symbol] = append(slices.Clip(v.declared[symbol]), name)
	default:
		v.allowed[text[1:]] = text[0] == '+'
	}
}

func (v *inventor) statementList() string {
	defer func(outer scope) { v.scope = outer }(v.scope)
	text := "¶" + v.expand("$statement")
	for v.statements > 0 && v.IntN(4) > 0 {
		text += "¶" + v.expand("$statement")
	}
	return text
}

// plainForm returns a program without its directives.
func plainForm(program string, seed uint64) string {
	var text strings.Builder
	depth := 0
	for _, r := range program {
		switch {
		case r == '«':
			depth++
		case r == '»':
			depth--
		case depth == 0:
			text.WriteRune(r)
		}
	}
	return strings.ReplaceAll(text.String(), "§", fmt.Sprint("plain", seed))
}

func directedForm(program string, seed uint64) string {
	return strings.NewReplacer("«", "", "»", "", "§", fmt.Sprint("directed", seed)).Replace(program)
}
