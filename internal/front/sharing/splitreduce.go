package sharing

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A Reduction is a private variable that split code only ever updates in one
// way, and never looks at.
type Reduction struct {
	Var  *types.Var
	Kind ReductionKind
}

// A ReductionKind says how a variable is updated.
type ReductionKind uint8

const (
	notReduced ReductionKind = iota

	Sum        // v += x, v -= x, v++, v-- or v = v + x, on integers
	Union      // v |= x
	Parity     // v ^= x
	Max        // v = max(v, x)
	Min        // v = min(v, x)
	Greatest   // if x > v { v = x }, which unlike max ignores a NaN
	Least      // if x < v { v = x }
	OrderedSum // v += x or v -= x, on floating-point numbers and strings
	Appends    // v = append(v, x)
)

// reduction reports whether every mention of v in code is part of an update of one kind.
func (a *splitter) reduction(v *types.Var, code []ast.Node) (Reduction, bool) {
	kind, ok, returned := notReduced, true, false
	for _, n := range a.heading {
		ok = ok && (n == nil || !a.mentions(n, v))
	}
	var visit func(n ast.Node, stack []ast.Node) bool
	visit = func(n ast.Node, stack []ast.Node) bool {
		if k, rest := a.update(v, n); k != notReduced {
			kind, ok = k, ok && (kind == notReduced || kind == k)
			for _, part := range rest {
				if part != nil {
					ast.PreorderStack(part, stack, visit)
				}
			}
			return false
		}
		switch n := n.(type) {
		case *ast.ReturnStmt:
			// A task that returns is discarded, so what it makes of its part is lost.
			if !inLiteral(stack) && a.callsNothing(n) {
				returned = returned || a.mentions(n, v)
				return false
			}
		case *ast.Ident:
			// The rewriter finds ordered updates by name.
			ok = ok && (n.Name != v.Name() || !a.isVariable(n))
		}
		return true
	}
	for _, n := range code {
		if n != nil {
			ast.PreorderStack(n, nil, visit)
		}
	}
	return Reduction{v, kind}, ok && kind != notReduced && !(returned && kind == OrderedSum)
}

func (a *splitter) isVariable(id *ast.Ident) bool {
	v, ok := a.info.ObjectOf(id).(*types.Var)
	return ok && !v.IsField() || a.info.ObjectOf(id) == nil
}

func (a *splitter) is(e ast.Expr, v *types.Var) bool {
	id, ok := e.(*ast.Ident)
	return ok && a.info.Uses[id] == v
}

func (a *splitter) mentions(n ast.Node, v *types.Var) (found bool) {
	for n := range ast.Preorder(n) {
		e, ok := n.(ast.Expr)
		found = found || ok && a.is(e, v)
	}
	return found
}

// callsNothing reports whether evaluating n has no effect but perhaps a panic.
func (a *splitter) callsNothing(n ast.Node) bool {
	for n := range ast.Preorder(n) {
		switch n := n.(type) {
		case *ast.CallExpr:
			if c := syntax.CalleeOf(a.info, n); c.Kind != syntax.Conversion && c.Name != "len" {
				return false
			}
		case *ast.UnaryExpr:
			if n.Op == token.ARROW {
				return false
			}
		}
	}
	return true
}

// update says how n updates v, if it does, and returns n's other parts.
func (a *splitter) update(v *types.Var, n ast.Node) (ReductionKind, []ast.Node) {
	integer := syntax.AllTerms(v.Type(), syntax.IsInteger)
	switch n := n.(type) {
	case *ast.IncDecStmt:
		if integer && a.is(n.X, v) {
			return Sum, nil
		}
	case *ast.IfStmt:
		return a.comparison(v, n), []ast.Node{n.Init}
	case *ast.AssignStmt:
		if len(n.Lhs) != 1 || !a.is(n.Lhs[0], v) {
			break
		}
		operand := []ast.Node{n.Rhs[0]}
		switch n.Tok {
		case token.ASSIGN:
			return a.reassignment(v, ast.Unparen(n.Rhs[0]), integer)
		case token.OR_ASSIGN:
			return Union, operand
		case token.XOR_ASSIGN:
			return Parity, operand
		case token.ADD_ASSIGN, token.SUB_ASSIGN:
			if integer {
				return Sum, operand
			}
			return OrderedSum, operand
		}
	}
	return notReduced, nil
}

// reassignment is update for v = value.
func (a *splitter) reassignment(v *types.Var, value ast.Expr, integer bool) (ReductionKind, []ast.Node) {
	var kind ReductionKind
	var operands []ast.Expr
	switch e := value.(type) {
	case *ast.BinaryExpr:
		if integer && (e.Op == token.ADD || e.Op == token.SUB && a.is(e.X, v)) {
			kind, operands = Sum, []ast.Expr{e.X, e.Y}
		}
	case *ast.CallExpr:
		switch operands = e.Args; syntax.CalleeOf(a.info, e).Name {
		case "max":
			kind = Max
		case "min":
			kind = Min
		case "append":
			// More elements at a time would grow the slice differently.
			if len(e.Args) == 2 && !e.Ellipsis.IsValid() && a.is(e.Args[0], v) {
				kind = Appends
			}
		}
	}
	i := slices.IndexFunc(operands, func(e ast.Expr) bool { return a.is(e, v) })
	if i < 0 {
		return notReduced, nil
	}
	var rest []ast.Node
	for j, e := range operands {
		if j != i {
			rest = append(rest, e)
		}
	}
	return kind, rest
}

// comparison is update for if x > v { v = x } and its mirror images.
func (a *splitter) comparison(v *types.Var, s *ast.IfStmt) ReductionKind {
	cond, ok := ast.Unparen(s.Cond).(*ast.BinaryExpr)
	body := slices.DeleteFunc(slices.Clone(s.Body.List), syntax.IsCoverCounter)
	if !ok || s.Else != nil || len(body) != 1 {
		return notReduced
	}
	assign, ok := body[0].(*ast.AssignStmt)
	if !ok || assign.Tok != token.ASSIGN || len(assign.Lhs) != 1 || !a.is(assign.Lhs[0], v) {
		return notReduced
	}
	x, held, greater := cond.X, cond.Y, cond.Op == token.GTR || cond.Op == token.GEQ
	if a.is(x, v) {
		x, held, greater = held, x, !greater
	}
	// Floating-point zeros are equal and yet differ, so ties matter.
	strict := cond.Op == token.GTR || cond.Op == token.LSS
	loose := (cond.Op == token.GEQ || cond.Op == token.LEQ) && syntax.AllTerms(v.Type(), syntax.IsInteger)
	switch {
	case !strict && !loose, !a.is(held, v), a.mentions(x, v), !a.callsNothing(x), !sameOperand(x, assign.Rhs[0]):
		return notReduced
	case greater:
		return Greatest
	}
	return Least
}

// sameOperand reports whether x and y are written alike. Literals print abridged,
// so they never are.
func sameOperand(x, y ast.Expr) bool {
	for n := range ast.Preorder(x) {
		switch n.(type) {
		case *ast.CompositeLit, *ast.FuncLit:
			return false
		}
	}
	return types.ExprString(x) == types.ExprString(y)
}
