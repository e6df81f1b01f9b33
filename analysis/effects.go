package analysis

import (
	"go/token"
	"reflect"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/gotm-dev/gotm/internal/crash"
	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/refusal"
	"github.com/gotm-dev/gotm/internal/front/sharing"
)

// Effects infers what each function does, and checks transactions against that.
var Effects = &analysis.Analyzer{
	Name: "tmeffect",
	Doc: `check that transactions can be undone

A //tm:atomic that reaches I/O, a wait such as a channel receive, or an
isolated section through static calls, in any package, does not compile. The
report gives the chain of calls and the ways out.`,
	Requires:   []*analysis.Analyzer{Directives},
	FactTypes:  []analysis.Fact{new(effectFact)},
	Run:        checkEffects,
	ResultType: reflect.TypeFor[*callGraph](),
}

func checkEffects(pass *analysis.Pass) (_ any, err error) {
	pkg := annotatedOf(pass)
	defer crash.Recover(&err, "analyzing "+pkg.Path)
	graph := buildGraph(pass)
	found := slices.Concat(graph.summary.Problems, graph.Check(graph.summary))
	for _, d := range diag.Sorted(found) {
		reported := func(p directive.Problem) bool { return p.Message == d.Message && pass.Fset.Position(p.Pos) == d.Pos }
		if !slices.ContainsFunc(pkg.directives.Problems, reported) {
			pass.Report(analysis.Diagnostic{Pos: posOf(pass, d.Pos), Message: d.Message})
		}
	}
	if len(found) == 0 && len(pkg.directives.Files) > 0 { // as in a build, which stops at those
		for _, p := range refusal.Find(pkg.Package, pkg.directives, sharing.Analyze(pkg.Package, pkg.directives)) {
			pass.Report(analysis.Diagnostic{Pos: p.Pos, Message: p.Message})
		}
	}
	return graph, nil
}

// posOf undoes Fset.Position.
func posOf(pass *analysis.Pass, position token.Position) token.Pos {
	for _, file := range pass.Files {
		if pos := file.FileStart + token.Pos(position.Offset); pos <= file.FileEnd && pass.Fset.Position(pos) == position {
			return pos
		}
	}
	return pass.Files[0].Package
}
