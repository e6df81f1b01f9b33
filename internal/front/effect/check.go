package effect

import (
	"cmp"
	"fmt"
	"go/token"
	"path/filepath"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/diag"
)

// A breach is a step that a transaction may not take.
type breach struct {
	step     *Step
	path     string // of the transaction's package
	isolated bool   // it leads to an isolated section, rather than to what cannot be undone
	length   int    // of the chain of calls

	last  token.Position // the last on that chain, outside the standard library
	cause cause
	end   *Step // the last on the chain that is not the standard library's own
}

// A cause is the line to change: the last of a chain in the package of its innermost transaction.
type cause struct {
	file     string
	line     int
	isolated bool
}

// Check reports the steps that the transactions of s may not take. However many lead
// to one cause, in this call or earlier ones, only the nearest is reported.
func (g *Graph) Check(s *Summary) (found []diag.Diagnostic) {
	var all []breach
	for _, id := range s.Sites {
		all = g.breaches(s.Funcs[id], s.Funcs[id].Relaxed, all)
	}
	slices.SortStableFunc(all, func(a, b breach) int { return cmp.Compare(a.length, b.length) })
	for _, b := range all {
		if g.reported[b.cause] {
			continue
		}
		g.reported[b.cause] = true
		chain := g.Chain(b.step, b.isolated, b.path)
		if b.last != b.step.Pos {
			chain += fmt.Sprintf(", at %s:%d", filepath.Base(b.last.Filename), b.last.Line)
		}
		format := "a transaction cannot undo this: %s; " + waysOut(b.end)
		if b.isolated {
			format = "a transaction cannot enter an isolated section: %s; take the places first and run the transaction inside, or use tm.OnCommit"
		}
		found = append(found, diag.Diagnostic{Pos: b.step.Pos, Message: fmt.Sprintf(format, chain)})
	}
	return found
}

func (g *Graph) breaches(f *Func, relaxed bool, found []breach) []breach {
	for i := range f.Steps {
		if i == 0 && f.Isolated {
			continue
		}
		step := &f.Steps[i]
		effect := Effect{Class: Irrevocable}
		if step.Callee != "" {
			n := g.solve(step.Callee)
			if n.fn != nil && n.fn.Kind == Block {
				// A nested statement reports for itself, except what only its parent forbids.
				if !relaxed && n.Class == Irrevocable {
					found = g.breaches(n.fn, false, found)
				}
				continue
			}
			effect = n.Effect
		} else if step.Isolates {
			effect = Effect{Flags: Isolates}
		}
		if isolated := effect.Flags&Isolates != 0; isolated || effect.Class == Irrevocable && !relaxed && !step.InSelect {
			found = append(found, g.trace(step, isolated, f.ID.Path()))
		}
	}
	return found
}

// trace follows step, in the package at path, to its end.
func (g *Graph) trace(step *Step, isolated bool, path string) breach {
	b := breach{step: step, end: step, path: path, isolated: isolated}
	for at, home := path, path; step != nil; b.length++ {
		if step.Pos.IsValid() {
			if b.last, b.end = step.Pos, step; at == home {
				b.cause = cause{step.Pos.Filename, step.Pos.Line, isolated}
			}
		}
		if step.Callee == "" {
			break
		}
		n := g.solve(step.Callee)
		if at = step.Callee.Path(); n.fn != nil && n.fn.Atomic {
			home = at
		}
		step = n.next(isolated)
	}
	return b
}
