// Package syntax answers small questions about Go syntax and types that the
// analysis and the rewriter both ask.
package syntax

import (
	"go/ast"
	"go/constant"
	"go/token"
	"go/types"
	"go/version"
	"strings"
)

// Unlabel returns the statement under s's labels.
func Unlabel(s ast.Stmt) ast.Stmt {
	for {
		labeled, ok := s.(*ast.LabeledStmt)
		if !ok {
			return s
		}
		s = labeled.Stmt
	}
}

// IsClause reports whether s is a case of a switch or a select.
func IsClause(s ast.Stmt) bool {
	switch s.(type) {
	case *ast.CaseClause, *ast.CommClause:
		return true
	}
	return false
}

// Uninstantiated returns e without parentheses and type arguments.
func Uninstantiated(info *types.Info, e ast.Expr) ast.Expr {
	switch x := ast.Unparen(e).(type) {
	case *ast.IndexListExpr:
		return ast.Unparen(x.X)
	case *ast.IndexExpr:
		if info.Types[x.Index].IsType() {
			return ast.Unparen(x.X)
		}
	}
	return ast.Unparen(e)
}

// Name returns the identifier of a name or the last of a selector, or nil.
func Name(e ast.Expr) *ast.Ident {
	switch e := e.(type) {
	case *ast.Ident:
		return e
	case *ast.SelectorExpr:
		return e.Sel
	}
	return nil
}

// TypeName returns the name in the type of a receiver or an embedded field.
func TypeName(e ast.Expr) *ast.Ident {
	for {
		switch x := ast.Unparen(e).(type) {
		case *ast.StarExpr:
			e = x.X
		case *ast.IndexExpr:
			e = x.X
		case *ast.IndexListExpr:
			e = x.X
		default:
			return Name(x)
		}
	}
}

// IsBlank reports whether e is the blank identifier.
func IsBlank(e ast.Expr) bool {
	id, ok := ast.Unparen(e).(*ast.Ident)
	return ok && id.Name == "_"
}

// ConstantBool returns the value of e if it is a boolean constant.
func ConstantBool(info *types.Info, e ast.Expr) (value, ok bool) {
	if v := info.Types[e].Value; v != nil && v.Kind() == constant.Bool {
		return constant.BoolVal(v), true
	}
	// "debug && verbose()" is no constant, but is as dead as one.
	if b, isBinary := ast.Unparen(e).(*ast.BinaryExpr); isBinary && (b.Op == token.LAND || b.Op == token.LOR) {
		if value, ok := ConstantBool(info, b.X); ok && value == (b.Op == token.LOR) {
			return value, true
		}
	}
	return false, false
}

// IsCoverCounter reports whether go's -cover inserted s. Counters are no part of
// a transaction.
func IsCoverCounter(s ast.Stmt) bool {
	var target ast.Expr
	switch s := s.(type) {
	case *ast.AssignStmt:
		target = s.Lhs[0]
	case *ast.IncDecStmt:
		target = s.X
	case *ast.ExprStmt:
		if call, ok := s.X.(*ast.CallExpr); ok && len(call.Args) == 2 {
			if addr, ok := call.Args[0].(*ast.UnaryExpr); ok {
				target = addr.X
			}
		}
	}
	index, ok := target.(*ast.IndexExpr)
	if !ok {
		return false
	}
	id, ok := index.X.(*ast.Ident)
	return ok && strings.HasPrefix(id.Name, "goCover_")
}

// SharesLoopVariables reports whether, in file, the iterations of a loop share
// its variables, as they did before Go 1.22.
func SharesLoopVariables(info *types.Info, file *ast.File) bool {
	v := info.FileVersions[file]
	return v != "" && version.Compare(v, "go1.22") < 0
}

// DeclaredVariables returns the variables that s adds to the scope it stands in.
func DeclaredVariables(info *types.Info, s ast.Stmt) (vars []*types.Var) {
	add := func(e ast.Expr) {
		if id, ok := e.(*ast.Ident); ok && id.Name != "_" {
			if v, ok := info.Defs[id].(*types.Var); ok {
				vars = append(vars, v)
			}
		}
	}
	switch s := Unlabel(s).(type) {
	case *ast.AssignStmt:
		for _, e := range s.Lhs {
			add(e)
		}
	case *ast.DeclStmt:
		for _, spec := range s.Decl.(*ast.GenDecl).Specs {
			if spec, ok := spec.(*ast.ValueSpec); ok {
				for _, name := range spec.Names {
					add(name)
				}
			}
		}
	}
	return vars
}

// IsLocal reports whether v is declared inside a function.
func IsLocal(v *types.Var) bool { return !v.IsField() && v.Kind() != types.PackageVar }
