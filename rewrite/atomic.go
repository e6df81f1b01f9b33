package rewrite

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// dividing are the effects by which a nested transaction may fare differently from its parent.
const dividing = effect.Unwinds | effect.CallsDynamically | effect.CallsBack | effect.FastReads | effect.Releases | effect.Opens

// sociable are the effects of a transaction that may wait, or is written to run beside others.
const sociable = effect.Retries | effect.Vouches | effect.FastReads | effect.Releases | effect.Opens

// site declares the runtime's record of the transaction n, and returns its name.
func (f *fileRewriter) site(n ast.Node, flushBefore bool) string {
	a := f.directives.Of(n).Atomic
	e, known := f.plan.Sites[f.units[n]]
	var flags []string
	for name, on := range map[string]bool{
		"Flat": a.Flat, "Open": a.Open, "Snapshot": a.Snapshot,
		"ReadOnly":    e.Class == effect.Reads,
		"Exact":       e.Flags&effect.Releases != 0 || e.Flags&effect.Opens != 0 && !a.Open,
		"Buffered":    e.Flags&effect.Opens != 0 && !a.Open,
		"FlushBefore": e.Flags&effect.FastReads != 0 && flushBefore,
		"Indivisible": e.Flags&dividing == 0 && e.Class != effect.Irrevocable && known,
		"Sealed":      e.Flags&effect.Vouches == 0 && known,
		"MayRunAlone": e.Flags&sociable == 0 && e.Class != effect.Irrevocable && known,
		"FlushAfter":  e.Flags&effect.FastReads != 0,
	} {
		if on {
			flags = append(flags, f.runtimeName()+"."+name)
		}
	}
	slices.Sort(flags)
	return f.supply("site", fmt.Sprint(f.units[n], flags), func(name string) string {
		if len(flags) == 0 {
			return fmt.Sprintf("var %s %s.Site", name, f.runtimeName())
		}
		return fmt.Sprintf("var %s = %s.Site{Flags: %s}", name, f.runtimeName(), strings.Join(flags, " | "))
	})
}

// needsFlushBefore reports whether list[i], if it is a nested transaction with
// fast reads, needs a flush before it. The flush after the statement before it
// does as well, if there is one.
func (f *fileRewriter) needsFlushBefore(list []ast.Stmt, i int) bool {
	return i == 0 || f.directives.Of(list[i-1]).Atomic == nil || f.plan.Sites[f.units[list[i-1]]].Flags&effect.FastReads == 0
}

// run returns the call that runs body as a transaction.
func (g *generator) run(site string, nested bool, body []dst.Stmt, restore dst.Expr) dst.Expr {
	if restore == nil {
		restore = g.noRestore()
	}
	args := exprs(g.pointerTo(site, "Site"), closure(funcType(g.txParam()), body...), restore)
	if nested {
		return g.barrier("Nest", args...)
	}
	return call(g.rt("Run"), args...)
}

func (g *generator) noRestore() dst.Expr {
	if g.isPredeclared("nil") {
		return ident("nil")
	}
	return closure(funcType())
}

func (g *generator) atomicStmt(s ast.Stmt, nested, flushBefore bool) {
	var alternatives []ast.Stmt
	for _, alternative := range g.directives.Of(s).Atomic.Alternatives {
		alternatives = append(alternatives, alternative)
	}
	sec := g.openSection(s, nested, alternatives...)
	body := g.collect(func() {
		g.withOwnedCopy(s, func() { g.out = append(g.out, g.sectionBody(sec, s, true)...) })
	})
	var short dst.Expr
	if !nested && len(alternatives) == 0 {
		short = g.shortSection(sec, s)
	}
	var others []dst.Expr
	for _, alternative := range alternatives {
		others = append(others, closure(funcType(g.txParam()), g.sectionBody(sec, alternative, true)...))
	}
	g.closeSection(sec, s, func() {
		restore := g.restorer(sec, append(alternatives, s))
		if len(others) > 0 {
			if restore == nil {
				restore = g.noRestore()
			} else {
				restore = g.temp(restore)
			}
			choice := slices.Concat(exprs(dup(restore), closure(funcType(g.txParam()), body...)), others)
			body = g.collect(func() { g.emit(do(g.barrier("Choose", choice...))) })
		}
		site := g.site(s, flushBefore)
		var run dst.Stmt = do(g.run(site, nested, body, restore))
		if g.fn.abortErr != "" && (sec.outer == nil || !nested) {
			run = assignment(idents("_", g.fn.abortErr), token.ASSIGN, run.(*dst.ExprStmt).X)
		}
		if short == nil {
			g.emit(run)
		} else {
			g.emitShortOr(site, short, restore, run)
		}
	})
}

// restorer saves the private variables that the section changes, and returns the
// function that puts them back, or nil if there are none.
func (g *generator) restorer(sec *section, body []ast.Stmt) dst.Expr {
	var names []string
	if len(sec.exits) > 0 {
		names = append(names, sec.exit)
	}
	for _, v := range sec.declared {
		names = append(names, sec.standIns[v])
	}
	if list := sec.outermost().defers; list != nil {
		names = append(names, list.name)
	}
	for _, v := range g.changedPrivates(body) {
		names = append(names, v.Name())
	}
	if len(names) == 0 {
		return nil
	}
	saved := make([]string, len(names))
	for i := range saved {
		saved[i] = g.newName("saved")
	}
	g.emit(assignment(idents(saved...), token.DEFINE, idents(names...)...))
	return closure(funcType(), assignment(idents(names...), token.ASSIGN, idents(saved...)...))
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

func (sec *section) outermost() *section {
	for sec.outer != nil {
		sec = sec.outer
	}
	return sec
}
