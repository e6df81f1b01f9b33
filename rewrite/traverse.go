package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A loop that only reads, as a search of a list or tree does, gets a second copy
// with no slow paths, and so with no calls to spill registers around:
//
//	for n.key != k {        for {
//	    n = n.next              for {
//	}                               saved := n
//	                                key, next := rt.Glance(&n.key), rt.Glance(&n.next)
//	                                if !rt.Check(tx, &n.key) {
//	                                    n = saved
//	                                    break
//	                                }
//	                                if !(key != k) { break outer }
//	                                n = next
//	                            }
//	                            ... one iteration with ordinary barriers ...
//	                        }
//
// An iteration changes only private variables, so it can be abandoned and done
// again. The fields of one object share a check. That may mark a line which the
// iteration would not have read, but marks are inexact anyway: wherever reads
// must be exact, and under every other engine, the check fails.

// A traversal makes the fast copy of one loop.
type traversal struct {
	*generator
	loop        *ast.ForStmt
	outer       string // the label of the loop itself
	leaves      bool   // the outer label is used
	abandons    bool
	fields      map[*types.Var][]*types.Var
	vars, saved []string
	known       knownFields
}

// knownFields is what has been loaded on the way to a point in an iteration.
type knownFields struct {
	values  map[fieldOf]string
	checked bool // so a speculative loop cannot spin here unnoticed
}

type fieldOf struct{ pointer, field *types.Var }

func (k knownFields) clone() knownFields { return knownFields{maps.Clone(k.values), k.checked} }

// Each check of the copy restores all its variables, so it grows faster than the
// loop. One of more than this many bytes gets none.
const maxTraversal = 4000

// fastTraversal emits the fast copy of s, if it can have one, at the point where an
// iteration is about to test the condition. It returns the label that s must bear.
func (g *generator) fastTraversal(s *ast.ForStmt, label string) string {
	t := &traversal{generator: g, loop: s, outer: label, known: knownFields{values: map[fieldOf]string{}}}
	if g.isolatedAround(s.Pos()) != nil { // the copy would skip the locality rule
		return label
	}
	if s.End()-s.Pos() > maxTraversal || g.fn.section != nil && hasReturn(s.Body) || slices.ContainsFunc(g.declaredVariables(s.Init), g.sharing.Var) {
		return label
	}
	if t.outer == "" {
		t.outer = g.newName("loop")
	}
	if g.attempt(t.generate) != nil || !t.leaves {
		return label
	}
	return t.outer
}

func hasReturn(body *ast.BlockStmt) bool {
	for n := range ast.Preorder(body) {
		if _, ok := n.(*ast.ReturnStmt); ok {
			return true
		}
	}
	return false
}

func giveUp() { panic(unsupported{}) }

func (t *traversal) generate() {
	t.fields = t.fieldsRead()
	for _, v := range t.changedPrivates(slices.DeleteFunc([]ast.Stmt{t.loop.Body, t.loop.Post}, isNil)) {
		if !syntax.Is[*types.Array](v.Type().Underlying()) && !slices.Contains(t.vars, v.Name()) {
			t.vars, t.saved = append(t.vars, v.Name()), append(t.saved, t.newName("saved"))
		}
	}
	body := t.collect(func() {
		if len(t.vars) > 0 {
			t.emit(assignment(idents(t.saved...), token.DEFINE, idents(t.vars...)...))
			for i := 0; t.short != nil && i < len(t.saved); i++ {
				t.emit(set(ident("_"), ident(t.saved[i]))) // it may only ever bail
			}
		}
		t.require(t.loop.Cond)
		if t.statements(t.loop.Body.List) {
			t.next()
		}
	})
	if !t.abandons {
		giveUp()
	}
	t.emit(&dst.ForStmt{Body: block(body...)})
}

func isNil(s ast.Stmt) bool { return s == nil }

