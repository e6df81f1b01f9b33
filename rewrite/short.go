package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/dave/dst"
)

// An outermost transaction with only a few stores first tries its short form; the
// runtime's Short has the protocol. That form follows each path through the code
// separately, so it knows at every point which stores are waiting for the commit:
//
//	if a.n > 0 {        v := a.n; if !rt.Still(s) { goto bail }
//	    a.n--           if v > 0 {
//	}                       p := &a.n; ...
//	                        if !rt.Seize(s) { goto bail }; ...
//	                        *p = v - 1; rt.Publish(s, ...); return true
//	                    }
//	                    rt.EndShort(); return true
//
// A statement that needs a descriptor becomes a bail, so a rare path costs the
// others nothing.

// A shortForm is the state of one short function that is being made.
type shortForm struct {
	body     ast.Stmt
	mainline []ast.Stmt // its own statements, which most runs reach
	looks    bool       // it is part of a larger Short, which it leaves to its caller to end
	bail     string     // the label at which it gives up
	bails    bool
	ends     bool // some path reaches the end
	steps    int  // statements lowered, on all paths

	mostLookups int        // in maps, on any one path
	repeats     bool       // the code being made is in a loop
	found       []dst.Expr // the results of lookups, each in its one use

	shortPath
	last *ast.CallExpr // a call after which the path does nothing that can fail
}

// A shortPath is what has happened on the way to one point.
type shortPath struct {
	stores  []pendingStore
	ended   bool // a callee has ended the Short
	lookups int
}

type pendingStore struct {
	pointer, value dst.Expr // temporaries
	typ            types.Type
}

const (
	maxShortSource = 1500 // bytes
	maxShortSteps  = 64
	maxShortLines  = 4 // as many as the runtime's First can list
)

func (f *fileRewriter) shortName() string { return f.names.local("short") }

func (f *fileRewriter) shortParam() *dst.Field { return field(f.shortName(), f.rt("Short")) }

func (g *generator) onShort(name string, args ...dst.Expr) *dst.CallExpr {
	return call(g.rt(name), append(idents(g.shortName()), args...)...)
}

// shortBody returns the statements of body's short form, or nil if it has none.
// end emits what a path does after its last statement.
func (g *generator) shortBody(body ast.Stmt, looks bool, end func()) []dst.Stmt {
	if body.End()-body.Pos() > maxShortSource || !g.isCopyable(body) {
		return nil
	}
	sf := &shortForm{body: body, mainline: statementsIn(body), looks: looks, bail: g.newName("bail")}
	g.short, g.pos = sf, body.Pos()
	defer func() { g.short = nil }()
	out := g.collect(func() { g.attempt(func() { g.shortStmts(sf.mainline, end) }) })
	if len(out) == 0 || !sf.ends || sf.steps > maxShortSteps {
		return nil
	}
	if sf.mostLookups > 0 {
		out = g.endInLookups(out)
	}
	if g.shortLookups[body] = sf.mostLookups; !sf.bails {
		return append(out, returning())
	}
	return []dst.Stmt{block(out...), labeled(sf.bail, returning())}
}

// statementsIn returns the statements of s, which may be nil or no block.
func statementsIn(s ast.Stmt) []ast.Stmt {
	switch s := s.(type) {
	case nil:
		return nil
	case *ast.BlockStmt:
		return s.List
	}
	return []ast.Stmt{s}
}

func (g *generator) bail() {
	g.short.bails = true
	g.emit(&dst.BranchStmt{Tok: token.GOTO, Label: ident(g.short.bail)})
}

