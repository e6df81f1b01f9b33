package rewrite

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"

	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/source"
)

// Package returns the new text of each of pkg.Files, nil where it is unchanged.
// texts are the files as they were parsed.
func Package(pkg *source.Package, texts [][]byte, p *plan.Package) ([][]byte, []diag.Diagnostic) {
	r := newPackageRewriter(pkg, directive.Find(pkg), p)
	out := make([][]byte, len(texts))
	for i, file := range pkg.Files {
		f := r.newFileRewriter(file, texts[i])
		if f.rewrite(); f.changed() {
			out[i] = f.render()
		}
	}
	return out, diag.Sorted(r.diagnostics)
}

// Check returns the errors that Package would.
func Check(pkg *source.Package, directives *directive.Set, p *plan.Package) []diag.Diagnostic {
	r := newPackageRewriter(pkg, directives, p)
	for _, file := range pkg.Files {
		r.newFileRewriter(file, nil).rewrite()
	}
	return diag.Sorted(r.diagnostics)
}

type packageRewriter struct {
	pkg         *source.Package
	info        *types.Info
	plan        *plan.Package
	directives  *directive.Set
	sharing     *sharing.Info
	strong      strongData
	units       map[ast.Node]effect.ID
	names       names
	fileTags    map[string]bool
	earlyDecls  map[ast.Decl]bool // see usedByInitializers
	diagnostics []diag.Diagnostic
}

func newPackageRewriter(pkg *source.Package, directives *directive.Set, p *plan.Package) *packageRewriter {
	pkg = new(*pkg)
	pkg.Altered = p.Altered
	r := &packageRewriter{
		pkg: pkg, info: pkg.Info, plan: p, directives: directives,
		sharing:  sharing.Analyze(pkg, directives),
		strong:   newStrongData(pkg, directives.Strong, p.Strong),
		units:    effect.Units(pkg, directives),
		names:    names(p.Prefixes[pkg.Path]),
		fileTags: map[string]bool{},
	}
	for _, problem := range directives.Problems {
		r.errorf(problem.Pos, "%s", problem.Message)
	}
	return r
}

func (r *packageRewriter) errorf(pos token.Pos, format string, args ...any) {
	r.diagnostics = append(r.diagnostics, diag.Diagnostic{Pos: r.pkg.Fset.Position(pos), Message: fmt.Sprintf(format, args...)})
}

func (r *packageRewriter) funcID(fn *types.Func) effect.ID { return effect.FuncID(r.pkg, fn) }

// modeOf says how transactional code calls fn, if no model does.
func (r *packageRewriter) modeOf(fn *types.Func) plan.Mode { return r.plan.Calls[r.funcID(fn)] }
