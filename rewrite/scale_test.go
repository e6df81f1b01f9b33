package rewrite_test

import (
	"flag"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/source"
)

var scale = flag.Int("scale", 1, "multiply the sizes of the shapes that do not nest")

func (s shape) sizes() [2]int {
	if s.size == flat {
		return [2]int{flat * *scale, 10 * flat * *scale}
	}
	return [2]int{s.size, 10 * s.size}
}

func (w *world) checkShape(t testing.TB, decls string) (*source.Package, [][]byte) {
	texts := [][]byte{[]byte(shapePrelude + decls)}
	return w.checkCommand(t, []string{"main.go"}, texts), texts
}

// TestGrowth checks that ten times as much of each shape takes about ten times the
// memory to analyse and rewrite, and gives about ten times the code.
func TestGrowth(t *testing.T) {
	const maxGrowth = 15
	w := listWorld(t)
	for _, s := range shapes {
		t.Run(s.name, func(t *testing.T) {
			var allocated, written [2]float64
			for i, n := range s.sizes() {
				pkg, texts := w.checkShape(t, s.source(n))
				var before, after runtime.MemStats
				runtime.ReadMemStats(&before)
				rewritten := w.rewriteCommand(t, pkg, texts)
				runtime.ReadMemStats(&after)
				allocated[i], written[i] = float64(after.TotalAlloc-before.TotalAlloc), float64(len(rewritten[0]))
				if i == 0 {
					w.checkCommand(t, []string{"main.go"}, rewritten)
				}
			}
			memory, code := allocated[1]/allocated[0], written[1]/written[0]
			if t.Logf("%.1f times the memory, %.1f times the code", memory, code); max(memory, code) > maxGrowth {
				t.Fail()
			}
		})
	}
}

// BenchmarkGrowth times the same. The two sizes of a shape should have much the same ns/part.
func BenchmarkGrowth(b *testing.B) {
	w := listWorld(b)
	for _, s := range shapes {
		for _, n := range s.sizes() {
			b.Run(fmt.Sprint(s.name, "/", n), func(b *testing.B) {
				pkg, texts := w.checkShape(b, s.source(n))
				for b.Loop() {
					w.rewriteCommand(b, pkg, texts)
				}
				b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*n), "ns/part")
			})
		}
	}
}

func TestLimits(t *testing.T) {
	const caller = "//tm:atomic\nfunc g(t *T) { f(t, 1) }\n"
	const tooDeep, tooLarge = "nested more than 1000 levels deep", "more than 250000 statements and operands"
	sum := "r = x" + times(directive.MaxDepth, " + t.n")
	w := listWorld(t)
	for name, c := range map[string]struct{ decls, want string }{
		"a chain":           {atomicFunc(sum), "main.go:22:5: gotm cannot compile code that is " + tooDeep},
		"blocks":            {plainFunc(nested(directive.MaxDepth, "//tm:atomic\n{", "r++", "}")), tooDeep},
		"size":              {atomicFunc(times(directive.MaxNodes/10, "_, _, _, _, _ = x, x, x, x, x\n")), "main.go:21:1: gotm cannot compile a declaration with " + tooLarge},
		"a callee":          {caller + plainFunc(sum), "main.go:21:16: a transaction cannot undo this: f -> code that is " + tooDeep},
		"strong data":       {strongVar + plainFunc(sum+" + level"), tooDeep},
		"a String method":   {"func (t *T) String() string { var r, x int; " + sum + "; t.n = r; return `` }\n//tm:atomic\nfunc g(s interface{ Error() string }) { s.Error() }", tooDeep},
		"a vouched callee":  {caller + "//tm:pure\n" + plainFunc(sum), ""},
		"out of reach":      {"//tm:atomic\nfunc g(t *T) { t.n++ }\n" + plainFunc(sum), ""},
		"a constant":        {atomicFunc("t.n = 0" + times(2*directive.MaxDepth, " + 1")), ""},
		"within the limits": {atomicFunc("r = x" + times(directive.MaxDepth-10, " + t.n")), ""},
	} {
		t.Run(name, func(t *testing.T) {
			pkg, texts := w.checkShape(t, c.decls)
			_, problems := w.tryRewriting(t, pkg, texts)
			if got := fmt.Sprint(problems); c.want == "" && problems != nil || c.want != "" && (len(problems) != 1 || !strings.Contains(got, c.want)) {
				t.Errorf("got %.400s, want %q", got, c.want)
			}
		})
	}
}
