package lower

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// Go evaluates the calls of built-in functions, and && and ||, in order with all
// other calls. One that needs no lowering would be left for last, so where a call
// follows in its statement it must be held in its place:
//
//	use(len(s), func() int { s = nil; return 0 }())    v := len(s)
//	                                                   w := func() int { ... }()
//	                                                   use(v, w)

// precedesCall reports whether e is such an expression.
func (f *sourceFile) precedesCall(e ast.Expr) bool {
	if f.beforeCalls == nil {
		f.beforeCalls = map[ast.Expr]bool{}
		(&orderFinder{info: f.info, found: f.beforeCalls}).walk(f.file)
	}
	return f.beforeCalls[e]
}

type orderFinder struct {
	info    *types.Info
	found   map[ast.Expr]bool
	waiting []ast.Expr // in the present statement or operand, with no call after them yet
	calls   int
}

func (o *orderFinder) walk(n ast.Node) {
	e, _ := n.(ast.Expr)
	switch _, isStmt := n.(ast.Stmt); {
	case o.info.Types[e].Value != nil:
	case isStmt:
		o.apart(n)
	case o.hasEffects(e):
		o.apart(n)
		o.calls++
		o.overtake()
	case isLogical(e) || o.isBuiltinCall(e):
		before := o.calls
		if o.apart(n); o.calls > before {
			o.overtake()
		}
		o.waiting = append(o.waiting, e)
	default:
		eachChild(n, o.walk)
	}
}

// apart walks the parts of n, which are all evaluated by the time that n is.
func (o *orderFinder) apart(n ast.Node) {
	outer := o.waiting
	o.waiting = nil
	e, _ := n.(ast.Expr)
	eachChild(n, func(child ast.Node) {
		if o.walk(child); isLogical(e) {
			o.waiting = nil
		}
	})
	o.waiting = outer
}

func (o *orderFinder) overtake() {
	for _, e := range o.waiting {
		o.found[e] = true
	}
	o.waiting = nil
}

func (o *orderFinder) hasEffects(e ast.Expr) bool {
	switch e := e.(type) {
	case *ast.UnaryExpr:
		return e.Op == token.ARROW
	case *ast.CallExpr:
		callee := syntax.CalleeOf(o.info, e)
		return callee.Kind != syntax.Conversion && (callee.Kind != syntax.Builtin || callee.Name == "append" || callee.Name == "copy" || callee.Name == "recover")
	}
	return false
}

func (o *orderFinder) isBuiltinCall(e ast.Expr) bool {
	c, ok := e.(*ast.CallExpr)
	return ok && syntax.CalleeOf(o.info, c).Kind == syntax.Builtin
}

// eachChild calls visit for the nodes right below n.
func eachChild(n ast.Node, visit func(ast.Node)) {
	ast.Inspect(n, func(child ast.Node) bool {
		if child != nil && child != n {
			visit(child)
		}
		return child == n
	})
}
