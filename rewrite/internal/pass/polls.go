package pass

import (
	"go/token"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// thinPolls removes the poll of a loop whose every iteration loads, since a barrier
// serves as well. A loop that counts polls in one iteration of sixteen: under some
// engines a poll counts in memory, which takes longer than a tight loop's own work.
func thinPolls(s ir.Stmt, temps *ir.Temps) {
	switch s := s.(type) {
	case *ir.Loop:
		if poll := keptPoll(&s.Body); poll != nil {
			poll.Counter = s.Counter
		}
	case *ir.Range:
		if poll := keptPoll(&s.Body); poll != nil && syntax.IsInteger(s.Over) {
			if s.Key == nil {
				s.Key = temps.New("i")
				s.Body = slices.Insert(s.Body, 0, ir.Use(s.Key)) // a copy may do without the poll
			}
			poll.Counter = s.Key
		}
	}
}

// keptPoll returns the poll of a loop's body, unless it has none or needs none.
func keptPoll(body *[]ir.Stmt) *ir.Poll {
	for i, s := range *body {
		if poll, ok := ir.OperationOf(s).(*ir.Poll); ok && poll.OfLoop {
			if loads, _ := isSureToLoad(*body); !loads {
				return poll
			}
			*body = slices.Delete(*body, i, i+1)
			break
		}
	}
	return nil
}

// isSureToLoad reports whether list passes a barrier unless it ends the loop, and
// otherwise, whether control is sure to go on below it.
func isSureToLoad(list []ir.Stmt) (loads, goesOn bool) {
	for _, s := range list {
		switch s := s.(type) {
		case *ir.Do:
			if load, ok := s.Op.(*ir.Load); ok && load.Mode == ir.Tracked {
				return true, true
			}
		case *ir.Block:
			if loads, goesOn = isSureToLoad(s.Body); loads || !goesOn {
				return loads, goesOn
			}
		case *ir.If:
			if len(s.Then) != 1 || s.Else != nil || !isBreak(s.Then[0]) {
				return false, false
			}
		case *ir.Assign, *ir.Declare:
		default:
			return false, false
		}
	}
	return false, true
}

func isBreak(s ir.Stmt) bool {
	branch, ok := s.(*ir.Branch)
	return ok && branch.Tok == token.BREAK
}
