package runtime

import (
	"runtime"

	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/core"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
	"github.com/gotm-dev/gotm/tls"
)

// A //tm:split statement runs as it was written, and before some iterations asks
// whether to hand the next ones to a round of tasks:
//
//	var s Split
//	left := site.Lead()
//	for ; cond; post {
//		if left--; left < 0 {
//			for s.Due(tx, &site) {
//				if s.Round(tx, &site, task) {
//					// take over the tasks' variables
//				}
//			}
//			if left = s.Left(); left < 0 {
//				break
//			}
//		}
//		body
//	}
//
// Only tasks that ran to their end count. Whatever else an iteration may do
// (leave the loop, panic, Abort, Retry, I/O) makes its task give up, and is then
// done by the statement itself, just as without the directive.
//
// Outside a transaction, tx is nil.

// A SplitSite is one //tm:split in the source, with what the runtime has learnt
// about it.
type SplitSite struct {
	Depth  int // the n of split(n), or 0
	learnt tls.Site
}

// Lead returns how many iterations to run before the first call of Due.
func (site *SplitSite) Lead() int { return int(site.learnt.Lead.Load()) }

// A Split is one execution of a //tm:split statement.
type Split struct{ execution tls.Execution }

// Due reports whether to run a round before the present iteration.
func (s *Split) Due(tx *Tx, site *SplitSite) bool {
	return s.execution.Due(&site.learnt, func() int {
		depth := settings.Active.Depth
		if !core.MaySplit(tx.inner()) {
			return 0
		} else if depth == 0 {
			depth = runtime.GOMAXPROCS(0)
		}
		if site.Depth > 0 {
			return min(depth, site.Depth)
		}
		return depth
	})
}

// Left returns how many iterations after the present one to run before the next
// call of Due, or -1 if tasks have run the statement to its end.
func (s *Split) Left() int { return s.execution.Left }

// Round runs the next iterations as tasks, and reports whether their merge
// functions have counted. Each call of task runs n iterations, between BeginTask
// and EndTask.
func (s *Split) Round(tx *Tx, site *SplitSite, task func(tx *Tx, n int)) (merged bool) {
	return core.RunRound(tx.inner(), &site.learnt, &s.execution, func(tx *core.Tx, n int) { task(txOf(tx), n) })
}

// BeginTask follows the part of a task that finds where the next one starts.
// more says whether there is a next one.
func BeginTask(tx *Tx, more bool) { tx.core.BeginTask(more) }

// EndTask ends a task that has run all but left of its iterations. more says
// whether the statement goes on, and foreseen whether from where BeginTask was
// told. If the task counts, its parent calls merge.
func EndTask(tx *Tx, left int, more, foreseen bool, merge func(*Tx)) {
	tx.core.EndTask(left, more, foreseen, innerFunc(merge))
}

// WillAppend notes, before a round, that the statement appends to list.
func WillAppend[E any](s *Split, list []E) { s.execution.Reserve(mem.Slice(list[len(list):cap(list)])) }

// AppendEach appends the elements of part one at a time, so that list grows as
// it would have.
func AppendEach[S ~[]E, E any](tx *Tx, list, part S) S {
	for part = View(tx, part); len(part) > 0; {
		n := min(max(cap(list)-len(list), 1), len(part))
		list, part = Append(tx, list, part[:n]...), part[n:]
	}
	return list
}

// Len is len, which a program may have declared anew.
func Len[E any](s []E) int { return len(s) }

// ListOf returns an empty list of values of *p's type. See Zero.
func ListOf[T any](p *T) []T { return nil }
