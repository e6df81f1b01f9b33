package convert

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A section is a run of statements that starts by locking a chosen mutex, and ends where none is held.
type section struct {
	*editor
	fn    ast.Node
	body  []ast.Stmt
	next  []ast.Stmt // the rest of its list
	exits []*exit
	// first has, for each trait of the transaction, where it first shows, and the chain of calls.
	first [traitCount]deed
	// option is that of its directive, with its parentheses.
	option string
}

func (s *section) span() span { return spanOfList(s.body) }

// opening returns the locks that the section starts with.
func (s *section) opening() []*lockCall { return s.after[s.body[0]].held }

func (s *section) refuse(pos token.Pos, format string, args ...any) {
	s.blame(s.opening(), irregular, pos, format, args...)
}

// findSections looks through statements that are outside any section.
func (e *editor) findSections(fn ast.Node, list []ast.Stmt) {
	for i := 0; i < len(list); i++ {
		stmt := list[i]
		switch before := e.before[stmt]; {
		case before == nil:
		case e.holds(before):
			if !e.gone[stmt] && !e.onlyReturnsLocals(stmt) {
				e.blame(before.held, irregular, stmt.Pos(), "it is still held here, past the end of the block that locks it; move that block into a function of its own")
			}
		case e.gone[stmt] && e.holds(e.after[stmt]):
			end := i + 1
			for end < len(list) && e.holds(e.before[list[end]]) {
				end++
			}
			s := &section{editor: e, fn: fn, body: list[i:end], next: list[end:]}
			e.sections, i = append(e.sections, s), end-1
			s.findExits(s.body)
		case is[*ast.LabeledStmt](stmt) && e.gone[syntax.Unlabel(stmt)] && e.holds(e.after[stmt]):
			e.blame(e.after[stmt].held, irregular, stmt.Pos(), "its Lock has a label; use a loop in place of goto")
		case is[*ast.DeferStmt](stmt) && !e.gone[stmt] && len(e.chosenOf(before.deferred)) > 0:
			e.blame(before.deferred, irregular, stmt.Pos(), "this call is deferred while it is unlocked, and runs while it is locked")
		default:
			for _, inner := range listsIn(stmt) {
				e.findSections(fn, inner)
			}
		}
	}
}

// onlyReturnsLocals reports whether s is a return that touches no shared memory.
func (e *editor) onlyReturnsLocals(s ast.Stmt) bool {
	return is[*ast.ReturnStmt](s) && !contains(s, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.Ident:
			v, ok := e.Info.Uses[n].(*types.Var)
			return ok && !v.IsField() && e.sharing.Var(v)
		case *ast.SelectorExpr:
			_, indirect := sharing.Root(e.Info, n)
			return indirect
		case *ast.UnaryExpr:
			return n.Op == token.ARROW
		}
		return is[*ast.CallExpr](n) || is[*ast.IndexExpr](n) || is[*ast.StarExpr](n) || is[*ast.TypeAssertExpr](n)
	})
}

// defers returns the section's defer statements whose calls ran with the lock held, and the others.
func (s *section) defers() (inside, outside []*ast.DeferStmt) {
	for _, stmt := range s.body {
		ast.Inspect(stmt, func(n ast.Node) bool {
			if d, ok := n.(*ast.DeferStmt); ok && !s.gone[d] && s.before[d] != nil && !s.isMoved(d.Pos()) {
				if _, late := s.unlocksDeferredBy(d); len(s.chosenOf(late))+len(s.chosenOf(s.before[d].deferred)) > 0 {
					inside = append(inside, d)
				} else {
					outside = append(outside, d)
				}
			}
			return !is[ast.Expr](n) && !s.gone[n]
		})
	}
	return inside, outside
}

// endsFunction reports whether nothing of the function runs after the section.
func (s *section) endsFunction() bool {
	_, body := partsOf(s.fn)
	return len(s.live(s.next)) == 0 && (slices.Contains(body.List, s.body[0]) || s.after[last(s.body)] == nil && len(s.exits) == 0 && !s.jumpsOut())
}

func (s *section) jumpsOut() bool {
	return slices.ContainsFunc(s.body, func(stmt ast.Stmt) bool {
		return contains(stmt, func(n ast.Node) bool { return is[*ast.BranchStmt](n) && !s.span().has(s.targetOf(s.cursor(n)).Pos()) })
	})
}

