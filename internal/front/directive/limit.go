package directive

import (
	"go/ast"
	"go/token"
	"go/types"
	"maps"
)

// The limits on a top-level declaration, in nodes of its syntax tree. The parts of
// a constant expression do not count. Much of what reads syntax, in go/ast and in
// the Go compiler too, takes time in the square of its depth.
const (
	MaxDepth = 1000
	MaxNodes = 250_000
)

// excess returns how decl passes a limit, or nil.
func excess(info *types.Info, decl ast.Decl) *Problem {
	var found *Problem
	depth, nodes := 0, 0
	ast.Inspect(decl, func(n ast.Node) bool {
		if n == nil {
			depth--
			return true
		}
		switch n := n.(type) {
		case *ast.CommentGroup:
			return false
		case ast.Expr:
			if info.Types[n].Value != nil {
				return false
			}
		}
		switch nodes++; {
		case found != nil:
		case depth == MaxDepth:
			found = problem(n.Pos(), "code that is nested more than %d levels deep, counting each operator of a chain and each else if", MaxDepth)
		case nodes > MaxNodes:
			found = problem(decl.Pos(), "a declaration with more than %d statements and operands", MaxNodes)
		}
		if found == nil {
			depth++
		}
		return found == nil
	})
	return found
}

// Refusal returns the error for a declaration with this excess, which gotm would have to rewrite.
func Refusal(excess *Problem) *Problem {
	return problem(excess.Pos, "gotm cannot compile %s; move parts of it into functions of their own", excess.Message)
}

// withinLimits returns a copy of file without the declarations that pass a limit,
// and refuses those of them that have directives.
func (f *finder) withinLimits(file *ast.File) *ast.File {
	kept := *file
	kept.Decls = nil
	for _, decl := range file.Decls {
		var p *Problem
		if group, ok := decl.(*ast.GenDecl); !ok || group.Tok == token.VAR { // types are never rewritten
			p = excess(f.pkg.Info, decl)
		}
		if p == nil {
			kept.Decls = append(kept.Decls, decl)
			continue
		}
		f.set.Excess[decl] = p
		first, last := f.line(decl.Pos()), f.line(decl.End()-1)
		fn, _ := decl.(*ast.FuncDecl)
		if above := f.pending[first]; fn != nil && len(above) == 1 && above[0].name == "pure" {
			f.onFunc(fn, above)
			delete(f.pending, first)
		}
		before := len(f.pending)
		if maps.DeleteFunc(f.pending, func(line int, _ []comment) bool { return first <= line && line <= last }); len(f.pending) < before {
			f.report(Refusal(p))
		}
	}
	return &kept
}
