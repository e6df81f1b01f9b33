package access

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

func (w *walker) newAccess(kind Kind, e ast.Expr, p Path) Access {
	a := Access{Path: p, Kind: kind, Text: types.ExprString(e), At: w.Where(e.Pos()), Trail: []token.Pos{e.Pos()}}
	if syntax.Core(w.Info.TypeOf(e)) == types.Typ[types.Bool] {
		a.Flag = eventOf(string(p.member()))
	}
	return a
}

func (w *walker) record(kind Kind, e ast.Expr, p Path) {
	if p != "" {
		w.perform(w.newAccess(kind, e, p))
	}
}

func (w *walker) write(by ast.Node, e ast.Expr, p Path) {
	if p != "" {
		w.noteWriter(by, p, false)
		w.perform(w.newAccess(Write, e, p))
	}
}

// noteWriter adds by to Writes, unless p is a variable of this function, or was made by its transaction.
func (w *walker) noteWriter(by ast.Node, p Path, conditional bool) {
	isOld := w.transaction != nil && w.born[p.root()] < w.transaction.Pos()
	if !p.belongsTo(w.sum.Key) || p.isIndirect() && slices.Contains(w.sum.Params, p.root()) || isOld && !slices.Contains(w.locals, p.root()) {
		w.Writes[by] = w.Writes[by] || !conditional
	}
}

// perform makes an access, of the function's own or of a callee's, at the present point.
func (w *walker) perform(a Access) {
	if w.transaction != nil && !a.Hook {
		if a.Kind == Act {
			return
		}
		a.Atomic, a.transaction = true, w.transaction.Pos()
		for _, pos := range a.Trail {
			w.covered[pos] = true
		}
	}
	// A function with both a transaction and a lock is choosing between them.
	if a.Locked = a.Locked || w.locked; w.isolated || w.locked && w.atomicBody && w.transaction == nil {
		return
	}
	if a.Role == "" {
		a.Role = w.role
	}
	a.Conditional = a.Conditional || w.branches > 0
	w.guard(&a)
	w.checkAgainstRunning(a)
	a.After |= w.after
	w.log = append(w.log, a)
	if a.Kind == Read {
		w.feed(a)
	} else if a.Atomic && !w.isVariable(a.Path) {
		w.noteWrite(a)
		w.signal(commit)
	}
	if a.Kind == Write {
		w.unlink(a.Path)
	}
}

// isVariable reports whether p is in one of the function's own variables.
func (w *walker) isVariable(p Path) bool {
	return !p.isIndirect() && slices.Contains(w.locals, p.root())
}

// unlink takes what the function has read through p to be its own, now that p is overwritten.
func (w *walker) unlink(p Path) {
	if w.isVariable(p) {
		return
	}
	old := w.load(p).Path
	for _, local := range w.locals {
		v := w.held[local].Path
		rest, through := p.leadsTo(v)
		if _, inside := old.leadsTo(v); through && !isInterior(rest) || inside && old != p {
			w.held[local] = Value{Path: w.newRoot("unlinked", w.born[local])}
		}
	}
}

// isInterior reports whether the steps make a pointer into the memory that they start from.
func isInterior(steps []string) bool {
	return slices.Contains(steps, address) && !slices.Contains(steps, deref)
}

// guard fills in a's Guards.
func (w *walker) guard(a *Access) {
	switch {
	case !a.Atomic:
		// What the flag's own transaction wrote, it will write for others too.
		if w.flagsSet != 0 && !slices.ContainsFunc(w.log, func(b Access) bool { return b.Atomic && b.Kind == Write && b.Path.overlaps(a.Path) }) {
			a.Guards |= w.flagsSet
		}
		return
	case a.Kind == Write && !w.isVariable(a.Path):
		w.flagsSet |= a.Flag
	case a.Kind == Read:
		w.flagsRead |= a.Flag
	}
	if w.transaction != nil {
		a.Guards |= w.flagsRead
	}
}
