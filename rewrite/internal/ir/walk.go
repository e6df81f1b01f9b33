package ir

import (
	"go/token"

	"github.com/dave/dst"
	"github.com/dave/dst/dstutil"
)

// EachList calls visit for each list of statements right below n.
func EachList(n Node, visit func(*[]Stmt)) {
	each := func(lists ...*[]Stmt) {
		for _, list := range lists {
			visit(list)
		}
	}
	switch n := n.(type) {
	case *Func:
		each(&n.Body)
	case *Block:
		each(&n.Body)
	case *If:
		each(&n.Then, &n.Else)
	case *Loop:
		each(&n.Renew, &n.Post, &n.Fast, &n.Body)
	case *Range:
		each(&n.Body)
	case *Switch:
		each(&n.Body)
	case *Case:
		each(&n.Body)
	case *Forms:
		each(&n.Owner, &n.General)
	case *Inside:
		each(&n.Body)
	case *Glance:
		each(&n.Else)
	}
}

// EachOperand calls visit for all else right below n, but for the names that it declares.
func EachOperand(n Node, visit func(dst.Node)) {
	each := func(operands ...dst.Expr) {
		for _, x := range operands {
			if x != nil {
				visit(x)
			}
		}
	}
	switch n := n.(type) {
	case *Func:
		visit(n.Type)
	case *If:
		each(n.Cond)
	case *Loop:
		each(n.Cond)
	case *Range:
		each(n.X)
	case *Switch:
		each(n.Tag)
	case *Case:
		each(n.Values...)
	case *Return:
		each(n.Values...)
	case *Assign:
		if each(n.Values...); n.Tok != token.DEFINE {
			each(n.Targets...)
		}
	case *Declare:
		each(n.Type)
		each(n.Values...)
	case *Do:
		each(n.Op)
	case *Defer:
		each(n.Op)
	case *Go:
		visit(n.Stmt)
	case *Atomic:
		each(n.Saved...)
		for _, f := range n.Alternatives {
			visit(f)
		}
		if n.Short != nil {
			visit(n.Short)
		}
	case *Glance:
		for _, at := range n.From {
			each(at.Expr)
		}
	case *Load:
		each(n.Expr)
	case *Store:
		each(n.Expr, n.Value)
	case *MapLoad:
		each(n.Map, n.Key)
	case *MapStore:
		each(n.Map, n.Key, n.Value)
	case *Alloc:
		each(n.Value)
	case *Call:
		each(n.Fun)
		each(n.Args...)
	case *Intrinsic:
		each(n.Args...)
	}
}

// Inspect is dst.Inspect for a tree that may hold nodes of this package. It passes
// no nils, and no names of members after a dot.
func Inspect[N dst.Node](visit func(dst.Node) bool, roots ...N) {
	for _, root := range roots {
		dst.Walk(inspector(visit), root)
	}
}

type inspector func(dst.Node) bool

func (f inspector) Visit(n dst.Node) dst.Visitor {
	if n == nil || !f(n) {
		return nil
	}
	switch n := n.(type) {
	case Node:
		EachOperand(n, func(x dst.Node) { dst.Walk(f, x) })
		EachList(n, func(list *[]Stmt) { Inspect(f, *list...) })
	case *dst.SelectorExpr:
		dst.Walk(f, n.X)
	default:
		return f
	}
	return nil
}

// Contains reports whether any node in roots passes test.
func Contains[N dst.Node](test func(dst.Node) bool, roots ...N) (found bool) {
	Inspect(func(n dst.Node) bool {
		found = found || test(n)
		return !found
	}, roots...)
	return found
}

// May reports whether anything in roots has one of the effects e.
func May[N dst.Node](e Effects, roots ...N) bool {
	return Contains(func(n dst.Node) bool {
		own, ok := n.(Node)
		return ok && own.Effects()&e != 0
	}, roots...)
}

// Exceeds reports whether list holds more than limit statements, at any depth.
func Exceeds(limit int, list ...Stmt) bool {
	return Contains(func(n dst.Node) bool {
		if _, ok := n.(Stmt); ok {
			limit--
		}
		return limit < 0
	}, list...)
}

// Mentions reports whether roots name a variable, type or package that passes test.
func Mentions[N dst.Node](test func(name string) bool, roots ...N) bool {
	return Contains(func(n dst.Node) bool {
		id, ok := n.(*dst.Ident)
		return ok && test(id.Name)
	}, roots...)
}

// MayPanic reports whether evaluating leaves could. Only the plainest cannot.
func MayPanic(leaves ...dst.Expr) bool {
	return Contains(func(n dst.Node) bool {
		switch n := n.(type) {
		case *dst.Ident, *dst.BasicLit, *dst.ParenExpr:
			return false
		case *dst.UnaryExpr:
			return n.Op == token.AND
		case *dst.BinaryExpr:
			return OperatorMayPanic(n.Op)
		case *Intrinsic:
			return n.Op != True && n.Op != False
		}
		return true
	}, leaves...)
}

