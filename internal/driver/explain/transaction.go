package explain

import (
	"fmt"
	"go/ast"
	"go/token"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A transaction is what is known of one //tm:atomic or //tm:split, and of all
// that it calls statically.
type transaction struct {
	*explainer
	home  string // the package it is in
	title string
	forms []string // in which its own text is compiled

	own, cloned     barriers
	clones, targets []string // called statically, and perhaps dynamically
	flushes, splits []string
	effects         []string // that wait for the commit
	isRelaxed       bool     // so they do not
	will, might     []string // make it irrevocable, where they are reached
	dynamic         []string // the other dynamic calls

	hasCause     map[line]bool
	dynamicSeen  map[string]bool
	dynamicCalls map[token.Position]effect.DynamicCall // by the ends of their callees
}

// A piece is a unit of code that runs with barriers.
type piece struct {
	*rewritten
	id effect.ID
}

func (e *explainer) follow(pkg *rewritten, id effect.ID) (*transaction, error) {
	root := piece{pkg, id}
	t := &transaction{
		explainer: e, home: pkg.Path, title: e.title(root),
		hasCause: map[line]bool{}, dynamicSeen: map[string]bool{}, dynamicCalls: map[token.Position]effect.DynamicCall{},
	}
	if !slices.Contains(pkg.summary.Splits, id) {
		made := pkg.summaryOf(pkg.nodes[id], false)
		if made.Short {
			t.forms = append(t.forms, "short")
		}
		if made.Owner {
			t.forms = append(t.forms, "owner's copy")
		}
		t.forms = append(t.forms, "general")
	}
	t.isRelaxed = pkg.summary.Funcs[id].Relaxed
	seen := map[effect.ID]bool{id: true}
	for work := []piece{root}; len(work) > 0; work = work[1:] {
		p := work[0]
		counts := &t.own
		if p != root {
			counts = &t.cloned
			t.clones = append(t.clones, p.id.From(t.home))
		}
		for _, callee := range t.calls(p, p.id) {
			if !seen[callee] {
				next, err := e.rewritten(callee.Path())
				if err != nil {
					return nil, err
				}
				seen[callee], work = true, append(work, piece{next, callee})
			}
		}
		t.read(p, counts, p == root)
	}
	slices.Sort(t.targets)
	return t, nil
}

func (e *explainer) title(p piece) string {
	name := nameOf(p.id, p.Path)
	if slices.Contains(p.summary.Splits, p.id) {
		return "split statement in " + name
	}
	a, kind := p.directives.Of(p.nodes[p.id]).Atomic, "atomic"
	var options []string
	for option, on := range map[string]bool{"rollback": a.Rollback, "relaxed": a.Relaxed, "io": a.IO, "flat": a.Flat, "open": a.Open, "snapshot": a.Snapshot} {
		if on {
			options = append(options, option)
		}
	}
	if slices.Sort(options); len(options) > 0 {
		kind += "(" + strings.Join(options, ",") + ")"
	}
	title := kind + " function " + name
	if p.summary.Funcs[p.id].Kind == effect.Block {
		title = kind + " statement in " + name
	}
	switch does := e.plan.Graph.Effect(p.id); {
	case does.Class <= effect.Reads:
		title += ", read-only"
	case does.Flags&effect.Retries != 0:
		title += ", may wait in Retry"
	}
	return title
}

func (p piece) lineAt(pos token.Pos) line { return lineOf(p.Fset.Position(pos)) }

// calls returns the clones that the unit id of p calls, and notes its steps that cannot be undone.
func (t *transaction) calls(p piece, id effect.ID) (clones []effect.ID) {
	for _, call := range p.summary.Funcs[id].Dynamic {
		t.dynamicCalls[p.Fset.Position(call.End())] = call
		for _, id := range t.plan.Targets(call) {
			addOnce(&t.targets, targetName(id, t.home))
		}
	}
	for _, e := range p.summary.Funcs[id].Effects {
		t.noteEffect(e.Pos, e.What)
	}
	for _, step := range p.summary.Funcs[id].Steps {
		callee := p.summary.Funcs[step.Callee]
		switch mode := p.plan.Calls[step.Callee]; {
		case callee != nil && callee.Kind == effect.Block:
			clones = append(clones, t.calls(p, step.Callee)...)
		case mode == plan.Cloned:
			if clones = append(clones, step.Callee); p.plan.Standard[step.Callee.Path()] && t.plan.Graph.Effect(step.Callee).Flags&effect.Blocks != 0 {
				t.noteEffect(step.Pos, step.Callee.From(t.home))
			}
		case mode == plan.Irrevocably && step.InSelect:
			t.hasCause[lineOf(step.Pos)] = true
		case mode == plan.Irrevocably:
			cause := t.plan.Graph.Chain(&step, false, t.home)
			if step.Pos.IsValid() {
				t.hasCause[lineOf(step.Pos)] = true
				cause = fmt.Sprintf("%s: %s", lineOf(step.Pos), cause)
			} else {
				cause = p.id.From(t.home) + " -> " + cause
			}
			addOnce(&t.will, cause)
		}
	}
	return clones
}

// noteEffect lists an effect. Those within the standard library have no position, and stand for the calls that lead there.
func (t *transaction) noteEffect(pos token.Position, what string) {
	switch {
	case !pos.IsValid():
	case t.isRelaxed:
		addOnce(&t.will, fmt.Sprintf("%s: %s, an effect that is made at once", lineOf(pos), what))
	default:
		addOnce(&t.effects, fmt.Sprintf("%s: %s", lineOf(pos), what))
	}
}

func addOnce(list *[]string, s string) {
	if !slices.Contains(*list, s) {
		*list = append(*list, s)
	}
}

// read goes through the source of p.
func (t *transaction) read(p piece, counts *barriers, isRoot bool) {
	roots := []ast.Node{p.nodes[p.id]}
	made := p.summaryOf(roots[0], slices.Contains(p.summary.Splits, p.id))
	counts.add(made)
	for _, cause := range made.Irrevocable {
		t.noteGivenUp(p, p.lineAt(cause.Pos), cause.Reason)
	}
	if a := p.directives.Of(roots[0]).Atomic; a != nil {
		for _, alternative := range a.Alternatives {
			roots = append(roots, alternative)
		}
	}
	for _, root := range roots {
		ast.PreorderStack(root, []ast.Node{nil}, func(n ast.Node, stack []ast.Node) bool {
			if _, ok := n.(*ast.FuncLit); ok && p.summary.Funcs[p.units[n]] != nil {
				return false // a function value, which is not called here
			}
			at := p.lineAt(n.Pos())
			counts.accesses += accessesOf(p.Info, n, stack[len(stack)-1])
			if n != root || !isRoot {
				t.noteFlush(p, n, at)
			}
			t.noteSplit(p, n, at)
			if callee := dynamicCallee(p, n); callee != nil {
				t.noteDynamic(p, callee, at)
			}
			return true
		})
	}
}

// noteGivenUp notes a statement that only the rewriter found to be irrevocable.
func (t *transaction) noteGivenUp(p piece, at line, reason string) {
	// The others are steps, or lie in a branch that a constant rules out.
	if !t.hasCause[at] && !p.Standard && !strings.HasPrefix(reason, "the call of ") {
		addOnce(&t.will, fmt.Sprintf("%s: %s", at, strings.TrimSuffix(reason, " at "+at.String())))
	}
}

func (t *transaction) noteFlush(p piece, n ast.Node, at line) {
	if made := p.summaryOf(n, false); p.directives.Of(n).Atomic != nil && made.FlushAfter {
		when := "after"
		if made.FlushBefore {
			when = "before and after"
		}
		what := "the atomic statement"
		if _, ok := n.(*ast.FuncDecl); ok {
			what = p.id.From(t.home)
		}
		addOnce(&t.flushes, fmt.Sprintf("%s: TxFlush %s %s, which has fast reads", at, when, what))
	}
}

func (t *transaction) noteSplit(p piece, n ast.Node, at line) {
	split := p.directives.Of(n).Split
	if split == nil {
		return
	}
	text := fmt.Sprintf("%s: a task for each chunk of iterations", at)
	if _, ok := syntax.Unlabel(n.(ast.Stmt)).(*ast.BlockStmt); ok {
		text = fmt.Sprintf("%s: a task for each statement", at)
	}
	if split.Depth > 0 {
		text += fmt.Sprintf(", at most %d at once", split.Depth)
	}
	addOnce(&t.splits, text)
}