// shortStmts lowers the rest of a path. With no end, control goes on below list.
func (g *generator) shortStmts(list []ast.Stmt, end func()) {
	sf := g.short
	defer func(before shortPath) { sf.shortPath = before }(sf.shortPath)
	for i, s := range list {
		g.pos, sf.last = s.Pos(), nil
		if end != nil && g.isLastStep(list[i:]) {
			sf.last = g.loneCall(s)
		}
		branches := end != nil && g.mayStore(s) && (isStmt[*ast.IfStmt](s) || isStmt[*ast.BlockStmt](s))
		lowered := g.tryShort(func() {
			if branches {
				g.shortBranches(s, list[i+1:], end)
			} else {
				g.shortStmt(s)
			}
		})
		if !lowered {
			if slices.Contains(sf.mainline, s) {
				g.emit(do(g.onShort("Overrun")))
			} else if g.callsRetry(s) {
				g.emit(do(g.onShort("Linger")))
			}
			g.bail()
		}
		if g.pos = s.End(); !lowered || branches || isStmt[*ast.ReturnStmt](s) || isStmt[*ast.BranchStmt](s) {
			return
		}
	}
	if end != nil {
		end()
	}
}

func isStmt[S ast.Stmt](s ast.Stmt) bool {
	_, ok := s.(S)
	return ok
}

// tryShort emits what generate does, and reports whether that can be part of a Short.
func (g *generator) tryShort(generate func()) bool {
	sf := g.short
	before := *sf
	sf.steps++
	if sf.steps <= maxShortSteps && g.attempt(func() {
		if generate(); g.mentionsTx(g.out) {
			giveUp()
		}
	}) == nil {
		return true
	}
	if before.ended {
		giveUp()
	}
	before.steps = sf.steps
	*sf = before
	return false
}

func (g *generator) mentionsTx(list []dst.Stmt) (found bool) {
	dst.Inspect(block(list...), func(n dst.Node) bool {
		id, ok := n.(*dst.Ident)
		found = found || ok && id.Name == g.txName()
		return !found
	})
	return found
}

// shortStmt lowers a statement after which the path goes on as one.
func (g *generator) shortStmt(s ast.Stmt) {
	switch s := s.(type) {
	case *ast.BlockStmt:
		g.shortArm(s, nil, nil)
	case *ast.IfStmt:
		g.shortIf(s, nil, nil)
	case *ast.ForStmt, *ast.RangeStmt, *ast.SwitchStmt, *ast.TypeSwitchStmt:
		if g.mayStore(s) {
			giveUp()
		}
		g.requireShort(s)
		defer func(before bool) { g.short.repeats = before }(g.short.repeats)
		g.short.repeats = g.short.repeats || hasLoop(s)
		g.scoped(func() { g.stmt(s, "") })
	default:
		if g.requireShort(s); g.storesConditionally(s) {
			giveUp()
		}
		g.stmt(s, "")
		for _, v := range g.declaredVariables(s) {
			g.emit(set(ident("_"), ident(v.Name()))) // its uses may lie beyond a bail
		}
	}
}

// shortBranches lowers a block or an if statement, with rest at the end of each arm.
func (g *generator) shortBranches(s ast.Stmt, rest []ast.Stmt, end func()) {
	if len(rest) > 0 && g.hidesName(s) {
		giveUp()
	}
	switch s := s.(type) {
	case *ast.IfStmt:
		g.shortIf(s, rest, end)
	case *ast.BlockStmt:
		g.shortArm(s, rest, end)
	}
}

// shortArm lowers arm, which may be nil, and then rest, each in its own scope.
func (g *generator) shortArm(arm ast.Stmt, rest []ast.Stmt, end func()) {
	g.emit(block(g.collect(func() { g.shortStmts(slices.Concat(statementsIn(arm), rest), end) })...))
}

func (g *generator) shortIf(s *ast.IfStmt, rest []ast.Stmt, end func()) {
	g.scoped(func() {
		if s.Init != nil {
			g.shortStmt(s.Init)
		}
		if g.requireShort(s.Cond); g.mayStore(s.Cond) {
			giveUp()
		}
		lowered := &dst.IfStmt{Cond: header(g.now(s.Cond))}
		arm := func(arm ast.Stmt) *dst.BlockStmt {
			return bare(g.collect(func() { g.shortArm(arm, rest, end) })[0].(*dst.BlockStmt))
		}
		if lowered.Body = arm(s.Body); s.Else != nil || end != nil {
			lowered.Else = arm(s.Else)
		}
		g.emit(lowered)
	})
}
