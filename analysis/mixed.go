package analysis

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// Mixed checks that data is protected by transactions or by places, not by some of each.
var Mixed = &analysis.Analyzer{
	Name: "tmmixed",
	Doc: `check for data under both //tm:atomic and //tm:isolated

Transactions and places do not exclude each other. A field or package variable
that is written under one and used under the other is a data race, as it would
be under two mutexes. Strong data is exempt, and so is a transaction inside an
isolated section, which holds both.`,
	Requires:  []*analysis.Analyzer{contexts, strongData},
	FactTypes: []analysis.Fact{new(usesFact)},
	Run:       checkMixed,
}

// A usesFact says how its own package uses a field or variable: for atomic and
// for isolated, the place of the first write and of the first use of any kind.
type usesFact struct{ Written, Used [both]string }

func (*usesFact) AFact() {}

// A guardedUse is a use of a field or package variable under just one kind of protection.
type guardedUse struct {
	name    *ast.Ident
	v       *types.Var
	context context
	writes  bool
}

var directiveOf = map[context]string{atomic: "//tm:atomic", isolated: "//tm:isolated"}

func checkMixed(pass *analysis.Pass) (any, error) {
	accesses := findAccesses(pass.ResultOf[contexts].(*contextMap), pass.ResultOf[strongData].(*strongSet))
	uses := map[*types.Var]*usesFact{}
	for _, a := range accesses {
		if uses[a.v] == nil {
			uses[a.v] = new(usesFact)
			pass.ImportObjectFact(a.v, uses[a.v])
		}
		u, pos := uses[a.v], pass.Fset.Position(a.name.Pos())
		where := fmt.Sprintf("%s:%d", filepath.Base(pos.Filename), pos.Line)
		if u.Used[a.context] = cmp.Or(u.Used[a.context], where); a.writes {
			u.Written[a.context] = cmp.Or(u.Written[a.context], where)
		}
	}
	for v, u := range uses {
		if v.Pkg() == pass.Pkg {
			pass.ExportObjectFact(v, u)
		}
	}
	// The last access in the source is the likeliest to be the newcomer.
	reported := map[*types.Var]bool{}
	for _, a := range slices.Backward(accesses) {
		other := both &^ a.context
		how, where := "written", uses[a.v].Written[other]
		if where == "" && a.writes {
			how, where = "read", uses[a.v].Used[other]
		}
		if where != "" && !reported[a.v] {
			reported[a.v] = true
			message := fmt.Sprintf("%s is %s under %s here, and %s under %s at %s; the two do not exclude each other",
				a.v.Name(), map[bool]string{false: "read", true: "written"}[a.writes], directiveOf[a.context], how, directiveOf[other], where)
			reportUnlessExcused(pass, analysis.Diagnostic{Pos: a.name.Pos(), End: a.name.End(), Message: message})
		}
	}
	return nil, nil
}

// findAccesses returns the package's accesses in source order.
func findAccesses(m *contextMap, facts *strongSet) []guardedUse {
	if len(m.directives.On) == 0 {
		return nil
	}
	shared := sharing.Analyze(m.Package, m.directives)
	var accesses []guardedUse
	written, passed := map[ast.Expr]bool{}, map[ast.Expr]bool{}
	m.inspect(func(n ast.Node, c context) {
		for _, target := range targets(m.Info, n) {
			written[container(target)] = true
		}
		e, _ := n.(ast.Expr)
		if selector, ok := n.(*ast.SelectorExpr); ok {
			// A struct on the way to one of its fields is not used as a whole.
			_, isPointer := syntax.Deref(cmp.Or[types.Type](m.Info.TypeOf(selector.X), types.Typ[types.Invalid]))
			passed[ast.Unparen(selector.X)], passed[selector.Sel] = !isPointer, true
		} else if address, ok := n.(*ast.UnaryExpr); ok && address.Op == token.AND {
			passed[ast.Unparen(address.X)] = true
		} else if index, ok := n.(*ast.IndexExpr); ok && c == isolated && isPackageTable(m.Info, index.X) {
			passed[ast.Unparen(index.X)] = true
		}
		if c != atomic && c != isolated || passed[e] {
			return
		}
		switch e.(type) {
		case *ast.Ident, *ast.SelectorExpr:
			name := syntax.Name(e)
			v, ok := m.Info.Uses[name].(*types.Var)
			isStrong := func(v *types.Var) bool { return facts.strong[v] }
			if ok && !syntax.IsLocal(v) && (shared.Location(e) || v.Kind() == types.PackageVar) && !slices.ContainsFunc(enclosingVariables(m.Info, e), isStrong) {
				accesses = append(accesses, guardedUse{name, v.Origin(), c, written[e]})
			}
		}
	})
	slices.SortStableFunc(accesses, func(a, b guardedUse) int {
		x, y := m.Fset.Position(a.name.Pos()), m.Fset.Position(b.name.Pos())
		return cmp.Or(cmp.Compare(x.Filename, y.Filename), cmp.Compare(x.Offset, y.Offset))
	})
	return accesses
}

// isPackageTable reports whether e is a package's array or slice, whose elements may each have their own protection.
func isPackageTable(info *types.Info, e ast.Expr) bool {
	v, ok := info.Uses[syntax.Name(ast.Unparen(e))].(*types.Var)
	return ok && v.Kind() == types.PackageVar && (syntax.Is[*types.Array](v.Type().Underlying()) || syntax.Is[*types.Slice](v.Type().Underlying()))
}

// targets returns what n assigns to, or changes the elements of.
func targets(info *types.Info, n ast.Node) (list []ast.Expr) {
	sharing.Changes(info, n, func(e ast.Expr) { list = append(list, e) })
	if call, ok := n.(*ast.CallExpr); ok {
		if callee := syntax.CalleeOf(info, call); callee.Kind == syntax.Builtin && slices.Contains([]string{"clear", "copy", "delete"}, callee.Name) {
			list = append(list, call.Args[0])
		}
	}
	return list
}

// container returns the field or variable that holds the element e.
func container(e ast.Expr) ast.Expr {
	switch e := e.(type) {
	case *ast.ParenExpr:
		return container(e.X)
	case *ast.IndexExpr:
		return container(e.X)
	case *ast.SliceExpr:
		return container(e.X)
	}
	return e
}