// write chooses the form of the section, and makes its edits.
func (s *section) write() {
	decl, _ := s.fn.(*ast.FuncDecl)
	_, body := partsOf(s.fn)
	first := slices.Index(body.List, s.body[0])
	startsFunction := decl != nil && first >= 0 && len(s.live(body.List[:first])) == 0 && s.directives.On[decl] == nil
	// A return that follows comes along, if that spares a block or a declaration.
	if rest := s.live(s.next); len(s.exits) == 0 && len(rest) == 1 && s.onlyReturnsLocals(rest[0]) && (startsFunction || len(s.live(s.body)) > 1 && len(s.usedLater()) > 0) {
		s.body, s.next = slices.Concat(s.body, s.next), nil
	}
	inside, outside := s.defers()
	switch {
	case len(inside) > 0 && (len(outside)+len(s.exits) > 0 || !s.endsFunction()):
		s.refuse(inside[0].Pos(), "this deferred call runs with it held, and other code of the function does not; move the section into a function of its own")
	case startsFunction && s.endsFunction() && len(outside)+len(s.exits) == 0:
		s.replace(span{decl.Pos(), decl.Pos() + token.Pos(len("func"))}, s.directive()+"func")
	case len(inside) > 0:
		s.writeLiteral()
	default:
		for _, d := range outside {
			if contains(d, s.isRecover) {
				s.refuse(d.Pos(), "a transaction would defer this call only at its commit, too late to recover; defer it before the Lock")
			}
			s.note(s.unit, d.Pos(), "this call is now deferred as the transaction commits, so it is not made if the section panics")
		}
		if len(s.exits) == 1 && s.exits[0].loop != nil {
			s.writeLoop(s.exits[0])
		} else {
			s.writeBlock()
		}
	}
}

func (u *unit) isRecover(n ast.Node) bool {
	call, ok := n.(*ast.CallExpr)
	return ok && syntax.CalleeOf(u.Info, call).Name == "recover"
}

func (s *section) directive() string { return "//tm:atomic" + s.option + "\n" }

// writeLiteral puts the rest of the function in a literal, so that what it defers runs within the transaction.
func (s *section) writeLiteral() {
	signature, body := partsOf(s.fn)
	head, whole := "func()", span{s.body[0].Pos(), s.endOf(last(s.body))}
	if results := signature.Results; results.NumFields() > 0 {
		head = "return func() " + s.source(results.Pos(), results.End())
		for _, field := range results.List {
			for _, name := range field.Names {
				for _, use := range s.uses[s.Info.Defs[name]] {
					if !whole.has(use.Node().Pos()) && len(slices.Collect(use.Enclosing((*ast.DeferStmt)(nil)))) == 0 {
						s.refuse(s.body[0].Pos(), "the section defers a call, and starts after the result %s is used; move it into a function of its own", name.Name)
					}
				}
			}
		}
	}
	declarations, returns := s.hoist(true), ""
	if signature.Results.NumFields() == 0 && !slices.Contains(body.List, s.body[0]) {
		returns = "\nreturn"
	}
	s.rewrite(whole, func() string {
		return gap + "\n" + declarations + s.directive() + head + " {\n" + s.render(whole.pos, whole.end) + "\n" + gap + "\n}()" + returns + "\n" + gap
	})
}

// writeBlock puts the directive on the section's one statement, or on a block.
func (s *section) writeBlock() {
	whole := span{s.body[0].Pos(), s.endOf(last(s.body))}
	if live := s.live(s.body); len(live) == 1 && len(s.exits) == 0 && s.standsAlone(live[0]) {
		s.rewrite(whole, func() string {
			return gap + "\n" + s.render(whole.pos, live[0].Pos()) + gap + "\n" + s.directive() + s.render(live[0].Pos(), whole.end) + "\n" + gap
		})
		return
	}
	declarations := s.hoist(false)
	label, splits := s.writeExits()
	s.rewrite(whole, func() string {
		inner, from := "", whole.pos
		for _, at := range splits {
			inner, from = inner+s.render(from, at)+" else {"+gap+s.render(at, s.past(at, "//"))+"\n"+gap, s.past(at, "//")
		}
		inner += s.render(from, whole.end) + "\n" + gap + strings.Repeat("\n}", len(splits))
		return gap + "\n" + declarations + s.block(inner) + label + s.renderExits(whole.end) + "\n" + gap
	})
}

func (s *section) block(inner string) string {
	return s.directive() + "{\n" + inner + "\n" + gap + "\n}"
}

// standsAlone reports whether a directive on stmt means what one on a block around it would.
func (s *section) standsAlone(stmt ast.Stmt) bool {
	switch stmt.(type) {
	case *ast.LabeledStmt, *ast.DeclStmt, *ast.BranchStmt, *ast.DeferStmt, *ast.GoStmt:
		return false
	}
	return s.directives.On[stmt] == nil && !contains(stmt, is[*ast.FuncLit])
}
