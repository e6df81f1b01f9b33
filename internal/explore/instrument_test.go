package explore

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// instrument makes the file's accesses to shared state steps, and its waits let others run.
func (f *sourceFile) instrument() {
	f.insert(f.syntax.Name.End(), fmt.Sprintf("; import (%q; schedatomic %q)", schedPath, schedPath+"/atomic"))
	f.append("var _, _ = sched.Point, schedatomic.Bool{}")
	for _, d := range f.declarations {
		for n := range ast.Preorder(d.node) {
			f.visit(n, d)
		}
	}
}

func (f *sourceFile) visit(n ast.Node, in *declaration) {
	switch n := n.(type) {
	case *ast.SelectorExpr:
		name := types.ExprString(n)
		if text := standIns[name]; text != "" && !in.unscheduled {
			f.replace(n, text)
			f.keepImport(n.X)
		}
	case *ast.CallExpr:
		if text := calls[types.ExprString(n)]; text != "" {
			f.replace(n, text)
			if _, imported := n.Fun.(*ast.SelectorExpr); imported {
				f.append("var _ = " + types.ExprString(n.Fun))
			}
		} else if name := types.ExprString(n.Fun); strings.HasPrefix(name, "mem.StoreRelease") { // of either kind of atomic
			f.replace(n.Fun, "")
			f.edit(n.Args[0].End(), n.Args[1].Pos(), ").Store(")
			f.append("var _ = " + name)
		} else if method, ok := n.Fun.(*ast.SelectorExpr); ok && len(n.Args) == 0 && !in.unscheduled {
			f.lockCall(n, method)
		}
	case *ast.BlockStmt:
		f.statements(n.List)
	case *ast.CaseClause:
		f.statements(n.Body)
	case *ast.CommClause:
		f.statements(n.Body)
	}
}

func (f *sourceFile) keepImport(pkg ast.Expr) {
	f.append(map[string]string{"atomic": "var _ atomic.Bool", "sync": "var _ sync.Mutex"}[types.ExprString(pkg)])
}

// lockCall leaves mutexes their types, since the runtime's callers pass it their own.
func (f *sourceFile) lockCall(call *ast.CallExpr, method *ast.SelectorExpr) {
	switch name := method.Sel.Name; name {
	case "TryLock", "TryRLock":
		f.insert(call.Pos(), "sched.Try(")
		f.edit(method.End(), call.End(), ")")
	case "Lock", "RLock":
		address := "&"
		switch method.X.(type) {
		case *ast.CallExpr, *ast.TypeAssertExpr:
			address = ""
		}
		f.insert(call.Pos(), "sched."+name+"("+address)
		f.edit(method.X.End(), call.End(), ")")
	}
}

// statements adds steps, and turns what would block on a channel into polling.
func (f *sourceFile) statements(list []ast.Stmt) {
	for _, s := range list {
		label := fmt.Sprint("again", s.Pos())
		poll := "; default: sched.Wait(); goto " + label
		switch choice, _ := s.(*ast.SelectStmt); {
		case choice != nil && hasDefault(choice):
			f.insert(s.Pos(), "sched.Point(); ")
		case choice != nil:
			f.insert(s.Pos(), label+": sched.Point(); ")
			f.insert(choice.Body.Rbrace, poll)
		case communicates(s):
			f.insert(s.Pos(), label+": sched.Point(); select { case ")
			f.insert(s.End(), ":"+poll+" }")
		case isGo(s):
			f.edit(s.Pos(), s.Pos()+token.Pos(len("go")), "sched.Go(func() {")
			f.insert(s.End(), " })")
		case marksOf(s) != "":
			f.insert(s.Pos(), "sched.Access(sched.Variable(&"+marksOf(s)+".Epoch), true); ")
		case f.accessesPlainly(s):
			f.insert(s.Pos(), "sched.Point(); ")
		}
	}
}

// marksOf returns the marks that s adds to, if it does.
func marksOf(s ast.Stmt) string {
	if s, ok := s.(*ast.AssignStmt); ok {
		if marks, _, ok := strings.Cut(types.ExprString(s.Lhs[0]), ".Stamps["); ok {
			return marks
		}
	}
	return ""
}

func isGo(s ast.Stmt) bool {
	_, ok := s.(*ast.GoStmt)
	return ok
}

func hasDefault(s *ast.SelectStmt) bool {
	return slices.ContainsFunc(s.Body.List, func(c ast.Stmt) bool { return c.(*ast.CommClause).Comm == nil })
}

func communicates(s ast.Stmt) bool {
	if s, ok := s.(*ast.ExprStmt); ok {
		receive, ok := s.X.(*ast.UnaryExpr)
		return ok && receive.Op == token.ARROW
	}
	_, sends := s.(*ast.SendStmt)
	return sends
}

// accessesPlainly looks at s without the statements nested in it.
func (f *sourceFile) accessesPlainly(s ast.Stmt) (found bool) {
	ast.Inspect(s, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.BlockStmt, *ast.CaseClause, *ast.CommClause:
			return false
		case *ast.CallExpr:
			return types.ExprString(n.Fun) != "unsafe.Sizeof"
		case ast.Expr:
			if text := types.ExprString(n); slices.Contains(plainAccesses, text) {
				found, f.accesses = true, append(f.accesses, text)
			}
		}
		return true
	})
	return found
}
