package explain

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite"
)

// barriers counts places in the code, not executions.
type barriers struct {
	loads, stores, fastReads int
	bulk                     int // operations on a map or a whole slice
	accesses                 int // loads and stores in the source
}

func (b *barriers) add(made rewrite.Summary) {
	b.loads += made.Loads
	b.stores += made.Stores
	b.fastReads += made.FastReads
	b.bulk += made.Bulk
}

func (b barriers) kept() int { return b.loads + b.stores + b.fastReads + b.bulk }

func (b barriers) String() string {
	var kinds []string
	for _, kind := range []struct {
		n    int
		name string
	}{{b.loads, "load"}, {b.stores, "store"}, {b.fastReads, "fast read"}, {b.bulk, "map or slice operation"}} {
		if kind.n == 1 {
			kinds = append(kinds, "1 "+kind.name)
		} else if kind.n > 1 {
			kinds = append(kinds, fmt.Sprintf("%d %ss", kind.n, kind.name))
		}
	}
	text := fmt.Sprintf("%d kept", b.kept())
	if len(kinds) > 0 {
		text += " (" + strings.Join(kinds, ", ") + ")"
	}
	return fmt.Sprintf("%s, %d removed", text, max(b.accesses-b.loads-b.stores, 0))
}

// accessesOf returns how many loads and stores n itself stands for, each of which
// a compiler that knew nothing would give a barrier.
func accessesOf(info *types.Info, n, parent ast.Node) int {
	switch n := n.(type) {
	case *ast.IncDecStmt:
		return readBack(info, n.X)
	case *ast.AssignStmt:
		if n.Tok != token.ASSIGN && n.Tok != token.DEFINE {
			return readBack(info, n.Lhs[0])
		}
	case *ast.RangeStmt:
		if t := info.TypeOf(n.X); n.Value != nil && (syntax.AnyTerm(t, syntax.Is[*types.Slice]) || syntax.AnyTerm(t, syntax.Is[*types.Pointer])) {
			return 1
		}
	case *ast.ParenExpr:
	case ast.Expr:
		if isMemory(info, n) && !isOnTheWay(info, n, parent) {
			return 1
		}
	}
	return 0
}

// readBack counts the load in an update such as x++.
func readBack(info *types.Info, target ast.Expr) int {
	if isMemory(info, target) {
		return 1
	}
	return 0
}

func isMemory(info *types.Info, e ast.Expr) bool {
	if id, ok := e.(*ast.Ident); ok {
		v, ok := info.Uses[id].(*types.Var)
		return ok && !v.IsField()
	}
	_, isLiteral := e.(*ast.CompositeLit)
	return !isLiteral && info.Types[e].Addressable()
}

// isOnTheWay reports whether parent only finds an address in e.
func isOnTheWay(info *types.Info, e ast.Expr, parent ast.Node) bool {
	switch parent := parent.(type) {
	case *ast.UnaryExpr:
		return parent.Op == token.AND
	case *ast.SelectorExpr:
		sel := info.Selections[parent]
		_, isPointer := syntax.Deref(info.TypeOf(e))
		return e == parent.Sel || sel != nil && !isPointer && (sel.Kind() == types.FieldVal || syntax.TakesAddress(sel))
	case *ast.IndexExpr:
		return e == parent.X && syntax.AllTerms(info.TypeOf(e), syntax.Is[*types.Array])
	}
	return false
}
