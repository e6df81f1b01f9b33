package analysis

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/gotm-dev/gotm/internal/front/effect"
)

// An effectFact is all that an exported function does, through its callees too.
type effectFact struct{ Func *effect.Func }

func (*effectFact) AFact()           {}
func (f *effectFact) String() string { return f.Func.Class.String() }

// A callGraph is the result of Effects: what each function does.
type callGraph struct {
	*effect.Graph
	summary  *effect.Summary
	imported map[effect.ID]*effect.Func
}

func buildGraph(pass *analysis.Pass) *callGraph {
	pkg := annotatedOf(pass)
	g := &callGraph{summary: new(effect.Summary), imported: map[effect.ID]*effect.Func{}}
	g.Graph = effect.NewGraph(g.lookup)
	if effect.Opaque(pkg.Path, pkg.Standard) && len(pkg.directives.Files) == 0 {
		return g
	}
	g.summary = effect.SummarizeWith(pkg.Package, pkg.directives)
	for _, fact := range pass.AllObjectFacts() {
		f := fact.Fact.(*effectFact).Func
		g.imported[f.ID] = f
	}
	for _, file := range pass.Files {
		for _, decl := range file.Decls {
			if decl, ok := decl.(*ast.FuncDecl); ok && decl.Name.IsExported() {
				fn := pkg.Info.Defs[decl.Name].(*types.Func)
				pass.ExportObjectFact(fn, &effectFact{g.Collapse(effect.FuncID(pkg.Package, fn))})
			}
		}
	}
	return g
}

func (g *callGraph) lookup(id effect.ID) *effect.Func {
	if f := g.summary.Funcs[id]; f != nil {
		return f
	}
	return g.imported[id]
}

// fork returns a graph for an analyzer of its own: they run at the same time, and a graph fills in as it is asked.
func (g *callGraph) fork() *callGraph {
	return &callGraph{effect.NewGraph(g.lookup), g.summary, g.imported}
}

// cause returns the chain by which id does what cannot be undone, if it is known to.
func (g *callGraph) cause(id effect.ID, from string) string {
	if _, modelled := effect.ModelOf(id); !modelled && g.lookup(id) == nil || g.Effect(id).Class != effect.Irrevocable {
		return ""
	}
	if root, _, _ := strings.Cut(id.Path(), "/"); id.Path() != g.summary.Path && slices.Contains(standardRoots, root) {
		return id.From(from) // the way through the library is of no help
	}
	return g.Chain(&effect.Step{Callee: id}, false, from)
}
