package analysis

import (
	"go/ast"
	"maps"
	"reflect"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/gotm-dev/gotm/internal/directive"
	"github.com/gotm-dev/gotm/internal/effect"
	"github.com/gotm-dev/gotm/internal/source"
)

// Directives parses the //tm: comments.
var Directives = &analysis.Analyzer{
	Name: "tmdirective",
	Doc: `check //tm: directives

A directive that is misspelt, misplaced or has an unknown option would be an
ordinary comment, and the code under it no transaction.`,
	Run:        findDirectives,
	ResultType: reflect.TypeFor[*annotated](),
}

// An annotated is a package with its valid directives.
type annotated struct {
	*source.Package
	directives *directive.Set
}

func annotatedOf(pass *analysis.Pass) *annotated { return pass.ResultOf[Directives].(*annotated) }

func findDirectives(pass *analysis.Pass) (any, error) {
	pkg := &source.Package{
		Fset: pass.Fset, Files: pass.Files, Types: pass.Pkg, Info: pass.TypesInfo,
		Path: pass.Pkg.Path(), Standard: isStandard(pass),
	}
	if slices.ContainsFunc(pass.Files, namesPlaces) {
		// Checking place expressions adds to the maps, which other analyzers are reading.
		info := *pkg.Info
		info.Types, info.Instances = maps.Clone(info.Types), maps.Clone(info.Instances)
		info.Defs, info.Uses, info.Implicits = maps.Clone(info.Defs), maps.Clone(info.Uses), maps.Clone(info.Implicits)
		info.Selections, info.Scopes = maps.Clone(info.Selections), maps.Clone(info.Scopes)
		pkg.Info = &info
	}
	directives := directive.Find(pkg)
	for _, problem := range directives.Problems {
		pass.Report(analysis.Diagnostic{Pos: problem.Pos, Message: problem.Message})
	}
	return &annotated{pkg, directives}, nil
}

// isStandard does not go by the path alone, since a module may be called "log".
func isStandard(pass *analysis.Pass) bool {
	m := pass.Module
	return (m == nil || m.Path == "" || m.Path == "std") && effect.IsStandard(pass.Pkg.Path())
}

func namesPlaces(file *ast.File) bool {
	return slices.ContainsFunc(file.Comments, func(group *ast.CommentGroup) bool {
		return slices.ContainsFunc(group.List, func(c *ast.Comment) bool { return strings.HasPrefix(c.Text, "//tm:isolated") })
	})
}
