package directive

import (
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
		"// tm:atomic, with a space, is an error", "// See //tm:atomic.", "// //tm:atomic", "////tm:atomic", "//\t//tm:atomic",
		"/*\n//tm:atomic\nn++\n*/", "// tm: string", "// tm.Atomic(f)", "//tm.atomic(f)", "// tm.split", "// atomic", "// to: atomic",
		"//nolint:atomic", "// sync/atomic", "// go atomic", "// TODO: atomic", "//go:nosplit",
	} {
		if set, _ := find(onBlock(comment)); len(set.Problems)+len(set.On) > 0 {
			t.Errorf("%q: got %v", comment, set.Problems)
		}
	}
}
