package analysis

import (
	"go/ast"
	"go/token"
	"go/types"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/gotm-dev/gotm/internal/convert"
	"github.com/gotm-dev/gotm/internal/crash"
	"github.com/gotm-dev/gotm/internal/front/effect"
)

// Mutexes suggests the changes of "gotm fix". It finds no mistakes, and so is not among Analyzers.
var Mutexes = &analysis.Analyzer{
	Name: "tmmutex",
	Doc: `turn mutexes into transactions

One fix converts every mutex of the package that can be, with all its uses. Each
of the others is reported with the reason. A driver that applies fixes shows no
reports, so a mutex whose conversion needs a note is converted only if named.`,
	Requires:  []*analysis.Analyzer{Directives, Effects},
	FactTypes: []analysis.Fact{new(conductFact)},
	Run:       convertMutexes,
}

var namedMutexes string

func init() {
	Mutexes.Flags.StringVar(&namedMutexes, "name", "", "convert only these mutexes, such as Type.field, with commas between them")
}

// A conductFact is what an exported function does that a transaction should not.
type conductFact struct{ Conduct convert.Conduct }

func (*conductFact) AFact() {}

func convertMutexes(pass *analysis.Pass) (_ any, err error) {
	pkg := annotatedOf(pass)
	defer crash.Recover(&err, "converting the mutexes of "+pkg.Path)
	if effect.Opaque(pkg.Path, pkg.Standard) {
		return nil, nil
	}
	library := convert.Library{Func: pass.ResultOf[Effects].(*callGraph).lookup, Conduct: map[effect.ID]convert.Conduct{}}
	for _, fact := range pass.AllObjectFacts() {
		library.Conduct[effect.FuncID(pkg.Package, fact.Object.(*types.Func))] = fact.Fact.(*conductFact).Conduct
	}
	conductOf := convert.ConductIn(pkg.Package, library)
	for _, file := range pass.Files {
		for _, decl := range file.Decls {
			if decl, ok := decl.(*ast.FuncDecl); ok && decl.Name.IsExported() {
				fn := pkg.Info.Defs[decl.Name].(*types.Func)
				pass.ExportObjectFact(fn, &conductFact{conductOf(effect.FuncID(pkg.Package, fn))})
			}
		}
	}
	if pkg.Standard || pass.Module != nil && pass.Module.Version != "" {
		return nil, nil
	}
	own := convert.Package{Package: pkg.Package, Named: true}
	for _, file := range pass.Files {
		text, err := pass.ReadFile(pass.Fset.File(file.Package).Name())
		if err != nil {
			return nil, err
		}
		own.Texts = append(own.Texts, text)
	}
	job := convert.Job{Packages: []convert.Package{own}, Library: library, HasRuntime: wantsImport, Unattended: true}
	job.Only = strings.FieldsFunc(namedMutexes, func(r rune) bool { return r == ',' })
	if result, err := convert.Run(job); err == nil { // other analyzers report directives that do not compile
		reportConversion(pass, result)
	}
	return nil, nil
}

func reportConversion(pass *analysis.Pass, result *convert.Result) {
	var converted []string
	var at token.Pos
	for _, m := range result.Mutexes {
		if m.Reason != "" {
			pass.Reportf(m.Why.At, "%s is left: %s", m.Name, m.Why.Message)
		} else if converted = append(converted, m.Name); len(converted) == 1 {
			at = m.Pos
		}
	}
	for _, note := range result.Notes {
		pass.Reportf(note.At, "note: %s", note.Message)
	}
	if len(converted) == 0 {
		return
	}
	fix := analysis.SuggestedFix{Message: "Convert to transactions"}
	for _, file := range result.Files {
		fix.TextEdits = append(fix.TextEdits, analysis.TextEdit{Pos: file.Start, End: file.Start + token.Pos(len(file.Old)), NewText: file.New})
	}
	pass.Report(analysis.Diagnostic{Pos: at, Message: "transactions can replace " + strings.Join(converted, ", "), SuggestedFixes: []analysis.SuggestedFix{fix}})
}
