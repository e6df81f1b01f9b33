package analysis

import (
	"go/ast"
	"go/types"
	"reflect"

	"golang.org/x/tools/go/analysis"
)

// strongData tells a package about the strong data and the atomic functions that it can name.
var strongData = &analysis.Analyzer{
	Name:       "tmstrongdata",
	Doc:        "pass //tm:strong and //tm:atomic on to importers",
	Requires:   []*analysis.Analyzer{Directives},
	FactTypes:  []analysis.Fact{new(directedFact)},
	Run:        findStrongData,
	ResultType: reflect.TypeFor[*strongSet](),
}

// A directedFact marks a variable or field as strong, or a function as atomic.
type directedFact struct{}

func (*directedFact) AFact() {}

type strongSet struct {
	strong map[*types.Var]bool
	atomic map[*types.Func]bool
}

func findStrongData(pass *analysis.Pass) (any, error) {
	pkg := annotatedOf(pass)
	for _, v := range pkg.directives.Strong {
		pass.ExportObjectFact(v, new(directedFact))
	}
	for n, d := range pkg.directives.On {
		if decl, ok := n.(*ast.FuncDecl); ok && d.Atomic != nil {
			pass.ExportObjectFact(pkg.Info.Defs[decl.Name], new(directedFact))
		}
	}
	set := &strongSet{map[*types.Var]bool{}, map[*types.Func]bool{}}
	for _, fact := range pass.AllObjectFacts() {
		switch obj := fact.Object.(type) {
		case *types.Var:
			set.strong[obj] = true
		case *types.Func:
			set.atomic[obj] = true
		}
	}
	return set, nil
}
