package lower

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// dividing are the effects by which a nested transaction may fare differently from its parent.
const dividing = effect.Unwinds | effect.CallsDynamically | effect.CallsBack | effect.FastReads | effect.Releases | effect.Opens

// overlapping are the effects of a transaction that may wait, or is written to run beside others.
const overlapping = effect.Blocks | effect.Retries | effect.Vouches | effect.FastReads | effect.Releases | effect.Opens

// site returns what the runtime is told of the transaction n.
func (r *Package) site(n ast.Node) ir.Site {
	a, site := r.directives.Of(n).Atomic, ir.Site{ID: string(r.units[n])}
	e, known := r.plan.Sites[r.units[n]]
	for flag, on := range map[ir.SiteFlags]bool{
		ir.Flat: a.Flat, ir.Open: a.Open, ir.Snapshot: a.Snapshot, ir.Revocable: !a.MayBeIrrevocable(), ir.IO: a.IO,
		ir.ReadOnly:         e.Class == effect.Reads,
		ir.Exact:            e.Flags&effect.Releases != 0 || e.Flags&effect.Opens != 0 && !a.Open,
		ir.Buffered:         e.Flags&effect.Opens != 0 && !a.Open,
		ir.MayLock:          e.Flags&effect.Locks != 0,
		ir.Indivisible:      e.Flags&dividing == 0 && e.Class != effect.Irrevocable && known,
		ir.AnnouncesReentry: e.Flags&effect.Vouches == 0 && known,
		ir.MayBeBrief:       e.Flags&overlapping == 0 && e.Class != effect.Irrevocable && known,

		ir.FlushBefore | ir.FlushAfter: e.Flags&effect.FastReads != 0,
	} {
		if on {
			site.Flags |= flag
		}
	}
	return site
}

func (g *generator) atomicStmt(s ast.Stmt, nested bool) {
	all := []ast.Stmt{s}
	for _, alternative := range g.directives.Of(s).Atomic.Alternatives {
		all = append(all, alternative)
	}
	sec := g.openSection(s, nested, all[1:]...)
	sec.rollback = g.directives.Of(s).RollsBack()
	run := &ir.Atomic{Origin: s, Site: g.site(s), Nested: nested}
	for _, alternative := range all {
		body := sec.body(alternative, true)
		// An outermost one in transactional code is reached only irrevocably.
		if alternative == s && (nested || !g.fn.transactional) {
			body = g.forms(s, body, false)
		}
		run.Alternatives = append(run.Alternatives, txClosure(funcType(), body...))
	}
	sec.close(func() {
		run.Saved = sec.variables()
		for _, v := range g.changedPrivates(all) {
			run.Saved, run.SavedSeen = append(run.Saved, ident(v.Name())), run.SavedSeen || g.outlivesPanic(v)
		}
		if g.fn.abortErr != "" && (sec.outer == nil || !nested) {
			run.Results, run.Tok = idents("_", g.fn.abortErr), token.ASSIGN
		} else if sec.rolledBack {
			run.Results, run.Tok = exprs(ident("_"), g.temps.New("err")), token.ASSIGN
			g.emit(declare(ir.NameOf(run.Results[1]), ir.ErrorType.Of()))
		}
		if g.emit(run); sec.rolledBack {
			g.emit(ir.When(ir.RolledBack.Of(run.Results[1]), ir.Set(ident(sec.exit), ir.Number(sec.ways["results"]))))
		}
	})
}

// changedPrivates returns the private locals that body assigns but does not declare.
func (g *generator) changedPrivates(body []ast.Stmt) []*types.Var {
	var vars []*types.Var
	seen := map[*types.Var]bool{}
	for _, s := range body {
		ast.Inspect(s, func(n ast.Node) bool {
			sharing.Changes(g.info, n, func(e ast.Expr) {
				v, _ := sharing.Root(g.info, e)
				if v != nil && !seen[v] && syntax.IsLocal(v) && !g.sharing.Var(v) && (v.Pos() < s.Pos() || v.Pos() >= s.End()) {
					seen[v], vars = true, append(vars, v)
				}
			})
			return true
		})
	}
	return vars
}

// outlivesPanic reports whether the private variable v may be read after a panic in
// code that assigns it. That takes a deferred call, and v to be a result or to be
// named in a function literal that does not declare it.
func (f *sourceFile) outlivesPanic(v *types.Var) bool {
	if f.lasting == nil {
		f.lasting = map[*types.Var]bool{}
		for _, decl := range f.file.Decls {
			if defers(decl) {
				f.findLasting(decl)
			}
		}
	}
	return f.lasting[v]
}

func (f *sourceFile) findLasting(function ast.Node) {
	ast.Inspect(function, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.FuncLit:
			if n != function {
				f.findLasting(n)
				return false
			}
		case *ast.Ident:
			if v, ok := f.info.Uses[n].(*types.Var); ok && (v.Kind() == types.ResultVar || v.Pos() < function.Pos()) {
				f.lasting[v] = true
			}
		}
		return true
	})
}

func defers(decl ast.Decl) bool {
	for n := range ast.Preorder(decl) {
		if _, ok := n.(*ast.DeferStmt); ok {
			return true
		}
	}
	return false
}
