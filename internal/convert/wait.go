package convert

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"golang.org/x/tools/go/ast/inspector"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A wait is a call of Cond.Wait that has become tm.Retry.
type wait struct {
	*mutex
	reads map[*types.Var]bool // the fields and variables that its loop names
}

// convertWaits turns each Wait of the section into a Retry. That undoes the section and starts it
// again, which is the same as going round the loop only if the section has done nothing yet,
// and if only a commit can change what it waits for.
func (s *section) convertWaits() {
	var firstLoop *ast.ForStmt
	for _, use := range s.mentions {
		if pos := use.at.Node().Pos(); !s.span().has(pos) || s.isMoved(pos) || anyHas(s.replaced, pos) || !s.converts(use.mutex) || functionAround(use.at) != s.fn {
			continue
		}
		for stmt := range use.at.Enclosing((*ast.ExprStmt)(nil)) {
			if call := callOf(stmt.Node()); call == nil || s.calleeID(call) != "sync Cond.Wait" {
				break
			}
			s.replaced = append(s.replaced, spanOf(stmt.Node()))
			others := slices.DeleteFunc(s.chosenOf(s.heldAt(stmt.Node().Pos())), func(c *lockCall) bool { return c.mutex.root() == use.root() })
			s.blame(others, heldBlocking, stmt.Node().Pos(), "it is held during sync.Cond.Wait; wait after the Unlock")
			loop, why := s.loopOf(stmt)
			if why == "" && firstLoop != nil && loop != firstLoop {
				why = "the section has waited before, and tm.Retry would wait for both conditions at once"
			} else if why == "" {
				why = s.checkRestart(loop, stmt.Node())
			}
			if firstLoop = loop; why != "" {
				s.faults.add(use.mutex, waitsOddly, s.remark(stmt.Node().Pos(), "%s", why))
			} else {
				s.writeRetry(use.mutex, loop, stmt.Node())
			}
			break
		}
	}
}

// loopOf returns the loop whose iterations end with the Wait at cur.
func (s *section) loopOf(cur inspector.Cursor) (*ast.ForStmt, string) {
	for outer := range cur.Enclosing() {
		n := outer.Node()
		if !s.span().has(n.Pos()) || is[*ast.RangeStmt](n) {
			break
		} else if loop, ok := n.(*ast.ForStmt); ok && loop.Init == nil && loop.Post == nil && !s.isInLoopAbove(outer) {
			return loop, ""
		} else if ok {
			return nil, "this Wait is in a loop that counts, or within another; tm.Retry would start those again"
		}
		if list := s.live(listOf(outer.Parent().Node())); len(list) > 0 && last(list) != n && !slices.Contains(s.body, n.(ast.Stmt)) {
			if next := list[slices.Index(list, n.(ast.Stmt))+1]; isJump(next, token.CONTINUE) && next.(*ast.BranchStmt).Label == nil {
				for loop := range outer.Enclosing((*ast.ForStmt)(nil), (*ast.RangeStmt)(nil)) {
					return s.loopOf(loop)
				}
			}
			return nil, "code follows this Wait in its loop, and tm.Retry does not return; move it to the top of the loop"
		}
	}
	return nil, "this Wait is not in a loop that tests a condition under the lock, so only a signal ends it"
}

func (s *section) isInLoopAbove(cur inspector.Cursor) bool {
	for loop := range cur.Parent().Enclosing((*ast.ForStmt)(nil), (*ast.RangeStmt)(nil)) {
		return s.span().has(loop.Node().Pos())
	}
	return false
}

