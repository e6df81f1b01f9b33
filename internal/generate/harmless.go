package generate

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/effect"
	"github.com/gotm-dev/gotm/internal/sharing"
	"github.com/gotm-dev/gotm/internal/syntax"
)

// Most String and Error methods count as writing, because they build text or call
// a wrapped error's Error. In a build that costs a clone. Here it would cost their
// file a guard, and the transaction its revocability at the first strings.Builder.
// So this looks closer, for the usual shapes of a method with nothing to undo.

// harmless reports whether the declared function id writes only memory that it makes itself.
func (b *builder) harmless(graph *effect.Graph, id effect.ID) bool {
	known, seen := b.harmlessFuncs[id]
	if seen {
		return known
	}
	b.harmlessFuncs[id] = false // while it calls itself
	if pkg := b.sources[id.Path()]; pkg != nil {
		for _, file := range pkg.Files {
			for _, decl := range file.Decls {
				if decl, ok := decl.(*ast.FuncDecl); ok && decl.Body != nil && effect.FuncID(pkg.Package, pkg.Info.Defs[decl.Name].(*types.Func)) == id {
					b.harmlessFuncs[id] = newScratch(b, graph, pkg, decl).harmlessBody()
				}
			}
		}
	}
	return b.harmlessFuncs[id]
}

// A scratch knows which variables of a function refer only to memory that it made.
type scratch struct {
	*builder
	graph *effect.Graph
	pkg   *checked
	decl  *ast.FuncDecl
	fresh map[types.Object]bool
}

func newScratch(b *builder, graph *effect.Graph, pkg *checked, decl *ast.FuncDecl) *scratch {
	s := &scratch{b, graph, pkg, decl, map[types.Object]bool{}}
	values := map[types.Object][]ast.Expr{} // a nil value is unknown
	assign := func(target ast.Expr, i, targets int, from []ast.Expr) {
		if id, ok := ast.Unparen(target).(*ast.Ident); ok {
			var value ast.Expr
			if len(from) == targets {
				value = from[i]
			}
			obj := pkg.Info.ObjectOf(id)
			values[obj] = append(values[obj], value)
		}
	}
	for n := range ast.Preorder(decl.Body) {
		switch n := n.(type) {
		case *ast.ValueSpec:
			for i, name := range n.Names {
				if s.fresh[pkg.Info.Defs[name]] = true; len(n.Values) > 0 {
					assign(name, i, len(n.Names), n.Values)
				}
			}
		case *ast.AssignStmt:
			for i, target := range n.Lhs {
				if id, ok := target.(*ast.Ident); ok && pkg.Info.Defs[id] != nil {
					s.fresh[pkg.Info.Defs[id]] = true
				}
				assign(target, i, len(n.Lhs), n.Rhs)
			}
		case *ast.RangeStmt:
			assign(n.Key, 0, 1, nil)
			assign(n.Value, 0, 1, nil)
		}
	}
	for changed := true; changed; {
		changed = false
		for obj, list := range values {
			if s.fresh[obj] && slices.ContainsFunc(list, func(e ast.Expr) bool { return !s.isFresh(e) }) {
				s.fresh[obj], changed = false, true
			}
		}
	}
	return s
}

// isFresh reports whether e is a slice, map or text buffer whose memory the function made.
func (s *scratch) isFresh(e ast.Expr) bool {
	switch e := ast.Unparen(e).(type) {
	case *ast.Ident:
		return s.pkg.Info.Types[e].IsNil() || s.fresh[s.pkg.Info.Uses[e]]
	case *ast.CompositeLit:
		return true
	case *ast.SliceExpr:
		return s.isFresh(e.X) && !syntax.Is[*types.Pointer](syntax.Core(s.pkg.Info.TypeOf(e.X)))
	case *ast.UnaryExpr:
		return e.Op == token.AND && s.isBuffer(e.X)
	case *ast.CallExpr:
		switch callee := syntax.CalleeOf(s.pkg.Info, e); {
		case callee.Kind == syntax.Conversion:
			return syntax.AllTerms(s.pkg.Info.TypeOf(e.Args[0]), syntax.IsString)
		case callee.Name == "append" || s.rule(e, callee) == effect.Append:
			return s.isFresh(e.Args[0])
		default:
			return callee.Name == "make" || callee.Name == "new" && s.pkg.Info.Types[e.Args[0]].IsType()
		}
	}
	return false
}

