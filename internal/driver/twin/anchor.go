package twin

import (
	"go/ast"
	"go/token"
	"slices"
	"strconv"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/effect"
)

// anchors returns the declarations and statements, in order. Gofmt adds and
// removes none of them.
func (f *file) anchors() []ast.Node {
	var list []ast.Node
	ast.Inspect(f.File, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.EmptyStmt, *ast.BlockStmt:
		case *ast.GenDecl:
			if n.Tok != token.IMPORT {
				list = append(list, n)
			}
		case *ast.FuncDecl, *ast.ValueSpec, ast.Stmt:
			list = append(list, n)
		}
		return true
	})
	return list
}

// isQuiet reports whether no panic or stack trace is likely to show the first line
// of n. Such lines make up most of a barrier, and a directive for each would bury the code.
func (f *file) isQuiet(n ast.Node) bool {
	quiet := true
	var visit func(ast.Node) bool
	visit = func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.BlockStmt:
			return false
		case *ast.CallExpr:
			quiet = quiet && f.isBookkeeping(n.Fun)
			for _, arg := range n.Args {
				ast.Inspect(arg, visit)
			}
			return false
		case *ast.BinaryExpr:
			quiet = quiet && !slices.Contains([]token.Token{token.QUO, token.REM, token.SHL, token.SHR}, n.Op)
		case *ast.AssignStmt:
			quiet = quiet && !slices.Contains([]token.Token{token.QUO_ASSIGN, token.REM_ASSIGN, token.SHL_ASSIGN, token.SHR_ASSIGN}, n.Tok)
		case *ast.UnaryExpr:
			quiet = quiet && n.Op != token.ARROW
		case *ast.FuncDecl, *ast.SelectorExpr, *ast.IndexExpr, *ast.SliceExpr, *ast.StarExpr, *ast.TypeAssertExpr, *ast.SendStmt, *ast.RangeStmt:
			quiet = false
		}
		return quiet
	}
	ast.Inspect(n, visit)
	return quiet
}

// isBookkeeping reports whether fun is a function of the runtime that only reads.
func (f *file) isBookkeeping(fun ast.Expr) bool {
	name := RuntimeMember(f.File, fun)
	return slices.ContainsFunc([]string{"Peek", "Load", "Poll", "Expose", "Settle", "Zero"}, func(stem string) bool {
		return strings.HasPrefix(name, stem)
	})
}

// RuntimeMember returns the name that e selects from the runtime in a rewritten file, or "".
func RuntimeMember(file *ast.File, e ast.Expr) string {
	selector, ok := e.(*ast.SelectorExpr)
	if !ok {
		return ""
	}
	qualifier, ok := selector.X.(*ast.Ident)
	if ok && slices.ContainsFunc(file.Imports, func(spec *ast.ImportSpec) bool {
		return spec.Name != nil && spec.Name.Name == qualifier.Name && spec.Path.Value == strconv.Quote(effect.RuntimePath)
	}) {
		return selector.Sel.Name
	}
	return ""
}
