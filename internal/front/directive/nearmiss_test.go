package directive

import (
	"go/format"
	"strings"
	"testing"
)

// nearMisses are listed by the directive that they mean.
var nearMisses = map[string][]string{
	"atomic": {
		"// tm:atomic", "//tm: atomic", "//tm :atomic", "//\ttm : atomic \r", "//TM:atomic", "//tm:Atomic",
		"/*tm:atomic*/", "/** tm:atomic **/", "/*\n * tm:atomic\n */", "///tm:atomic", "// @tm:atomic", "// +tm:atomic",
		"//\u00a0tm:atomic", "//\u200btm:atomic", "// tm:atomic\u00a0", "//tm：atomic",
		"//gotm:atomic", "// GoTM: atomic", "//go:tm:atomic", "//go-tm:atomic", "//go:atomic",
		"//stm:atomic", "//mt:atomic", "//t:atomic", "//tx:atomic", "//gtom:atomic",
		"//tm::atomic", "//tm;atomic", "//tm.atomic", "//tm atomic", "//tm-atomic(flat)",
		"//tm:atomc", "// tm:atmoic", "//gotm:atomics",
		"// tm:atomic(relaxed) // why", "// tm:atomic relaxed, flat", "// tm:atomic.", "//gotm:atomic since they race",
		"// tm:atomic: keeps the sum", "// tm:atomic -- keeps the sum", "// tm:atomic \u2014 it is shared", "// tm:atomic (see below)",
		"// tm:atomic because the sum is shared", "// tm:atomic, since it is shared", "// tm:atomic for the sum", "// tm:atomic; keeps the sum",
		"// tm:atomic(flat) both sums move", "// tm:atomic. It is shared.", "//tm: atomic so that it can be undone", "// tm:atomic needed here",
		"// Moves money. //tm:atomic", "// moves money //tm:atomic(flat)", "// Moves money. tm:atomic", "// Moves money // tm:atomic - shared",
		"//lint:ignore U1000 unused //tm:atomic", "//go:noinline//tm:atomic", "//nolint:errcheck,tm:atomic", "// NOTE: tm:atomic",
		"//tm:pure //tm:atomic", "//tm:split // fast //tm:atomic", "////tm:atomic", "//// tm:atomic", "// - tm:atomic",
		"/* Moves money. tm:atomic */", "/* tm:atomic: keeps the sum */", "/* //tm:atomic */", "/*\nMoves money.\n\ntm:atomic\nMore.\n*/",
		"/* Moves money.\n//tm:atomic\n*/", "//t\u200bm:ato\u00admic", "//tm:atomic\u200b", "//tm:atomic\u00a0", "// tm:\u0430tomic", "//\u2060 tm:atomic\ufe0f",
	},
	"orelse":   {"// tm:orElse", "//gotm:orelse"},
	"isolated": {"// tm:isolated(p, f(q))", "// tm:isolate(*)"},
	"split":    {"// tm:split(4)", "//gotm:split"},
	"pure":     {"// tm:pure"},
	"strong":   {"//Tm:strong"},
}

func TestNearMissesAreRefused(t *testing.T) {
	for name, comments := range nearMisses {
		for _, comment := range comments {
			set, pkg := find(onBlock(comment))
			if len(set.Problems) != 1 || !strings.Contains(set.Problems[0].Message, "write //tm:"+name) || pkg.Fset.Position(set.Problems[0].Pos).Line != 3 {
				t.Errorf("%q: got %v, want advice on line 3 to write //tm:%s", comment, set.Problems, name)
			}
			if !Mentioned([]byte(onBlock(comment))) {
				t.Errorf("%q: a build would not look at its file", comment)
			}
		}
	}
}

func TestProseIsSpared(t *testing.T) {
	for _, comment := range []string{
		"// tm: is short for transactional memory", "// tm:atomic is not needed here", "// tm: split into days",
		"// tm:atomic, with a space, is an error", "// See //tm:atomic.", "// //tm:atomic", "//\t//tm:atomic",
		"/*\n//tm:atomic\nn++\n*/", "// tm: string", "// tm.Atomic(f)", "//tm.atomic(f)", "// tm.split", "// atomic", "// to: atomic",
		"//nolint:atomic", "// sync/atomic", "// go atomic", "// TODO: atomic", "//go:nosplit",
		"// tm:atomic makes this safe", "// tm:atomic(flat) would be wrong", "// tm:atomic on a method is fine", "// tm:atomic only guards memory",
		"// The caller must be marked //tm:atomic", "// TODO: add //tm:atomic", "// It is slow. //tm:atomic would not help.",
		"// Callers run under tm:atomic, so no lock is needed.", "// Write `//tm:atomic`", "// A transaction (//tm:atomic) undoes it.",
		"// // Moves money. //tm:atomic", "// //tm:atomic // shared", "/* The //tm:atomic directive\nis needed. */", "// the flag --tm-atomic",
		"// Each function that carries //tm:atomic", "// https://example.com/tm:atomic", "// tm:atomic's cost", "// tm:atomic-style code",
	} {
		if set, _ := find(onBlock(comment)); len(set.Problems)+len(set.On) > 0 {
			t.Errorf("%q: got %v", comment, set.Problems)
		}
	}
}

// Gofmt adds a space after the slashes of a doc comment, and makes lists and code blocks.
func TestNearMissesSurviveGofmt(t *testing.T) {
	for _, comments := range nearMisses {
		for _, comment := range comments {
			text, err := format.Source([]byte("package p\n\n// F does it.\n" + comment + "\nfunc F() {}\n"))
			if err != nil {
				t.Fatal(err)
			}
			set, _ := find(strings.TrimPrefix(string(text), "package p\n"))
			commentedOut := strings.HasPrefix(comment, "////") // it becomes "// //"
			if len(set.Problems)+len(set.On) == 0 && !commentedOut || !Mentioned(text) {
				t.Errorf("%q is prose once formatted:\n%s", comment, text)
			}
		}
	}
}

func TestMessagesNameInvisibleCharacters(t *testing.T) {
	for comment, want := range map[string]string{
		"//\u200btm:atomic":          `"//<U+200B ZERO WIDTH SPACE>tm:atomic"`,
		"//tm:atomic\u00a0":          `"//tm:atomic<U+00A0 NO-BREAK SPACE>"`,
		"//tm:atomic(flat\u200d)":    `"flat<U+200D ZERO WIDTH JOINER>"`,
		"//tm:atomic(flat)\u3000":    "(flat)<U+3000 IDEOGRAPHIC SPACE>",
		"//tm:s\u0440lit":            "//tm:s<U+0440 Cyrillic letter>lit",
		"//tm:atomic\U000e0020":      "<U+E0020 invisible character>",
		"// tm:atomic: \u0434\u0430": "atomic: \u0434\u0430",
	} {
		if set, _ := find(onBlock(comment)); len(set.Problems) != 1 || !strings.Contains(set.Problems[0].Message, want) {
			t.Errorf("%q: got %v, want %s", comment, set.Problems, want)
		}
	}
}
