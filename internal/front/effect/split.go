package effect

import (
	"go/ast"
	"go/token"
	"slices"
	"sort"
	"strconv"

	"github.com/gotm-dev/gotm/internal/front/diag"
)

// A //tm:split statement is part of the unit it stands in. But its tasks run as
// transactional code even where that unit does not, so it is also a unit of its
// own, named like "F%1", from which a plan starts.

// addSplits adds those units, once all others are known.
func (s *summarizer) addSplits() {
	for _, file := range s.pkg.Files {
		if _, annotated := s.directives.Files[file]; !annotated {
			continue
		}
		steps := map[*Func][]Step{}
		ast.PreorderStack(file, nil, func(n ast.Node, stack []ast.Node) bool {
			if stmt, ok := n.(ast.Stmt); ok && s.directives.Of(stmt).Split != nil {
				s.addSplit(stmt, s.innermostUnit(append(stack, n)), steps)
			}
			return true
		})
	}
}

func (s *summarizer) innermostUnit(stack []ast.Node) *Func {
	for _, n := range slices.Backward(stack[1:]) {
		if f := s.sum.Funcs[s.units[n]]; f != nil {
			return f
		}
	}
	return s.sum.Funcs[s.units[stack[0]]]
}

// addSplit adds the unit for stmt. steps has those of the units with earlier splits, in source order.
func (s *summarizer) addSplit(stmt ast.Stmt, around *Func, steps map[*Func][]Step) {
	split, problem := s.sharing.Split(stmt)
	if problem != nil {
		s.sum.Problems = append(s.sum.Problems, diag.Diagnostic{Pos: s.pkg.Fset.Position(problem.Pos), Message: problem.Message})
		return
	}
	// Its tasks need the transaction, and write the variables lent to them.
	if around.Class = max(around.Class, Reads); len(split.Assigned) > 0 {
		around.Class = max(around.Class, Writes)
	}
	f := &Func{
		ID: around.ID + ID("%"+strconv.Itoa(len(s.sum.Splits)+1)), Kind: Block, Pos: s.position(stmt.Pos()),
		Class: around.Class, Flags: around.Flags, Dynamic: around.Dynamic, Trusts: around.Trusts,
	}
	sorted, seen := steps[around]
	if !seen {
		// A plan starts from every split, so one can stand for the rest.
		f.Values, f.Types = around.Values, around.Types
		sorted = slices.SortedStableFunc(slices.Values(around.Steps), func(a, b Step) int { return int(a.pos - b.pos) })
		steps[around] = sorted
	}
	from := func(pos token.Pos) int {
		return sort.Search(len(sorted), func(i int) bool { return sorted[i].pos >= pos })
	}
	f.Steps = slices.Clip(sorted[from(stmt.Pos()):from(stmt.End())])
	s.sum.Funcs[f.ID] = f
	s.sum.Splits = append(s.sum.Splits, f.ID)
}
