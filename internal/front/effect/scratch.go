package effect

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// Most String and Error methods count as writing, because they build text or call
// a wrapped error's Error. Each would cost its package a rewrite, in any program
// whose transactions format a value. So this looks closer, for the usual shapes
// of a function with nothing to undo.

// LeavesNoTrace reports whether the declared function id writes only memory that
// it makes itself, through its callees too.
func (g *Graph) LeavesNoTrace(id ID) bool {
	n := g.solve(id)
	if n.Class <= Reads {
		return true
	}
	if !n.traced {
		n.traced = true // so that it is false while the function calls itself
		n.traceless = n.fn != nil && n.fn.Tidy && !slices.ContainsFunc(n.fn.Helpers, func(id ID) bool { return !g.LeavesNoTrace(id) })
	}
	return n.traceless
}

// A scratch knows which variables of a function refer only to memory that it made.
type scratch struct {
	pkg     *source.Package
	fresh   map[types.Object]bool
	helpers []ID
}

// isTidy reports whether decl writes only memory that it makes, if its helpers do. A
// parameter of type fmt.State counts as such memory: it is fmt's, or a tidy caller's own.
// A transaction may print to one only under a reentrant method, hence hasSites.
func isTidy(pkg *source.Package, decl *ast.FuncDecl, hasSites bool) (tidy bool, helpers []ID) {
	s := &scratch{pkg: pkg, fresh: map[types.Object]bool{}}
	for v := range pkg.Info.Defs[decl.Name].(*types.Func).Signature().Params().Variables() {
		s.fresh[v] = IsPrinter(v.Type()) && !hasSites
	}
	if !s.findFresh(decl.Body) || !s.tidyBody(decl.Body) {
		return false, nil
	}
	return true, slices.Compact(slices.Sorted(slices.Values(s.helpers)))
}

// findFresh fills in s.fresh, or gives up.
func (s *scratch) findFresh(body *ast.BlockStmt) bool {
	type assignment struct {
		to    types.Object
		value ast.Expr // nil if unknown
	}
	var assignments []assignment
	info := s.pkg.Info
	assign := func(target ast.Expr, i, targets int, from []ast.Expr) {
		if id, ok := ast.Unparen(target).(*ast.Ident); ok {
			a := assignment{to: info.ObjectOf(id)}
			if len(from) == targets {
				a.value = from[i]
			}
			assignments = append(assignments, a)
		}
	}
	for n := range ast.Preorder(body) {
		switch n := n.(type) {
		case *ast.ValueSpec:
			for i, name := range n.Names {
				if s.fresh[info.Defs[name]] = true; len(n.Values) > 0 {
					assign(name, i, len(n.Names), n.Values)
				}
			}
		case *ast.AssignStmt:
			for i, target := range n.Lhs {
				if id, ok := target.(*ast.Ident); ok && info.Defs[id] != nil {
					s.fresh[info.Defs[id]] = true
				}
				assign(target, i, len(n.Lhs), n.Rhs)
			}
		case *ast.RangeStmt:
			assign(n.Key, 0, 1, nil)
			assign(n.Value, 0, 1, nil)
		}
	}
	const maxPasses = 8 // keeps this linear
	for range maxPasses {
		settled := true
		for _, a := range assignments {
			if s.fresh[a.to] && (!s.isFresh(a.value) || IsPrinter(a.to.Type())) {
				s.fresh[a.to], settled = false, false
			}
		}
		if settled {
			return true
		}
	}
	return false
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
		case callee.Name == "append" || s.rule(e, callee) == Append:
			return s.isFresh(e.Args[0])
		default:
			return callee.Name == "make" || callee.Name == "new" && s.pkg.Info.Types[e.Args[0]].IsType()
		}
	}
	return false
}

func (s *scratch) isBuffer(e ast.Expr) bool {
	id, _ := TypeID(s.pkg, s.pkg.Info.TypeOf(e))
	return (id == "strings Builder" || id == "bytes Buffer") && s.isFresh(e)
}

