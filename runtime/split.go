package runtime

import (
	"runtime"
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/internal/base/mem"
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

func (site *SplitSite) depth() int {
	depth := settings.Active.Depth
	if depth == 0 {
		depth = runtime.GOMAXPROCS(0)
	}
	if site.Depth > 0 {
		return min(depth, site.Depth)
	}
	return depth
}

// A Split is one execution of a //tm:split statement.
type Split struct {
	stretch tls.Stretch
	left    int  // see Left
	decided bool // left is set, so the next Due need not ask the site
	begun   bool // it has had a round
	plan    *plannedRound
	spares  []mem.Span
}

type plannedRound struct {
	tls.Plan
	depth int
	began int64
}

const never = int(^uint(0) >> 1)

// Due reports whether to run a round before the present iteration.
func (s *Split) Due(tx *Tx, site *SplitSite) bool {
	if s.decided {
		s.decided = false
		return false
	}
	if !maySpeculate(tx) {
		s.left = never
		return false
	}
	now, depth := host.Nanotime(), site.depth()
	plan, speculate := site.learnt.Next(&s.stretch, depth, now)
	if s.left = s.stretch.Length - 1; speculate {
		s.plan = &plannedRound{plan, depth, now}
	}
	return speculate
}

func maySpeculate(tx *Tx) bool {
	if tx != nil {
		return tx.task == nil // the cores are busy with the round that it is part of
	}
	// Plain code has no barriers, which only an irrevocable transaction can do without.
	tx = Current()
	return tx == nil || tx.irrevocable
}

// Left returns how many iterations after the present one to run before the next
// call of Due, or -1 if tasks have run the statement to its end.
func (s *Split) Left() int { return s.left }

// Round runs the next iterations as tasks, and reports whether their merge
// functions have counted. Each call of task runs n iterations, between BeginTask
// and EndTask.
func (s *Split) Round(tx *Tx, site *SplitSite, task func(tx *Tx, n int)) (merged bool) {
	r := newRound(s.plan, s.spares, task)
	defer r.recycle()
	s.begun = true
	if tx == nil {
		tx = Current()
	}
	if tx != nil {
		tx.checkRunning()
		r.run(tx)
		r.commit()
	} else if !r.runAlone() {
		r.outcome, r.ended = tls.Outcome{Failed: true}, false
	}
	switch {
	case r.ended:
		s.left, s.decided = -1, true
	case r.outcome.Failed:
		s.left, s.decided = s.plan.Chunk-1, true
	}
	now := host.Nanotime()
	r.outcome.Elapsed, r.outcome.Restless = now-s.plan.began, settings.Active.Shake
	if rest := site.learnt.Record(s.plan.Plan, r.outcome, now); rest > 0 {
		host.AfterFunc(rest, func() { site.learnt.Wake(host.Nanotime()) })
	}
	return r.outcome.Tasks > 0
}

// WillAppend notes, before a round, that the statement appends to list. Tasks put
// that off, so none may use the memory that it will fill. Memory that it grows
// into after the first round is out of their reach.
func WillAppend[E any](s *Split, list []E) {
	if spare := mem.Slice(list[len(list):cap(list)]); spare.Size > 0 && !s.begun {
		s.spares = append(s.spares, spare)
	}
}

func overlaps(s mem.Span, word unsafe.Pointer) bool {
	return uintptr(word)+mem.WordSize > uintptr(s.Addr) && uintptr(word) < uintptr(s.Addr)+s.Size
}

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
