package lower

import (
	"go/ast"
	"go/token"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A panic names the line of the operator that fails. A load, a store or a call
// becomes a statement, which is tied to that line. In source that spans lines, an
// operator that stays within an expression gets a marker of its own.

// operatorOf returns the position that Go gives to what n does.
func (f *sourceFile) operatorOf(n ast.Node) token.Pos {
	switch n := n.(type) {
	case *ast.ParenExpr:
		return f.operatorOf(n.X)
	case *ast.SelectorExpr:
		return n.X.End()
	case *ast.TypeAssertExpr:
		return n.X.End()
	case *ast.IndexExpr:
		return n.Lbrack
	case *ast.SliceExpr:
		return n.Lbrack
	case *ast.BinaryExpr:
		return n.OpPos
	case *ast.CallExpr:
		if f.info.Types[n.Fun].IsType() {
			return f.operatorOf(n.Args[0])
		}
		return n.Lparen
	case *ast.AssignStmt:
		return n.TokPos
	case *ast.IncDecStmt:
		return n.TokPos
	}
	return n.Pos()
}

// moveTo ties the following statements to n, unless that lies in a directive.
func (g *generator) moveTo(n ast.Node) {
	if pos := g.operatorOf(n); g.file.FileStart <= pos && pos <= g.file.FileEnd {
		g.pos = pos
	}
}

// tiedTo returns step, with the statements that it emits tied to e.
func (g *generator) tiedTo(e ast.Expr, step pending) pending {
	return func() dst.Expr {
		defer func(pos token.Pos) { g.pos = pos }(g.pos)
		g.moveTo(e)
		return step()
	}
}

// marked ties the operator of x, which is made from e, to that of e. It returns x.
func (f *sourceFile) marked(x dst.Expr, e ast.Expr) dst.Expr {
	if !f.spansLines(e) {
		return x
	}
	// Gofmt would move a comment past a dot, but not past a parenthesis.
	beforeDot := func(operand *dst.Expr) *dst.Decorations {
		wrapped := &dst.ParenExpr{X: *operand}
		*operand = wrapped
		return &wrapped.Decs.X
	}
	before := new(dst.Decorations)
	switch x := x.(type) {
	case *dst.IndexExpr:
		before = &x.Decs.X
	case *dst.SliceExpr:
		before = &x.Decs.X
	case *dst.BinaryExpr:
		before = &x.Decs.X
	case *dst.CallExpr:
		before = &x.Decs.Fun
	case *ir.Call:
		x.Marker = f.markerOf(e)
	case *dst.TypeAssertExpr:
		before = beforeDot(&x.X)
	case *dst.SelectorExpr:
		before = beforeDot(&x.X)
	}
	before.Append(f.markerOf(e))
	return x
}

// markerOf returns the comment that ties a token to e's operator, or "" if there is no need.
func (f *sourceFile) markerOf(e ast.Expr) string {
	if !f.spansLines(e) {
		return ""
	}
	return f.names.TokenAt(f.operatorOf(e))
}

// unmark takes the marker from the pointer that a store to x goes through. Go
// makes that nil check with the store itself.
func unmark(x dst.Expr) {
	for field, ok := x.(*dst.SelectorExpr); ok; field, ok = field.X.(*dst.SelectorExpr) {
		if pointer, ok := field.X.(*dst.ParenExpr); ok {
			pointer.Decs.X.Clear()
		}
	}
}

// spansLines reports whether e is computed in a statement that has expressions
// beyond its first line.
func (f *sourceFile) spansLines(e ast.Expr) bool {
	if f.spanning == nil {
		f.spanning = map[ast.Expr]bool{}
		f.findSpanning(f.file, false)
	}
	return f.spanning[e]
}

func (f *sourceFile) findSpanning(n ast.Node, spans bool) {
	switch n := n.(type) {
	case *ast.BlockStmt:
		spans = false
	case ast.Stmt:
		file := f.pkg.Fset.File(n.Pos())
		eachChild(n, func(part ast.Node) {
			loop, _ := n.(*ast.ForStmt)
			if _, isStmt := part.(ast.Stmt); !isStmt || loop != nil && part == loop.Post {
				spans = spans || file.PositionFor(part.End(), false).Line != file.PositionFor(n.Pos(), false).Line
			}
		})
	case ast.Expr:
		if tv := f.info.Types[n]; tv.IsType() || tv.Value != nil {
			return
		} else if spans {
			f.spanning[n] = true
		}
	}
	eachChild(n, func(part ast.Node) { f.findSpanning(part, spans) })
}