func (s *scratch) isPrinter(e ast.Expr) bool {
	id, _ := e.(*ast.Ident)
	v, ok := s.pkg.Info.Uses[id].(*types.Var)
	return ok && v.Kind() == types.ParamVar && s.fresh[v]
}

func (s *scratch) rule(call *ast.CallExpr, callee syntax.Callee) Rule {
	if callee.Kind == syntax.Static {
		if model, ok := ModelOfCall(s.pkg, call, callee); ok {
			return model.Rule
		}
	}
	return Never
}

func (s *scratch) tidyBody(body *ast.BlockStmt) bool {
	ok := true
	for n := range ast.Preorder(body) {
		sharing.Changes(s.pkg.Info, n, func(target ast.Expr) {
			v, _ := sharing.Root(s.pkg.Info, target)
			element, isElement := target.(*ast.IndexExpr)
			ok = ok && (v != nil && syntax.IsLocal(v) || isElement && s.isFresh(element.X))
		})
		switch n := n.(type) {
		case *ast.CallExpr:
			ok = ok && s.tidyCall(n)
		case *ast.RangeStmt:
			ok = ok && !syntax.AnyTerm(s.pkg.Info.TypeOf(n.X), func(t types.Type) bool {
				return syntax.Is[*types.Chan](t) || syntax.Is[*types.Signature](t)
			})
		case *ast.UnaryExpr:
			ok = ok && n.Op != token.ARROW
		case *ast.GoStmt, *ast.SendStmt, *ast.SelectStmt:
			ok = false
		}
		if !ok {
			return false
		}
	}
	return true
}

// tidyCall reports whether call writes only fresh memory, or leaves that to its
// callee, which it then adds to the helpers.
func (s *scratch) tidyCall(call *ast.CallExpr) bool {
	callee := syntax.CalleeOf(s.pkg.Info, call)
	switch callee.Kind {
	case syntax.Conversion, syntax.Literal:
		return true
	case syntax.Value:
		return false
	case syntax.Builtin:
		class := BuiltinClass(s.pkg.Info, call, callee.Name)
		return class <= Reads || class == Writes && len(call.Args) > 0 && s.isFresh(call.Args[0])
	case syntax.Abstract:
		if selector, ok := call.Fun.(*ast.SelectorExpr); ok && s.isPrinter(selector.X) {
			return true
		}
		// Each such method is looked at in its own right.
		return len(call.Args) == 0 && slices.Contains([]string{"String", "GoString", "Error", "Unwrap"}, callee.Func.Name())
	}
	id, rule := FuncID(s.pkg, callee.Func), s.rule(call, callee)
	switch {
	case rule == Append || rule == PrintTo:
		return s.isFresh(call.Args[0])
	case (rule == PrintBack || id == "io WriteString") && s.isPrinter(call.Args[0]):
		return true
	}
	for i, param := range slices.Collect(callee.Func.Signature().Params().Variables()) {
		if IsPrinter(param.Type()) && (i >= len(call.Args) || !s.isPrinter(call.Args[i])) {
			return false
		}
	}
	if id != "strings Join" && !s.fillsBuffer(call, callee) && !s.passesOwnData(call, callee, id) {
		s.helpers = append(s.helpers, id)
	}
	return true
}

func (s *scratch) fillsBuffer(call *ast.CallExpr, callee syntax.Callee) bool {
	selector, _ := ast.Unparen(call.Fun).(*ast.SelectorExpr)
	name := callee.Func.Name()
	return callee.Selection != nil && selector != nil && s.isBuffer(selector.X) &&
		(name == "Grow" || name == "Reset" || strings.HasPrefix(name, "Write") && name != "WriteTo")
}

func (s *scratch) passesOwnData(call *ast.CallExpr, callee syntax.Callee, id ID) bool {
	// The functions of these packages write only through their arguments.
	return callee.Selection == nil && slices.Contains([]string{"strings", "bytes", "sort", "slices", "unicode/utf8"}, id.Path()) &&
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
