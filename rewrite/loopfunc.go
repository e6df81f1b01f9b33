package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/dave/dst"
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
		outer: fn.loop, section: fn.section, name: r.newName("loop"), label: label,
		leaving: leavingBranches(r.info, []ast.Stmt{r.source.Body}),
	}
	if label == "" {
		l.label = r.newName("range")
	}
	r.pos = r.source.Pos()
	r.emit(define(l.name, r.barrier("NewLoop")))
	fn.loop = l
	defer func() { fn.loop = l.outer }()
	loop := r.native(call(r.ranger(yield), r.tx(), ident(l.name), iterator), valueTypes[0], valueTypes[1])
	fn.loop, r.pos = l.outer, r.source.Pos()

	if mentions(loop.Body, l.label) {
		stop := r.collect(func() {
			r.emitIf(binary(l.member("Exit"), token.NEQ, number(0)), func() { r.emit(&dst.BranchStmt{Tok: token.BREAK}) })
		})
		label, loop.Body.List = l.label, append(stop, loop.Body.List...)
	}
	r.emit(labeled(label, loop))
	for i, exit := range l.exits {
		if exit != nil {
			r.emitIf(binary(l.member("Exit"), token.EQL, number(i+1)), exit)
		}
	}
}

func (l *funcLoop) member(name string) dst.Expr { return dot(ident(l.name), name) }

func mentions(n dst.Node, name string) (found bool) {
	dst.Inspect(n, func(n dst.Node) bool {
		id, ok := n.(*dst.Ident)
		found = found || ok && id.Name == name
		return !found
	})
	return found
}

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
	g.emitIf(call(l.member("Postpones"), number(slices.Index(l.ways, way)+1)), func() {
		g.emit(&dst.BranchStmt{Tok: token.CONTINUE, Label: ident(l.label)})
	})
	g.fn.loop = l.outer
	take()
	g.fn.loop = l
}

// noteDefer tells the loops around a defer statement of it.
func (g *generator) noteDefer() {
	for l := g.fn.loop; l != nil; l = l.outer {
		g.emit(do(call(l.member("Defers"))))
	}
}

// ranger names a function that lets Go's own range statement run an iterator in
// a transaction. The loop's body is transactional already, so it serves as its own clone.
func (f *fileRewriter) ranger(yield *types.Signature) dst.Expr {
	return ident(f.helper("range", shape{params: yield.Params().Len()}, `func $name[Y ~func($types) $rt.Bool, $generics](tx *$rt.Tx, loop *$rt.Loop, iterator func(Y)) func(func($types) $rt.Bool) {
	return func(body func($types) $rt.Bool) {
		carried := func(inner *$rt.Tx, $params) $rt.Bool {
			if loop.Direct(inner) {
				return body($args)
			}
			return loop.Run(inner, func() $rt.Bool { return body($args) })
		}
		clone, ok := $find(iterator)
		if !ok {
			clone = $plain(iterator)
		}
		clone(tx, Y($rt.Carry(func($params) $rt.Bool {
			_ = carried
			return carried(tx, $args)
		})))
		loop.End()
	}
}`, "$find", f.twinHelper("FindClone", shape{params: 1}), "$plain", f.noTwinHelper(shape{params: 1})))
}
