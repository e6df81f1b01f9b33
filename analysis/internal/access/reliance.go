package access

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A reliance tracks the reads that a function's decisions rest on.
type reliance struct {
	feeding  []Access // the reads behind the value that is being worked out
	checks   []Access // the reads behind the conditions that lead here
	queries  []query
	lastWork token.Pos // the last call outside a transaction whose result could be worth caching
}

// A query is a transaction that wrote nothing.
type query struct {
	pos    token.Pos
	lookup bool // it fetches an object, and does more than answer a question
}

// reading returns the reads that walk makes, or whose values it uses.
func (w *walker) reading(walk func()) []Access {
	outer := w.feeding
	w.feeding = nil
	walk()
	reads := w.feeding
	w.feeding = outer
	w.feed(reads...)
	return reads
}

func (w *walker) feed(reads ...Access) {
	if len(w.feeding) < maxAccesses {
		w.feeding = append(w.feeding, reads...)
	}
}

// condition evaluates the head of an if or the like, and returns the reads behind it.
func (w *walker) condition(init ast.Stmt, cond ast.Expr) []Access {
	w.stmt(init)
	reads := w.reading(func() { w.value(cond) })
	for _, a := range reads {
		if w.transaction == nil || a.transaction == w.transaction.Pos() {
			w.sum.Tested = append(w.sum.Tested, a.Path)
		}
	}
	return reads
}

func (w *walker) worked(c *call) {
	if w.transaction == nil && w.resultCount(c) > 0 {
		w.lastWork = c.Lparen
	}
}

// endCall is endTransaction for a call outside any transaction.
func (w *walker) endCall(c *call, accesses []Access, tested []Path) {
	if !slices.ContainsFunc(accesses, func(a Access) bool { return a.Atomic }) {
		w.worked(c)
		return
	}
	t := w.Info.TypeOf(c.CallExpr).Underlying()
	w.endTransaction(c.CallExpr, c.Lparen, accesses, c.inputs, tested, syntax.Is[*types.Tuple](t) || syntax.Is[*types.Pointer](t))
}

// endTransaction notes a query, or else any write that relies on an earlier query
// and does not test the memory again.
func (w *walker) endTransaction(n ast.Node, id token.Pos, accesses, inputs []Access, tested []Path, lookup bool) {
	writes := slices.DeleteFunc(slices.Clone(accesses), func(a Access) bool { return !a.Atomic || a.Started || a.Kind != Write || w.isVariable(a.Path) })
	if len(writes) == 0 {
		w.queries = append(w.queries, query{id, lookup})
		return
	}
	var act *Access
	for k, read := range slices.Concat(inputs, w.checks) {
		i := slices.IndexFunc(w.queries, func(q query) bool { return q.pos == read.transaction })
		// To look something up, work it out and store it is to fill a cache, and may be done twice.
		if i < 0 || !read.Atomic || w.queries[i].lookup && w.lastWork > read.transaction {
			continue
		}
		if j := slices.IndexFunc(writes, func(a Access) bool { return a.Path.overlaps(read.Path) }); j >= 0 {
			if slices.ContainsFunc(tested, read.Path.overlaps) {
				return
			} else if act == nil {
				act = &Access{Path: writes[j].Path, Kind: Act, Text: writes[j].Text, Atomic: true,
					At: w.Where(n.Pos()), Checked: w.Where(read.transaction), Trail: []token.Pos{n.Pos()}}
				if k >= len(inputs) {
					act.Writer = writes[j].At
				}
			}
		}
	}
	if act != nil {
		w.perform(*act)
	}
}
