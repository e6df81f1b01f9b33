package convert

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/ast/inspector"

	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A unit is a package, with what holds of it whichever mutexes are chosen.
type unit struct {
	Package
	root       inspector.Cursor
	directives *directive.Set
	sharing    *sharing.Info
	summary    *effect.Summary
	ids        map[ast.Node]effect.ID
	nodes      map[effect.ID]ast.Node
	uses       map[types.Object][]inspector.Cursor
	locking
	doings

	cuts     []cut
	mentions []mention
	strays   []mention // the values that mutexes get from elsewhere
}

func newUnit(pkg Package) *unit {
	u := &unit{Package: pkg, root: inspector.New(pkg.Files).Root(), directives: directive.Find(pkg.Package),
		nodes: map[effect.ID]ast.Node{}, uses: map[types.Object][]inspector.Cursor{}}
	u.sharing = sharing.Analyze(pkg.Package, u.directives)
	u.summary = effect.SummarizeWith(pkg.Package, u.directives)
	u.ids = effect.Units(pkg.Package, u.directives)
	for n, id := range u.ids {
		u.nodes[id] = n
	}
	for cur := range u.root.Preorder((*ast.Ident)(nil)) {
		if obj := u.Info.Uses[cur.Node().(*ast.Ident)]; obj != nil {
			u.uses[origin(obj)] = append(u.uses[origin(obj)], cur)
		}
	}
	u.followLocks()
	return u
}

func origin(obj types.Object) types.Object {
	switch obj := obj.(type) {
	case *types.Var:
		return obj.Origin()
	case *types.Func:
		return obj.Origin()
	}
	return obj
}

func (u *unit) remark(pos token.Pos, format string, args ...any) Remark {
	return Remark{diag.Diagnostic{Pos: u.Fset.Position(pos), Message: fmt.Sprintf(format, args...)}, pos}
}

// where names pos within a message.
func (u *unit) where(pos token.Pos) string {
	p := u.Fset.Position(pos)
	return fmt.Sprintf("%s:%d", filepath.Base(p.Filename), p.Line)
}

func (u *unit) isInTest(pos token.Pos) bool {
	return strings.HasSuffix(u.Fset.Position(pos).Filename, "_test.go")
}

func (u *unit) fileIndex(pos token.Pos) int {
	return slices.IndexFunc(u.Files, func(f *ast.File) bool { return f.FileStart <= pos && pos <= f.FileEnd })
}

func (u *unit) cursor(n ast.Node) inspector.Cursor {
	cur, _ := u.root.FindNode(n)
	return cur
}

// calleeID returns the function or method that call names, or "".
func (u *unit) calleeID(call *ast.CallExpr) effect.ID {
	if fn := syntax.CalleeOf(u.Info, call).Func; fn != nil {
		return effect.FuncID(u.Package.Package, fn)
	}
	return ""
}

// variableOf returns the variable or field that e is, points to or is an element of, or nil.
func (u *unit) variableOf(e ast.Expr) *types.Var {
	if id := syntax.Name(container(e)); id != nil {
		if v, ok := u.Info.ObjectOf(id).(*types.Var); ok {
			return v.Origin()
		}
	}
	return nil
}

// container strips e of addresses, indirections and indexes.
func container(e ast.Expr) ast.Expr {
	switch x := e.(type) {
	case *ast.ParenExpr:
		return container(x.X)
	case *ast.StarExpr:
		return container(x.X)
	case *ast.IndexExpr:
		return container(x.X)
	case *ast.SliceExpr:
		return container(x.X)
	case *ast.UnaryExpr:
		if x.Op == token.AND {
			return container(x.X)
		}
	}
	return e
}

// A span is a stretch of source.
type span struct{ pos, end token.Pos }

func spanOf(n ast.Node) span { return span{n.Pos(), n.End()} }

func spanOfList(list []ast.Stmt) span {
	if len(list) == 0 {
		return span{}
	}
	return span{list[0].Pos(), last(list).End()}
}

func (s span) has(pos token.Pos) bool { return s.pos <= pos && pos < s.end }

func anyHas(spans []span, pos token.Pos) bool {
	return slices.ContainsFunc(spans, func(s span) bool { return s.has(pos) })
}

func last[T any](list []T) T { return list[len(list)-1] }

func all[T any](list []T, ok func(T) bool) bool {
	return !slices.ContainsFunc(list, func(x T) bool { return !ok(x) })
}

// contains reports whether ok holds for any node of root.
func contains(root ast.Node, ok func(ast.Node) bool) bool {
	for n := range ast.Preorder(root) {
		if ok(n) {
			return true
		}
	}
	return false
}

func is[T ast.Node](n ast.Node) bool {
	_, ok := n.(T)
	return ok
}

// listOf returns the statements that n holds directly.
func listOf(n ast.Node) []ast.Stmt {
	switch n := n.(type) {
	case *ast.BlockStmt:
		if len(n.List) > 0 && !syntax.IsClause(n.List[0]) {
			return n.List
		}
	case *ast.CaseClause:
		return n.Body
	case *ast.CommClause:
		return n.Body
	}
	return nil
}

// listsIn returns the outermost lists of statements in s.
func listsIn(s ast.Stmt) (lists [][]ast.Stmt) {
	ast.Inspect(s, func(n ast.Node) bool {
		if list := listOf(n); len(list) > 0 {
			lists = append(lists, list)
			return false
		}
		return !is[ast.Expr](n)
	})
	return lists
}

// callOf returns the call that s makes or defers, or nil.
func callOf(s ast.Node) *ast.CallExpr {
	switch s := s.(type) {
	case *ast.ExprStmt:
		call, _ := ast.Unparen(s.X).(*ast.CallExpr)
		return call
	case *ast.DeferStmt:
		return s.Call
	}
	return nil
}

// partsOf returns the type and the body of a function's declaration or literal.
func partsOf(fn ast.Node) (*ast.FuncType, *ast.BlockStmt) {
	if lit, ok := fn.(*ast.FuncLit); ok {
		return lit.Type, lit.Body
	}
	return fn.(*ast.FuncDecl).Type, fn.(*ast.FuncDecl).Body
}

var functionNodes = []ast.Node{(*ast.FuncDecl)(nil), (*ast.FuncLit)(nil)}

// functionAround returns the declaration or literal that holds cur, or nil.
func functionAround(cur inspector.Cursor) ast.Node {
	for fn := range cur.Enclosing(functionNodes...) {
		return fn.Node()
	}
	return nil
}

// targetOf returns the statement that the break, continue or goto at cur names.
func (u *unit) targetOf(cur inspector.Cursor) ast.Node {
	jump := cur.Node().(*ast.BranchStmt)
	if jump.Label != nil {
		for n := range ast.Preorder(functionAround(cur)) {
			if labeled, ok := n.(*ast.LabeledStmt); ok && u.Info.Defs[labeled.Label] == u.Info.Uses[jump.Label] {
				if jump.Tok == token.GOTO {
					return labeled
				}
				return syntax.Unlabel(labeled)
			}
		}
	}
	for outer := range cur.Enclosing() {
		switch n := outer.Node().(type) {
		case *ast.ForStmt, *ast.RangeStmt:
			return n
		case *ast.SwitchStmt, *ast.TypeSwitchStmt, *ast.SelectStmt:
			if jump.Tok != token.CONTINUE {
				return n
			}
		}
	}
	return nil
}
