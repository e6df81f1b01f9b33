package lower

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"sort"
)

// An outline finds what stands around a position, without a search of the file.
type outline struct {
	parents   map[ast.Node]ast.Node // of statements and function literals: the nearest such node, or the declaration
	enclosers []ast.Node            // the isolated functions and statements and the literals, in source order
	scopes    []listedScope         // in source order, from that of the file
}

// parentOf returns the innermost statement, function literal or declaration around
// n, which is a statement or a literal.
func (f *sourceFile) parentOf(n ast.Node) ast.Node {
	f.drawOutline()
	return f.parents[n]
}

func (f *sourceFile) drawOutline() {
	if f.parents != nil {
		return
	}
	f.parents = map[ast.Node]ast.Node{}
	var visit func(n, parent ast.Node)
	visit = func(n, parent ast.Node) {
		_, isLiteral := n.(*ast.FuncLit)
		if isLiteral || f.directives.Of(n).Isolated != nil {
			f.enclosers = append(f.enclosers, n)
		}
		if _, isStmt := n.(ast.Stmt); isStmt || isLiteral || parent == nil {
			f.parents[n], parent = parent, n
		}
		eachChild(n, func(child ast.Node) { visit(child, parent) })
	}
	for _, decl := range f.file.Decls {
		visit(decl, nil)
	}
}

// isolatedAround returns the innermost isolated function or statement whose code
// holds pos, or nil.
func (f *sourceFile) isolatedAround(pos token.Pos) ast.Node {
	isolated, _ := f.isolatedAndLiteral(pos)
	return isolated
}

// isolatedAndLiteral is isolatedAround, and reports whether a function literal lies in between.
func (f *sourceFile) isolatedAndLiteral(pos token.Pos) (isolated ast.Node, inLiteral bool) {
	if !f.directives.Isolates {
		return nil, false
	}
	f.drawOutline()
	// What holds pos is the last to start before it, or holds that.
	i := sort.Search(len(f.enclosers), func(i int) bool { return f.enclosers[i].Pos() > pos })
	if i == 0 {
		return nil, false
	}
	for n := f.enclosers[i-1]; n != nil; n = f.parents[n] {
		_, isLiteral := n.(*ast.FuncLit)
		switch {
		case isLiteral:
			inLiteral = inLiteral || pos < n.End()
		case f.directives.Of(n).Isolated != nil && pos < n.End():
			return n, inLiteral
		}
	}
	return nil, false
}

// scopeAt returns the innermost scope at pos. Scope.Innermost would try every child.
func (f *sourceFile) scopeAt(pos token.Pos) *types.Scope {
	if f.scopes == nil {
		f.listScopes()
	}
	i := sort.Search(len(f.scopes), func(i int) bool { return f.scopes[i].Pos() > pos })
	return f.scopes[f.scopeHolding(max(i-1, 0), pos)].Scope
}

// A listedScope has the index of the scope whose text holds it. That need not be
// its parent: a literal in a range clause is outside the loop's scope.
type listedScope struct {
	*types.Scope
	within int
}

func (f *sourceFile) listScopes() {
	var inner []*types.Scope
	for work := []*types.Scope{f.info.Scopes[f.file]}; len(work) > 0; work = work[1:] {
		for child := range work[0].Children() {
			if work = append(work, child); f.file.FileStart <= child.Pos() && child.End() <= f.file.FileEnd {
				inner = append(inner, child)
			}
		}
	}
	slices.SortStableFunc(inner, func(a, b *types.Scope) int { return int(a.Pos() - b.Pos()) })
	f.scopes = []listedScope{{Scope: f.info.Scopes[f.file]}}
	for _, scope := range inner {
		f.scopes = append(f.scopes, listedScope{scope, f.scopeHolding(len(f.scopes)-1, scope.Pos())})
	}
}

// scopeHolding returns the index of the innermost scope at pos, given the last to start before it.
func (f *sourceFile) scopeHolding(i int, pos token.Pos) int {
	for i > 0 && !f.scopes[i].Contains(pos) {
		i = f.scopes[i].within
	}
	return i
}
