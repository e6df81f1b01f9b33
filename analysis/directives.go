package analysis

import (
	"go/ast"
	"maps"
	"reflect"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/source"
)

// Directives parses the //tm: comments.
var Directives = &analysis.Analyzer{
	Name: "tmdirective",
	Doc: `check //tm: directives

A directive that is misspelt, misplaced or has an unknown option would be an
ordinary comment, and the code under it no transaction. Nor is the body of a
function literal one, if the directive is above the statement that makes it.`,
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
	checkLiterals(pass, directives)
	return &annotated{pkg, directives}, nil
}

// isStandard asks the driver for the package's module, since one may be called
// "text". Under GOPATH no package has a module, so the path must fit too.
func isStandard(pass *analysis.Pass) bool {
	m := pass.Module
	root, _, _ := strings.Cut(pass.Pkg.Path(), "/")
	return (m == nil || m.Path == "" || m.Path == "std") && slices.Contains(standardRoots, root)
}

var standardRoots = strings.Fields(`archive bufio bytes cmp compress container context crypto database debug embed
	encoding errors expvar flag fmt go hash html image index internal io iter log maps math mime net os path plugin
	reflect regexp runtime slices sort strconv strings structs sync syscall testing text time unicode unique vendor weak`)

func namesPlaces(file *ast.File) bool {
	return slices.ContainsFunc(file.Comments, func(group *ast.CommentGroup) bool {
		return slices.ContainsFunc(group.List, func(c *ast.Comment) bool { return strings.HasPrefix(c.Text, "//tm:isolated") })
	})
}
