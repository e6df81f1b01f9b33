package pass

import (
	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// dropFlushes removes the flush before a nested transaction with fast reads, where
// the transaction has done nothing since the flush after another.
func dropFlushes(f *ir.Func, _ *ir.Temps) { flushesIn(f.Body, false) }

// flushesIn reports whether the reads are flushed after list, given whether they are before it.
func flushesIn(list []ir.Stmt, flushed bool) bool {
	for _, s := range list {
		switch s := s.(type) {
		case *ir.Atomic:
			if s.Nested && flushed {
				s.Site.Flags &^= ir.FlushBefore
			}
			flushed = s.Nested && s.Site.Flags&ir.FlushAfter != 0
		case *ir.Block:
			flushed = flushesIn(s.Body, flushed)
		default:
			// Control may reach a label or a loop's body from elsewhere.
			before := flushed && (is[*ir.If](s) || is[*ir.Assign](s) || is[*ir.Declare](s) || is[*ir.Branch](s) || is[*ir.Return](s))
			ir.EachOperand(s, func(x dst.Node) { before = before && !ir.May(ir.Barrier|ir.Anything, x) })
			flushed = before
			ir.EachList(s, func(list *[]ir.Stmt) { flushed = flushesIn(*list, before) && flushed })
		}
	}
	return flushed
}
