package effect

import (
	"go/ast"
	"go/types"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// The types of a call's operands often tell whom the callee can call in turn. That
// spares the plan a search of the whole build.

// Shown is what a function hands to code that may call its callbacks: to fmt, or
// to panic, whose value fmt prints if a callback fails.
type Shown struct {
	Types []ID // those that may have methods
	Known bool // and it shows no others
}

// maxShownParts keeps the walk over a large type short.
const maxShownParts = 200

// showOperands notes what the call of a model with the flag CallsBack shows.
func (u *unit) showOperands(call *ast.CallExpr, id ID, rule Rule) {
	switch {
	case id.Path() == "fmt" && (rule == Format || rule == Prints):
		u.show(call.Args)
	case id.Path() == "fmt" && (rule == Append || rule == PrintTo || rule == PrintBack || rule == Fprints) && len(call.Args) > 1:
		u.show(call.Args[1:])
	default:
		u.Shows = new(Shown)
	}
}

func (u *unit) show(operands []ast.Expr) {
	if u.Shows == nil {
		u.Shows = &Shown{Known: true}
	}
	var work []types.Type
	for _, e := range operands {
		work = append(work, u.pkg.Info.TypeOf(e))
	}
	for seen := map[types.Type]bool{}; len(work) > 0 && u.Shows.Known; work = work[1:] {
		t := types.Unalias(work[0])
		if seen[t] {
			continue
		}
		seen[t] = true
		if named, ok := t.(*types.Named); ok && (named.NumMethods() > 0 || syntax.Is[*types.Struct](t.Underlying())) {
			if id, ok := TypeID(u.pkg, t); ok && !slices.Contains(u.Shows.Types, id) {
				u.Shows.Types = append(u.Shows.Types, id)
			}
		}
		parts, known := partsOf(t)
		if work = append(work, parts...); !known || len(seen) > maxShownParts {
			u.Shows = new(Shown)
		}
	}
}

// partsOf returns the types of all that a value of type t can hold, if t tells.
func partsOf(t types.Type) (parts []types.Type, known bool) {
	switch t := t.Underlying().(type) {
	case *types.Basic:
		return nil, t.Kind() != types.UnsafePointer
	case *types.Struct:
		for field := range t.Fields() {
			parts = append(parts, field.Type())
		}
	case *types.Map:
		parts = append(parts, t.Key(), t.Elem())
	case interface{ Elem() types.Type }:
		parts = append(parts, t.Elem())
	default:
		return nil, false
	}
	return parts, true
}

// isParameter reports whether e is one of the unit's own, and that is called from within the transaction.
func (u *unit) isParameter(e ast.Expr) bool {
	var params *ast.FieldList
	switch n := u.node.(type) {
	case *ast.FuncDecl:
		params = n.Type.Params
	case *ast.FuncLit:
		params = n.Type.Params
	}
	v, ok := u.pkg.Info.Uses[syntax.Name(e)].(*types.Var)
	return ok && params != nil && !u.Atomic && v.Kind() == types.ParamVar && params.Pos() < v.Pos() && v.Pos() < params.End()
}

// isGiven reports whether the function value e is made where it stands, or is a parameter.
func (u *unit) isGiven(e ast.Expr) bool {
	_, isLiteral := ast.Unparen(e).(*ast.FuncLit)
	_, isDeclared := u.pkg.Info.Uses[syntax.Name(syntax.Uninstantiated(u.pkg.Info, e))].(*types.Func)
	return isLiteral || isDeclared || u.isParameter(e)
}

// pass notes those of the operands that are function values from elsewhere.
func (u *unit) pass(operands ...ast.Expr) {
	for _, e := range operands {
		switch t := syntax.Core(u.pkg.Info.TypeOf(e)).(type) {
		case *types.Signature:
			if !u.isGiven(e) {
				u.Passes = append(u.Passes, signatureOf(t))
			}
		case *types.Tuple:
			for v := range t.Variables() {
				if sig, ok := syntax.Core(v.Type()).(*types.Signature); ok {
					u.Passes = append(u.Passes, signatureOf(sig))
				}
			}
		}
	}
}

// assign passes on what is assigned to a parameter.
func (u *unit) assign(n *ast.AssignStmt) {
	if slices.ContainsFunc(n.Lhs, u.isParameter) {
		u.pass(n.Rhs...)
	}
}
