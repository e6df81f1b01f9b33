package convert

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// An exit is an Unlock within a section, and a tail of code after it that must stay outside the
// transaction. A flag leads to the tail, which moves below the block:
//
//	mu.Lock()              var unlocked bool
//	if full {              //tm:atomic
//	    mu.Unlock()        {
//	    flush()                if full {
//	    return                     unlocked = true
//	}                          } else {
//	n++                            n++
//	mu.Unlock()                }
//	                       }
//	                       if unlocked {
//	                           flush()
//	                           return
//	                       }
//
// If the tail ends by locking again, the rest of the section follows it once more, as a second transaction.
type exit struct {
	unlock ast.Stmt
	tail   []ast.Stmt
	rest   []ast.Stmt   // of the section, if the tail locks again
	loop   *ast.ForStmt // if the tail ends a pass of it; see writeLoop
	flag   string       // "" if no other path gets to where the tail goes
	// The variables of inner scopes that the tail uses, and the copies that it gets of them.
	variables, copies []string
}

// moved returns the spans that are not part of the transaction.
func (s *section) moved() (spans []span) {
	for _, x := range s.exits {
		spans = append(spans, spanOfList(x.tail))
	}
	return spans
}

func (s *section) isMoved(pos token.Pos) bool { return anyHas(s.moved(), pos) }

// findExits looks in the lists within the statements of list.
func (s *section) findExits(list []ast.Stmt) {
	for _, stmt := range list {
		if s.gone[stmt] {
			continue
		}
		for _, inner := range listsIn(stmt) {
			k := slices.IndexFunc(inner, func(stmt ast.Stmt) bool { return s.before[stmt] != nil && !s.holds(s.before[stmt]) })
			if k < 0 {
				s.findExits(inner)
				continue
			}
			found := len(s.exits)
			s.findExits(inner[:k])
			fallsIn := slices.ContainsFunc(s.exits[found:], func(x *exit) bool { return x.rest == nil && s.after[last(x.tail)] != nil })
			switch tail := inner[k:]; {
			case !fallsIn && all(tail, s.isHarmless):
			case k > 0 && s.gone[inner[k-1]]:
				s.addExit(&exit{unlock: inner[k-1], tail: tail})
			default:
				s.refuse(tail[0].Pos(), "several paths unlock it and meet here; unlock it once, above this line")
			}
		}
	}
}

func (s *section) addExit(x *exit) {
	s.exits = append(s.exits, x)
	outside := x.tail
	if relock := last(x.tail); s.holds(s.after[relock]) {
		i := slices.IndexFunc(s.body, func(stmt ast.Stmt) bool { return spanOf(stmt).has(relock.Pos()) })
		var list []ast.Stmt
		switch around := s.body[i].(type) {
		case *ast.IfStmt:
			list, x.rest = around.Body.List, s.body[i+1:]
		case *ast.ForStmt:
			list, x.rest, x.loop = around.Body.List, s.body[i:], around
		}
		if !s.gone[relock] || s.holds(s.before[relock]) || !slices.Contains(list, relock) {
			s.refuse(x.unlock.Pos(), "it is unlocked here and locked again, in a range loop or a nested branch; let each pass lock it and unlock it")
			x.rest, x.loop = nil, nil
			return
		}
		outside = x.tail[:len(x.tail)-1]
	}
	if len(s.exits) > 1 && slices.ContainsFunc(s.exits, func(x *exit) bool { return x.rest != nil }) {
		s.refuse(x.unlock.Pos(), "the section unlocks it in several places, and locks it again; split the section")
	}
	for _, stmt := range x.tail {
		for jump := range s.cursor(stmt).Preorder((*ast.BranchStmt)(nil)) {
			if target := s.targetOf(jump).Pos(); s.span().has(target) && !spanOfList(x.tail).has(target) {
				s.refuse(jump.Node().Pos(), "this jumps back into the section, after unlocking it")
			}
		}
	}
	s.findSections(s.fn, outside)
}