func (s *scratch) isBuffer(e ast.Expr) bool {
	id, _ := effect.TypeID(s.pkg.Package, s.pkg.Info.TypeOf(e))
	return (id == "strings Builder" || id == "bytes Buffer") && s.isFresh(e)
}

func (s *scratch) rule(call *ast.CallExpr, callee syntax.Callee) effect.Rule {
	if callee.Kind == syntax.Static {
		if model, ok := effect.ModelOfCall(s.pkg.Package, call, callee); ok {
			return model.Rule
		}
	}
	return effect.Never
}

func (s *scratch) harmlessBody() bool {
	ok := true
	for n := range ast.Preorder(s.decl.Body) {
		sharing.Changes(s.pkg.Info, n, func(target ast.Expr) {
			v, _ := sharing.Root(s.pkg.Info, target)
			element, isElement := target.(*ast.IndexExpr)
			ok = ok && (v != nil && syntax.IsLocal(v) || isElement && s.isFresh(element.X))
		})
		switch n := n.(type) {
		case *ast.CallExpr:
			ok = ok && s.harmlessCall(n)
		case *ast.RangeStmt:
			ok = ok && !syntax.AnyTerm(s.pkg.Info.TypeOf(n.X), func(t types.Type) bool {
				return syntax.Is[*types.Chan](t) || syntax.Is[*types.Signature](t)
			})
		case *ast.UnaryExpr:
			ok = ok && n.Op != token.ARROW
		case *ast.GoStmt, *ast.SendStmt, *ast.SelectStmt:
			return false
		}
	}
	return ok
}

func (s *scratch) harmlessCall(call *ast.CallExpr) bool {
	callee := syntax.CalleeOf(s.pkg.Info, call)
	switch callee.Kind {
	case syntax.Conversion, syntax.Literal:
		return true
	case syntax.Value:
		return false
	case syntax.Builtin:
		class := effect.BuiltinClass(s.pkg.Info, call, callee.Name)
		return class <= effect.Reads || class == effect.Writes && len(call.Args) > 0 && s.isFresh(call.Args[0])
	case syntax.Abstract:
		// Each such method is looked at in its own right.
		return slices.Contains([]string{"String", "GoString", "Error", "Unwrap"}, callee.Func.Name())
	}
	id := effect.FuncID(s.pkg.Package, callee.Func)
	class := s.graph.Effect(id).Class
	switch rule := s.rule(call, callee); {
	case rule == effect.Append || rule == effect.PrintTo:
		return s.isFresh(call.Args[0])
	case class <= effect.Reads || id == "strings Join":
		return true
	case s.dirOf(id.Path()) != nil:
		return s.harmless(s.graph, id)
	case callee.Selection != nil:
		selector, _ := ast.Unparen(call.Fun).(*ast.SelectorExpr)
		name := callee.Func.Name()
		return selector != nil && s.isBuffer(selector.X) && (name == "Grow" || name == "Reset" || strings.HasPrefix(name, "Write") && name != "WriteTo")
	}
	// These packages write only through their arguments.
	return slices.Contains([]string{"strings", "bytes", "sort", "slices", "unicode/utf8"}, id.Path()) &&
		!slices.ContainsFunc(call.Args, func(arg ast.Expr) bool { return !s.isOwnData(arg) })
}

// isOwnData reports whether nothing shared can be reached through e.
func (s *scratch) isOwnData(e ast.Expr) bool {
	t := s.pkg.Info.TypeOf(e)
	if slice, ok := types.Unalias(t).(*types.Slice); ok && s.isFresh(e) {
		t = slice.Elem()
	}
	return syntax.Is[*types.Basic](types.Unalias(t))
}
