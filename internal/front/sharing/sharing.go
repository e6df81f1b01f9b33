// Package sharing decides which memory needs barriers.
//
// Memory reached through a pointer, slice or map is shared. A variable is
// private, and used as it is, when no transaction can change it behind the back
// of the code that names it:
//
//   - a local whose address is never taken, and which is either never captured
//     by a function value or never changed after its declaration;
//   - an unexported package variable that nothing changes or points to, and that
//     neither //go:linkname nor assembly can reach.
//
// This holds under every engine, since no barrier ever sees such a variable's
// address. An atomic block restores the private locals that it assigns.
package sharing

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// Info holds the answers for one package.
type Info struct {
	pkg  *source.Package
	uses map[*types.Var]use
	lent map[*types.Var]bool // not nil in the code of a task; see ForTask
}

type use uint8

const (
	changed  use = 1 << iota // assigned after its declaration
	captured                 // named by a function value that does not declare it
	exposed                  // shared whatever else holds
)

// Analyze looks at every use of pkg's variables.
func Analyze(pkg *source.Package, directives *directive.Set) *Info {
	in := &Info{pkg: pkg, uses: map[*types.Var]use{}}
	for _, v := range directives.Strong {
		in.uses[v] |= exposed
	}
	for _, file := range pkg.Files {
		in.exposeLinked(file)
		ast.Walk(&walker{Info: in, directives: directives, oldLoops: syntax.SharesLoopVariables(pkg.Info, file),
			inline: map[*ast.FuncLit]bool{}, detached: map[*ast.CallExpr]bool{}, loopVars: map[*types.Var]bool{}}, file)
	}
	return in
}

// exposeLinked notes the variables that file gives a second name.
func (in *Info) exposeLinked(file *ast.File) {
	for _, group := range file.Comments {
		for _, c := range group.List {
			if rest, ok := strings.CutPrefix(c.Text, "//go:linkname "); ok {
				name, _, _ := strings.Cut(strings.Join(strings.Fields(rest), " "), " ")
				if v, ok := in.pkg.Types.Scope().Lookup(name).(*types.Var); ok {
					in.uses[v] |= exposed
				}
			}
		}
	}
}

// Var reports whether v needs barriers.
func (in *Info) Var(v *types.Var) bool {
	u := in.uses[v]
	if !syntax.IsLocal(v) {
		return v.Exported() || v.Pkg() != in.pkg.Types || u&(changed|exposed) != 0 || slices.Contains(in.pkg.Altered, in.pkg.Path)
	}
	return u&exposed != 0 || in.lent[v] || u&(changed|captured) == changed|captured
}

// Location reports whether e denotes shared memory. A map entry does not: it has
// no address.
func (in *Info) Location(e ast.Expr) bool {
	v, indirect := Root(in.pkg.Info, e)
	return indirect || v != nil && in.Var(v)
}

// Root returns the variable that e is, or is a part of. If there is none it
// reports whether e is reached through a pointer or a slice.
func Root(info *types.Info, e ast.Expr) (v *types.Var, indirect bool) {
	for {
		switch x := ast.Unparen(e).(type) {
		case *ast.Ident:
			v, _ = info.ObjectOf(x).(*types.Var)
			if v != nil && v.IsField() {
				return nil, false
			}
			return v, false
		case *ast.StarExpr:
			return nil, !info.Types[x].IsType()
		case *ast.SelectorExpr:
			switch sel := info.Selections[x]; {
			case sel == nil:
				e = x.Sel
			case sel.Kind() != types.FieldVal:
				return nil, false
			case syntax.Indirects(sel):
				return nil, true
			default:
				e = x.X
			}
		case *ast.IndexExpr:
			t := info.TypeOf(x.X)
			if !syntax.AllTerms(t, syntax.Is[*types.Array]) {
				return nil, info.Types[x].Addressable()
			}
			e = x.X
		default:
			return nil, false
		}
	}
}

// Changes calls visit for each expression that the node n itself assigns to.
// Variables that n declares are left out.
func Changes(info *types.Info, n ast.Node, visit func(ast.Expr)) {
	var targets []ast.Expr
	switch n := n.(type) {
	case *ast.AssignStmt:
		targets = n.Lhs
	case *ast.IncDecStmt:
		targets = []ast.Expr{n.X}
	case *ast.RangeStmt:
		if n.Tok == token.ASSIGN {
			targets = []ast.Expr{n.Key, n.Value}
		}
	}
	for _, e := range targets {
		if id, ok := e.(*ast.Ident); e == nil || ok && (id.Name == "_" || info.Uses[id] == nil) {
			continue
		}
		visit(e)
	}
}

// Addressed returns the operand whose address the node n takes, or nil.
func Addressed(info *types.Info, n ast.Node) ast.Expr {
	switch n := n.(type) {
	case *ast.UnaryExpr:
		if n.Op == token.AND {
			return n.X
		}
	case *ast.SliceExpr:
		if syntax.AnyTerm(info.TypeOf(n.X), syntax.Is[*types.Array]) {
			return n.X
		}
	case *ast.IndexExpr:
		// An operand that may or may not be an array is used through its address.
		if t := info.TypeOf(n.X); syntax.AnyTerm(t, syntax.Is[*types.Array]) && !syntax.AllTerms(t, syntax.Is[*types.Array]) {
			return n.X
		}
	case *ast.SelectorExpr:
		if sel := info.Selections[n]; sel != nil && syntax.TakesAddress(sel) && !syntax.Indirects(sel) {
			return n.X
		}
	}
	return nil
}