// OperatorMayPanic reports whether a binary or assigning operator could.
func OperatorMayPanic(op token.Token) bool {
	switch op {
	case token.QUO, token.REM, token.SHL, token.SHR, token.EQL, token.NEQ,
		token.QUO_ASSIGN, token.REM_ASSIGN, token.SHL_ASSIGN, token.SHR_ASSIGN:
		return true
	}
	return false
}

// Declared returns the names that n itself declares, for itself or for what follows.
// Some may be nil or blank.
func Declared(n dst.Node) (names []dst.Expr) {
	switch n := n.(type) {
	case *Assign:
		if n.Tok == token.DEFINE {
			return n.Targets
		}
	case *Declare:
		return n.Names
	case *Do:
		return n.Results
	case *Glance:
		return n.Results
	case *Range:
		return []dst.Expr{n.Key, n.Value}
	case *dst.RangeStmt:
		return []dst.Expr{n.Key, n.Value}
	case *Switch:
		return []dst.Expr{n.Binding}
	case *Go:
		return Declared(n.Stmt)
	case *dst.AssignStmt:
		if n.Tok == token.DEFINE {
			return n.Lhs
		}
	case *dst.DeclStmt:
		for _, spec := range n.Decl.(*dst.GenDecl).Specs {
			if values, ok := spec.(*dst.ValueSpec); ok {
				for _, name := range values.Names {
					names = append(names, name)
				}
			} else {
				names = append(names, spec.(*dst.TypeSpec).Name)
			}
		}
	}
	return names
}

// Assigned returns the private variables that s itself assigns to, or to parts of,
// and reports whether it assigns each as a whole.
func Assigned(s Stmt) (names []string, whole bool) {
	whole = true
	if assign, ok := s.(*Assign); ok && assign.Tok != token.DEFINE {
		for _, target := range assign.Targets {
			whole = whole && NameOf(target) != ""
			Mentions(func(name string) bool { // the first is the variable
				if name != "_" {
					names = append(names, name)
				}
				return true
			}, target)
		}
	}
	return names, whole
}

// Rewrite returns a copy of list in which each statement has given way to what edit
// returns for its copy, the innermost first. Operations and leaves are not copied.
func Rewrite(list []Stmt, edit func(Stmt) []Stmt) (out []Stmt) {
	for _, s := range list {
		s = Copy(s)
		EachList(s, func(inner *[]Stmt) { *inner = Rewrite(*inner, edit) })
		out = append(out, edit(s)...)
	}
	return out
}

// Copy returns a statement that shares the parts of s, which can be replaced in it.
func Copy(s Stmt) Stmt {
	switch s := s.(type) {
	case *Block:
		return new(*s)
	case *If:
		return new(*s)
	case *Loop:
		return new(*s)
	case *Range:
		return new(*s)
	case *Switch:
		return new(*s)
	case *Case:
		return new(*s)
	case *Forms:
		return new(*s)
	case *Inside:
		return new(*s)
	case *Glance:
		return new(*s)
	case *Branch:
		return new(*s)
	case *Do:
		return new(*s)
	case *Defer:
		return new(*s)
	}
	return s // no pass changes the others
}

// Translate returns a deep copy of root in which each outermost node of this package
// has been dealt with by replace. The cursor is at its place in the copy.
func Translate[N dst.Node](root N, replace func(Node, *dstutil.Cursor)) dst.Node {
	// dst can clone only its own nodes, so holes stand in for ours meanwhile.
	var ours []Node
	holed := dstutil.Apply(root, func(at *dstutil.Cursor) bool {
		n, ok := at.Node().(Node)
		if _, isStmt := n.(Stmt); isStmt {
			at.Replace(&dst.BadStmt{Length: len(ours)})
		} else if ok {
			at.Replace(&dst.BadExpr{Length: len(ours)})
		}
		if ok {
			ours = append(ours, n)
		}
		return !ok
	}, nil)
	copied := dst.Clone(holed)
	if len(ours) == 0 {
		return copied
	}
	fill := func(root dst.Node, with func(Node, *dstutil.Cursor)) dst.Node {
		return dstutil.Apply(root, func(at *dstutil.Cursor) bool {
			switch hole := at.Node().(type) {
			case *dst.BadStmt:
				with(ours[hole.Length], at)
			case *dst.BadExpr:
				with(ours[hole.Length], at)
			default:
				return true
			}
			return false
		}, nil)
	}
	fill(holed, func(n Node, at *dstutil.Cursor) { at.Replace(n) })
	return fill(copied, replace)
}
