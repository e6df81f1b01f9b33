package lower

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A range over a function stays Go's own statement. Its ways out go through the
// runtime's Loop, which says why:
//
//	for v := range all {    loop := rt.NewLoop(tx)
//	    if v == k {         L: for v := range ranger(tx, loop, all) {
//	        return              if loop.Exit != 0 { break }
//	    }                       if v == k {
//	}                               if loop.Postpones(1) { continue L }
//	                                return
//	                            }
//	                        }
//	                        if loop.Exit == 1 { return }

// A funcLoop is a range over a function whose body is being made.
type funcLoop struct {
	outer       *funcLoop
	section     *section // the innermost around it
	name, label string
	leaving     map[*ast.BranchStmt]bool
	ways        []string
	exits       []func() // emit each way out, or are nil for a break
}

// overFunc emits the loop, which bears label if that is not "".
func (r *rangeLoop) overFunc(yield *types.Signature, label string) {
	var valueTypes [2]types.Type
	for i := range yield.Params().Len() {
		valueTypes[i] = yield.Params().At(i).Type()
	}
	iterator, fn := r.now(r.source.X), r.fn
	l := &funcLoop{
		outer: fn.loop, section: fn.section, name: r.temps.Name("loop"), label: label,
		leaving: leavingBranches(r.info, []ast.Stmt{r.source.Body}),
	}
	if label == "" {
		l.label = r.temps.Name("range")
	}
	r.pos = r.source.Pos()
	r.emit(define(l.name, ir.NewLoop.Of()))
	steps := types.NewSignatureType(nil, nil, nil, yield.Params(), nil, false)
	fn.loop = l
	defer func() { fn.loop = l.outer }()
	loop := r.native(r.usedOnce(r.temp(ir.Iterate.For(steps, ident(l.name), iterator)))[0], valueTypes[0], valueTypes[1])
	fn.loop, r.pos = l.outer, r.source.Pos()

	if ir.Contains(func(n dst.Node) bool { b, ok := n.(*ir.Branch); return ok && b.Label == l.label }, loop.Body...) {
		stop := ir.When(ir.Binary(l.exit(), token.NEQ, ir.Number(0)), breaking())
		label, loop.Body = l.label, slices.Insert(loop.Body, 0, ir.Stmt(stop))
	}
	loop.Label = label
	r.emit(loop)
	for i, exit := range l.exits {
		if exit != nil {
			r.emitIf(ir.Binary(l.exit(), token.EQL, ir.Number(i+1)), exit)
		}
	}
}

func (l *funcLoop) exit() dst.Expr { return ir.LoopExit.Of(ident(l.name)) }

// loopToLeave returns the loop over a function that a way out of the present
// statement meets first, or nil if there is none before a section.
func (fn *function) loopToLeave() *funcLoop {
	if fn == nil || fn.loop == nil || fn.loop.section != fn.section {
		return nil
	}
	return fn.loop
}

// targets reports whether s is a break or continue of l itself.
func (l *funcLoop) targets(s *ast.BranchStmt) bool {
	return l.leaving[s] && s.Tok != token.GOTO && (s.Label == nil || s.Label.Name == l.label)
}

// leaveLoop emits a way out of l's body, which take emits as it would be without
// l. Ways with the same name are the same. A break has nothing left to do after l.
func (g *generator) leaveLoop(l *funcLoop, way string, isBreak bool, take func()) {
	if !slices.Contains(l.ways, way) {
		l.ways, l.exits = append(l.ways, way), append(l.exits, take)
		if isBreak {
			l.exits[len(l.exits)-1] = nil
		}
	}
	g.emitIf(ir.LoopPostpones.Of(ident(l.name), ir.Number(slices.Index(l.ways, way)+1)), func() {
		g.emit(&ir.Branch{Tok: token.CONTINUE, Label: l.label})
	})
	g.fn.loop = l.outer
	take()
	g.fn.loop = l
}

// noteDefer tells the loops around a defer statement of it.
func (g *generator) noteDefer() {
	for l := g.fn.loop; l != nil; l = l.outer {
		g.emit(do(ir.LoopDefers.Of(ident(l.name))))
	}
}