// fieldsRead lists, in their struct's order, the fields that the loop reads
// straight through each private pointer.
func (t *traversal) fieldsRead() map[*types.Var][]*types.Var {
	read := map[fieldOf]int{}
	for n := range ast.Preorder(t.loop) {
		if e, ok := n.(*ast.SelectorExpr); ok && (t.loop.Init == nil || e.Pos() >= t.loop.Init.End()) {
			if f, ok := t.groupable(e); ok {
				read[f] = t.info.Selections[e].Index()[0]
			}
		}
	}
	fields := map[*types.Var][]*types.Var{}
	for _, f := range slices.SortedFunc(maps.Keys(read), func(a, b fieldOf) int { return read[a] - read[b] }) {
		fields[f.pointer] = append(fields[f.pointer], f.field)
	}
	maps.DeleteFunc(fields, func(pointer *types.Var, list []*types.Var) bool {
		elem, _ := syntax.Deref(pointer.Type())
		return !withinALine(elem.Underlying().(*types.Struct), read[fieldOf{pointer, list[0]}], read[fieldOf{pointer, list[len(list)-1]}])
	})
	return fields
}

// withinALine reports whether, on every platform, field last of s starts at most
// a cache line after field first.
func withinALine(s *types.Struct, first, last int) bool {
	const lineSize, wordSize = 64, 8
	widest := types.SizesFor("gc", "amd64")
	var distance int64
	for i := first; i < last; i++ {
		t := s.Field(i).Type()
		if !hasFixedSize(t) {
			return false
		}
		distance += (widest.Sizeof(t) + wordSize - 1) / wordSize * wordSize
	}
	return distance <= lineSize
}

// hasFixedSize reports whether t's size depends on neither type arguments nor
// constants, which may differ between platforms.
func hasFixedSize(t types.Type) bool {
	if s, ok := t.Underlying().(*types.Struct); ok {
		return !slices.ContainsFunc(slices.Collect(s.Fields()), func(f *types.Var) bool { return !hasFixedSize(f.Type()) })
	}
	return isScalar(t)
}

func (t *traversal) groupable(e *ast.SelectorExpr) (fieldOf, bool) {
	sel := t.info.Selections[e]
	id, _ := e.X.(*ast.Ident)
	pointer, _ := t.info.Uses[id].(*types.Var)
	if sel == nil || sel.Kind() != types.FieldVal || len(sel.Index()) != 1 || !sel.Indirect() ||
		pointer == nil || t.sharing.Var(pointer) || !isScalar(sel.Type()) {
		return fieldOf{}, false
	}
	return fieldOf{pointer, sel.Obj().(*types.Var)}, true
}

// isScalar reports whether every write to a value of type t covers its first byte.
func isScalar(t types.Type) bool {
	return !syntax.IsTypeParam(t) && !syntax.Is[*types.Struct](t.Underlying()) && !syntax.Is[*types.Array](t.Underlying())
}

// abandon leaves the iteration to the ordinary barriers.
func (t *traversal) abandon() {
	t.abandons = true
	for _, name := range t.vars {
		if _, obj := t.info.Scopes[t.loop].LookupParent(name, t.loop.Body.Pos()); !t.means(name, obj) {
			giveUp()
		}
	}
	if len(t.vars) > 0 {
		t.emit(assignment(idents(t.vars...), token.ASSIGN, idents(t.saved...)...))
	}
	t.emit(&dst.BranchStmt{Tok: token.BREAK})
}

func (t *traversal) leave() {
	t.leaves = true
	t.emit(&dst.BranchStmt{Tok: token.BREAK, Label: ident(t.outer)})
}

// next ends an iteration.
func (t *traversal) next() {
	if t.loop.Post != nil && !t.statement(t.loop.Post) || !t.known.checked {
		giveUp()
	}
}

// require leaves the loop unless cond holds. What a conjunct loads stays known.
func (t *traversal) require(cond ast.Expr) {
	if and, ok := ast.Unparen(cond).(*ast.BinaryExpr); ok && and.Op == token.LAND {
		t.require(and.X)
		t.require(and.Y)
	} else if cond != nil {
		t.emitIf(not(t.expression(cond)), t.leave)
	}
}

// statements reports whether control reaches the end of list.
func (t *traversal) statements(list []ast.Stmt) (goesOn bool) {
	declares := slices.ContainsFunc(list, func(s ast.Stmt) bool { return len(t.declaredVariables(s)) > 0 })
	goesOn = true
	t.inScope(declares, func() {
		for i := 0; i < len(list) && goesOn; i++ {
			goesOn = t.statement(list[i])
		}
	})
	return goesOn
}