// checkRestart says why starting the section again would differ from going round loop.
func (s *section) checkRestart(loop *ast.ForStmt, wait ast.Node) string {
	earlier := span{s.body[0].Pos(), loop.End()}
	var aside []span // the code in there after which the Wait does not run
	var why string
	for _, top := range s.body {
		ast.Inspect(top, func(n ast.Node) bool {
			if n == nil || !earlier.has(n.Pos()) || s.gone[n] || anyHas(aside, n.Pos()) {
				return false
			} else if list := listOf(n); len(list) > 0 && !spanOf(n).has(wait.Pos()) && s.leavesLoop(list, loop) {
				aside = append(aside, spanOfList(list))
			}
			sharing.Changes(s.Info, n, func(e ast.Expr) {
				if v, _ := sharing.Root(s.Info, e); v == nil || !spanOf(loop).has(v.Pos()) {
					why = "the section writes " + types.ExprString(e) + " before it waits, and tm.Retry would undo that"
				}
			})
			if id, ok := n.(*ast.Ident); ok && spanOf(loop).has(id.Pos()) {
				if v, ok := s.Info.Uses[id].(*types.Var); ok && (span{earlier.pos, loop.Pos()}).has(v.Pos()) {
					why = "the loop uses " + v.Name() + ", which tm.Retry would compute again; compute it before the Lock, or in the loop"
				}
			}
			return true
		})
	}
	for _, d := range s.deeds() {
		if why != "" || !earlier.has(d.pos) || anyHas(aside, d.pos) || d.callee == "sync Cond.Wait" {
			continue
		}
		for t, chain := range s.conductOf(d) {
			switch t := trait(t); {
			case chain == "" || t == panics || t == blocks || t == sleeps:
			case t == polls || t == callsBack || t == locks:
				why = "the condition of this Wait depends on " + chain + ", and only a commit wakes tm.Retry; see tm.RetryUntil and tm.RetryContext"
			default:
				why = "before it waits, the section gets to " + chain + ", and tm.Retry would undo that"
			}
		}
	}
	if why == "" && slices.ContainsFunc(s.cuts, func(c cut) bool {
		call := callOf(c.at.Node())
		return call != nil && s.lockCallOf[call] == nil && !s.converts(c.mutex) && earlier.has(call.Pos())
	}) {
		why = "the section signals another sync.Cond before it waits, and tm.Retry would undo that"
	}
	return why
}

// leavesLoop reports whether control goes from list to somewhere past loop, or out of the function.
func (s *section) leavesLoop(list []ast.Stmt, loop *ast.ForStmt) bool {
	return s.after[last(list)] == nil && all(list, func(stmt ast.Stmt) bool {
		return !contains(stmt, func(n ast.Node) bool {
			if !is[*ast.BranchStmt](n) {
				return false
			}
			target := s.targetOf(s.cursor(n))
			return !spanOfList(list).has(target.Pos()) && (target != loop || !isJump(n, token.BREAK))
		})
	})
}

func (s *section) writeRetry(m *mutex, loop *ast.ForStmt, stmt ast.Node) {
	w := wait{m, map[*types.Var]bool{}}
	for n := range ast.Preorder(loop) {
		if id, ok := n.(*ast.Ident); ok {
			w.reads[s.variableOf(id)] = true
		}
	}
	s.waits, s.needsTM = append(s.waits, w), true
	s.replace(spanOf(stmt), s.importName(effect.TMPath, "tm")+".Retry()")
	if loop.Cond != nil && last(s.live(loop.Body.List)) == stmt && !contains(loop.Body, is[*ast.BranchStmt]) {
		s.replace(span{loop.For, loop.For + token.Pos(len("for"))}, "if")
	}
}

// checkSignals looks for a function that changes a condition without the lock, and then signals.
// A signal woke the waiter; a write outside transactions will not.
func (e *editor) checkSignals() {
	for _, c := range e.cuts {
		call, fn := callOf(c.at.Node()), functionAround(c.at)
		if call == nil || e.lockCallOf[call] != nil || !e.converts(c.mutex) || e.reached[e.ids[fn]] {
			continue
		}
		for n := range ast.Preorder(fn) {
			sharing.Changes(e.Info, n, func(x ast.Expr) {
				v := e.variableOf(x)
				if v != nil && (!syntax.IsLocal(v) || e.sharing.Var(v)) && !e.isGoneAt(x.Pos()) && functionAround(e.cursor(n)) == fn &&
					slices.ContainsFunc(e.waits, func(w wait) bool { return w.root() == c.root() && w.reads[v] }) &&
					!slices.ContainsFunc(e.sections, func(s *section) bool { return s.span().has(x.Pos()) && !s.isMoved(x.Pos()) }) {
					e.faults.add(c.mutex, waitsOddly, e.remark(x.Pos(), "%s is waited for, and written here without the lock, which would not wake tm.Retry; lock it first", types.ExprString(x)))
				}
			})
		}
	}
}
