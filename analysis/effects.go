package analysis

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/gotm-dev/gotm/internal/crash"
	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/refusal"
	"github.com/gotm-dev/gotm/internal/front/sharing"
)

// Effects infers what each function does, and checks transactions against that.
var Effects = &analysis.Analyzer{
	Name: "tmeffect",
	Doc: `check that transactions can be undone

A //tm:atomic that reaches I/O, a channel operation, a go statement or an
isolated section through static calls, in any package, does not compile. The
report gives the chain of calls and the ways out.`,
	Requires:  []*analysis.Analyzer{Directives},
	FactTypes: []analysis.Fact{new(effectFact)},
	Run:       checkEffects,
}

// An effectFact is all that an exported function does, through its callees too.
type effectFact struct{ Func *effect.Func }

func (*effectFact) AFact()           {}
func (f *effectFact) String() string { return f.Func.Class.String() }

func checkEffects(pass *analysis.Pass) (_ any, err error) {
	pkg := annotatedOf(pass)
	if effect.Opaque(pkg.Path, pkg.Standard) && len(pkg.directives.Files) == 0 {
		return nil, nil
	}
	defer crash.Recover(&err, "analyzing "+pkg.Path)
	summary := effect.SummarizeWith(pkg.Package, pkg.directives)
	imported := map[effect.ID]*effect.Func{}
	for _, fact := range pass.AllObjectFacts() {
		f := fact.Fact.(*effectFact).Func
		imported[f.ID] = f
	}
	graph := effect.NewGraph(func(id effect.ID) *effect.Func {
		if f := summary.Funcs[id]; f != nil {
			return f
		}
		return imported[id]
	})
	for _, file := range pass.Files {
		for _, decl := range file.Decls {
			if decl, ok := decl.(*ast.FuncDecl); ok && decl.Name.IsExported() {
				fn := pkg.Info.Defs[decl.Name].(*types.Func)
				pass.ExportObjectFact(fn, &effectFact{graph.Collapse(effect.FuncID(pkg.Package, fn))})
			}
		}
	}
	found := slices.Concat(summary.Problems, graph.Check(summary))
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
	return nil, nil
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