// isHarmless reports whether stmt, which ran unlocked, may as well be part of the transaction.
func (s *section) isHarmless(stmt ast.Stmt) bool {
	if s.gone[stmt] {
		return !s.holds(s.after[stmt])
	}
	return !contains(stmt, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.CallExpr:
			return !s.isInertCall(s.conduct.effects, n) || s.calleeID(n) != "" && s.conduct.of(s.calleeID(n))[panics] != ""
		case *ast.UnaryExpr:
			return n.Op == token.ARROW
		case *ast.IndexExpr: // as a panic would undo the section
			return s.Info.Types[n].Addressable() || syntax.AnyTerm(s.Info.TypeOf(n.X), syntax.IsString)
		case *ast.TypeAssertExpr:
			return n.Type != nil && !syntax.Is[*types.Tuple](s.Info.TypeOf(n))
		case *ast.ForStmt, *ast.RangeStmt, *ast.SelectStmt, *ast.SendStmt, *ast.GoStmt, *ast.DeferStmt:
			return true
		}
		return false
	})
}

// writeExits puts a flag in the place of each tail. It returns the label that follows the block,
// if any, and the ends of the if statements that get the rest of the section as their else.
func (s *section) writeExits() (label string, splits []token.Pos) {
	for _, x := range s.exits {
		left, right := x.copies, x.variables
		if x.flag != "" {
			left, right = append([]string{x.flag}, left...), append([]string{"true"}, right...)
		}
		text := gap
		if len(left) > 0 {
			text = strings.Join(left, ", ") + " = " + strings.Join(right, ", ")
		}
		i := slices.IndexFunc(s.body, func(stmt ast.Stmt) bool { return spanOf(stmt).has(x.unlock.Pos()) })
		branch, _ := s.body[i].(*ast.IfStmt)
		switch {
		case s.isLast(x.unlock) || x.rest == nil && s.after[last(x.tail)] != nil:
		case branch != nil && branch.Else == nil && (len(left) > 0 || branch.Body.List[0] != x.unlock) && slices.Contains(branch.Body.List, x.unlock) && !s.hidesFromRest(branch):
			splits = append(splits, branch.End())
		default:
			if label == "" {
				label = s.fresh("committed")
			}
			text += "\n" + gap + "goto " + label
		}
		s.replace(span{x.unlock.Pos(), s.endOf(last(x.tail))}, text)
	}
	if label != "" {
		label = "\n" + label + ":"
	}
	return label, splits
}

// isLast reports whether the end of the list that holds stmt is the end of the section.
func (s *section) isLast(stmt ast.Stmt) bool {
	for outer := range s.cursor(stmt).Parent().Enclosing() {
		n := outer.Node()
		if is[*ast.ForStmt](n) || is[*ast.RangeStmt](n) {
			return false
		} else if i := slices.Index(s.body, n.(ast.Stmt)); i >= 0 {
			return len(s.live(s.body[i+1:])) == 0
		} else if list := listOf(outer.Parent().Node()); list != nil && last(s.live(list)) != n {
			return false
		}
	}
	return false
}

// hidesFromRest reports whether the rest of the section would mean something else as branch's else.
func (s *section) hidesFromRest(branch *ast.IfStmt) bool {
	return slices.ContainsFunc(s.body, func(stmt ast.Stmt) bool {
		return stmt.Pos() > branch.Pos() && contains(stmt, func(n ast.Node) bool {
			id, ok := n.(*ast.Ident)
			return is[*ast.LabeledStmt](n) || ok && s.Info.Scopes[branch].Lookup(id.Name) != nil
		})
	})
}

// renderExits returns the tails. The section ends at end.
func (s *section) renderExits(end token.Pos) (text string) {
	for _, x := range s.exits {
		code := s.render(s.past(x.unlock.End(), ";"), s.endOf(last(x.tail)))
		if len(x.copies) > 0 {
			code = strings.Join(x.variables, ", ") + " := " + strings.Join(x.copies, ", ") + "\n" + gap + code
		}
		if len(s.live(x.rest)) > 0 {
			code += "\n" + s.block(gap+s.render(s.endOf(s.body[len(s.body)-len(x.rest)-1]), end))
		}
		switch code = gap + code + "\n" + gap; {
		case x.flag != "":
			text += "\nif " + x.flag + " {\n" + code + "\n}"
		case len(x.copies) > 0 || slices.ContainsFunc(x.tail, func(stmt ast.Stmt) bool { return len(syntax.DeclaredVariables(s.Info, stmt)) > 0 }):
			text += "\n{\n" + code + "\n}"
		default:
			text += "\n" + code
		}
	}
	return text
}