// inScope emits what generate does, in a block of its own if need be. What is
// loaded there is out of reach afterwards.
func (t *traversal) inScope(needed bool, generate func()) {
	if !needed {
		generate()
		return
	}
	before := t.known.clone()
	t.emit(block(t.collect(generate)...))
	maps.DeleteFunc(t.known.values, func(f fieldOf, name string) bool { return before.values[f] != name })
}

func (t *traversal) statement(s ast.Stmt) (goesOn bool) {
	if t.pos = s.Pos(); t.directives.On[s] != nil || syntax.IsCoverCounter(s) {
		giveUp()
	}
	switch s := s.(type) {
	case *ast.AssignStmt:
		values := t.expressions(s.Rhs)
		t.moveTo(s)
		t.emit(assignment(t.assigned(s.Lhs...), s.Tok, values...))
		t.keepUsed(s)
	case *ast.IncDecStmt:
		t.emit(&dst.IncDecStmt{X: t.assigned(s.X)[0], Tok: s.Tok})
	case *ast.BlockStmt:
		return t.statements(s.List)
	case *ast.IfStmt:
		goesOn = true
		t.inScope(s.Init != nil, func() { goesOn = t.choice(s) })
		return goesOn
	case *ast.ReturnStmt:
		t.emitReturn(t.expressions(s.Results))
		return false
	case *ast.BranchStmt:
		if s.Label != nil || s.Tok != token.BREAK {
			giveUp()
		}
		t.leave()
		return false
	default:
		giveUp()
	}
	return true
}

// keepUsed mentions the variables that s declares, whose only use may be in code
// that the copy leaves out.
func (t *traversal) keepUsed(s ast.Stmt) {
	for _, v := range t.declaredVariables(s) {
		t.emit(set(ident("_"), ident(v.Name())))
	}
}

func (t *traversal) assigned(targets ...ast.Expr) []dst.Expr {
	var names []dst.Expr
	for _, e := range targets {
		v, _ := sharing.Root(t.info, e)
		id, ok := e.(*ast.Ident)
		if !ok || v != nil && (t.sharing.Var(v) || syntax.Is[*types.Array](v.Type().Underlying())) {
			giveUp()
		}
		maps.DeleteFunc(t.known.values, func(f fieldOf, _ string) bool { return f.pointer == v })
		names = append(names, ident(id.Name))
	}
	return names
}

func (t *traversal) choice(s *ast.IfStmt) (goesOn bool) {
	if s.Init != nil {
		t.statement(s.Init)
	}
	lowered := &dst.IfStmt{Cond: header(t.expression(s.Cond))}
	before := t.known
	after := knownFields{maps.Clone(before.values), true}
	arm := func(s ast.Stmt) *dst.BlockStmt {
		t.known = before.clone()
		reachesEnd := true
		list := t.collect(func() {
			if s != nil {
				reachesEnd = t.arm(s)
			}
		})
		if reachesEnd {
			goesOn, after.checked = true, after.checked && t.known.checked
			maps.DeleteFunc(after.values, func(f fieldOf, name string) bool { return t.known.values[f] != name })
		}
		return block(list...)
	}
	lowered.Body = arm(s.Body)
	if otherwise := arm(s.Else); s.Else != nil {
		lowered.Else = otherwise
	}
	t.known = after
	t.emit(lowered)
	return goesOn
}

// arm emits a branch of an if statement. One that ends the loop may do anything,
// since it can be left to the ordinary barriers at little cost.
func (t *traversal) arm(s ast.Stmt) (goesOn bool) {
	leaves := t.leaves
	if t.attempt(func() { goesOn = t.statement(s) }) == nil {
		return goesOn
	}
	t.leaves = leaves
	body, ok := s.(*ast.BlockStmt)
	if !ok || len(body.List) == 0 {
		giveUp()
	}
	switch last := body.List[len(body.List)-1].(type) {
	case *ast.ReturnStmt:
	case *ast.BranchStmt:
		if last.Tok != token.BREAK {
			giveUp()
		}
	default:
		giveUp()
	}
	t.pos = s.Pos()
	t.abandon()
	return false
}
