package convert

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A lockCall locks or unlocks a mutex, or a sync.Locker.
type lockCall struct {
	*ast.CallExpr
	selector *ast.SelectorExpr
	unlocks  bool
	key      string // the same for a Lock and its Unlock
	mutex    *mutex // nil for a Locker
	// followed is set if the call is a statement that can be reached, so that states account for it.
	followed bool
	mismatch string // how it fails to pair up within its function
	// leaks has the returns that skip its Unlock, if that is all that is wrong with it.
	leaks []token.Pos
}

// A state says which locks a function holds at one point. Nil is that of dead code.
type state struct {
	held     []*lockCall
	deferred []*lockCall // the unlocks that will run as it returns
}

// locking is what a package's functions do with locks, each looked at alone.
type locking struct {
	lockCalls     []*lockCall
	lockCallOf    map[*ast.CallExpr]*lockCall
	before, after map[ast.Stmt]*state // in the functions that have lock calls
	lockers       []ast.Node          // those functions
}

func (u *unit) followLocks() {
	u.locking = locking{lockCallOf: map[*ast.CallExpr]*lockCall{}, before: map[ast.Stmt]*state{}, after: map[ast.Stmt]*state{}}
	locks := map[ast.Node]bool{}
	for cur := range u.root.Preorder((*ast.CallExpr)(nil)) {
		call := cur.Node().(*ast.CallExpr)
		selector, ok := ast.Unparen(call.Fun).(*ast.SelectorExpr)
		if !ok || !effect.IsLocking(u.Info.Selections[selector]) || strings.HasPrefix(selector.Sel.Name, "Try") {
			continue
		}
		c := &lockCall{CallExpr: call, selector: selector, unlocks: strings.HasSuffix(selector.Sel.Name, "Unlock")}
		c.key = strings.TrimSuffix(strings.TrimSuffix(types.ExprString(selector), "Unlock"), "Lock")
		u.lockCalls, u.lockCallOf[call], locks[functionAround(cur)] = append(u.lockCalls, c), c, true
	}
	for cur := range u.root.Preorder(functionNodes...) { // a function before the literals that it defers
		if _, body := partsOf(cur.Node()); locks[cur.Node()] {
			f := follower{u, map[ast.Node]*state{}, map[ast.Node]*state{}}
			f.leave(f.list(body.List, &state{}), body.Rbrace)
			u.lockers = append(u.lockers, cur.Node())
		}
	}
}

// A follower walks one function.
type follower struct {
	*unit
	breaks map[ast.Node]*state // by the statement that they leave
	jumps  map[ast.Node]*state // by the label or the loop that they go to
}

func (f follower) list(list []ast.Stmt, in *state) *state {
	for _, s := range list {
		in = f.stmt(s, in)
	}
	return in
}

func (f follower) stmt(s ast.Stmt, in *state) *state {
	if in = f.join(in, f.jumps[s]); in == nil {
		return nil
	}
	f.before[s] = in
	f.after[s] = f.step(s, in)
	return f.after[s]
}

func (f follower) step(s ast.Stmt, in *state) *state {
	if header, body := f.guardedLocks(s); body != nil {
		for _, inner := range body.List {
			f.lockCallOf[callOf(inner)].key += " under " + header
		}
		return f.stmt(body, in)
	}
	switch s := s.(type) {
	case *ast.ExprStmt:
		return f.call(callOf(s), in)
	case *ast.DeferStmt:
		early, late := f.unlocksDeferredBy(s)
		for _, c := range slices.Concat(early, late) {
			c.followed, in = true, &state{in.held, append(slices.Clip(in.deferred), c)}
		}
	case *ast.ReturnStmt:
		f.leave(in, s.Pos())
		return nil
	case *ast.BranchStmt:
		return f.branch(s, in)
	case *ast.LabeledStmt:
		return f.stmt(s.Stmt, in)
	case *ast.BlockStmt:
		return f.list(s.List, in)
	case *ast.IfStmt:
		if s.Else != nil {
			return f.join(f.stmt(s.Body, in), f.stmt(s.Else, in))
		}
		return f.join(f.stmt(s.Body, in), in)
	case *ast.ForStmt:
		return f.loop(s, s.Body, in, s.Cond != nil)
	case *ast.RangeStmt:
		return f.loop(s, s.Body, in, true)
	case *ast.SwitchStmt:
		return f.clauses(s, s.Body, in)
	case *ast.TypeSwitchStmt:
		return f.clauses(s, s.Body, in)
	case *ast.SelectStmt:
		return f.clauses(s, s.Body, in)
	}
	return in
}

// guardedLocks matches an if or a range that only locks, or only unlocks. Such calls pair up
// with those under the same header, and count as made once.
func (f follower) guardedLocks(s ast.Stmt) (header string, body *ast.BlockStmt) {
	switch s := s.(type) {
	case *ast.IfStmt:
		if s.Init == nil && s.Else == nil {
			header, body = types.ExprString(s.Cond), s.Body
		}
	case *ast.RangeStmt:
		header, body = "range "+types.ExprString(s.X), s.Body
	}
	if body == nil || len(body.List) == 0 || !all(body.List, func(s ast.Stmt) bool { return f.lockCallOf[callOf(s)] != nil }) {
		return "", nil
	}
	return header, body
}

var endsGoroutine = []effect.ID{"os Exit", "runtime Goexit", "log Fatal", "log Fatalf", "log Fatalln", "log Panic", "log Panicf", "log Panicln",
	"testing common.Fatal", "testing common.Fatalf", "testing common.FailNow", "testing TB.Fatal", "testing TB.Fatalf", "testing TB.FailNow"}

func (f follower) call(call *ast.CallExpr, in *state) *state {
	c := f.lockCallOf[call]
	switch {
	case call == nil:
		return in
	case c == nil && (syntax.CalleeOf(f.Info, call).Name == "panic" || slices.Contains(endsGoroutine, f.calleeID(call))):
		return nil
	case c == nil || c.followed: // as part of a defer statement
		return in
	}
	if c.followed = true; !c.unlocks {
		return &state{append(slices.Clip(in.held), c), in.deferred}
	}
	if len(without([]*lockCall{c}, in.held)) > 0 {
		c.fail("it is unlocked here, and this function has not locked it")
	}
	return &state{without(in.held, []*lockCall{c}), in.deferred}
}

// unlocksDeferredBy returns the unlocks that s defers: those that come before anything else
// that it does, and those that come after.
func (u *unit) unlocksDeferredBy(s *ast.DeferStmt) (early, late []*lockCall) {
	lit, ok := s.Call.Fun.(*ast.FuncLit)
	if c := u.lockCallOf[s.Call]; c != nil && c.unlocks {
		return []*lockCall{c}, nil
	} else if !ok {
		return nil, nil
	}
	var locked []*lockCall
	working, returns := false, contains(lit.Body, is[*ast.ReturnStmt])
	for _, inner := range lit.Body.List {
		switch c := u.lockCallOf[callOf(inner)]; {
		case c != nil && !c.unlocks:
			locked, working, late = append(locked, c), true, nil
		case c == nil || is[*ast.DeferStmt](inner) || len(without([]*lockCall{c}, locked)) == 0:
			working, late = true, nil
		case !working:
			early = append(early, c)
		case !returns:
			late = append(late, c)
		}
	}
	return early, late
}

func (f follower) branch(s *ast.BranchStmt, in *state) *state {
	if s.Tok == token.FALLTHROUGH {
		return in
	}
	switch target := f.targetOf(f.cursor(s)); {
	case s.Tok == token.BREAK:
		f.breaks[target] = f.join(f.breaks[target], in)
	case s.Tok == token.GOTO && target.Pos() < s.Pos():
		f.join(f.before[target.(ast.Stmt)], in)
	default:
		f.jumps[target] = f.join(f.jumps[target], in)
	}
	return nil
}

func (f follower) loop(s ast.Stmt, body *ast.BlockStmt, in *state, ends bool) *state {
	if again := f.join(f.stmt(body, in), f.jumps[s]); again != nil {
		for _, c := range slices.Concat(without(again.held, in.held), without(in.held, again.held)) {
			c.fail("the loop at " + f.where(s.Pos()) + " holds it at the start of only some iterations")
		}
	}
	if !ends {
		in = nil
	}
	return f.join(in, f.breaks[s])
}

func (f follower) clauses(s ast.Stmt, body *ast.BlockStmt, in *state) *state {
	var out, fallen *state
	exhaustive := is[*ast.SelectStmt](s)
	for _, clause := range body.List {
		if c, ok := clause.(*ast.CaseClause); ok && c.List == nil {
			exhaustive = true
		}
		list := listOf(clause)
		end := f.list(list, f.join(in, fallen))
		if fallen = nil; len(list) > 0 && isJump(last(list), token.FALLTHROUGH) {
			fallen = end
		} else {
			out = f.join(out, end)
		}
	}
	if !exhaustive {
		out = f.join(out, in)
	}
	return f.join(out, f.breaks[s])
}

func isJump(n ast.Node, kind token.Token) bool {
	jump, ok := n.(*ast.BranchStmt)
	return ok && jump.Tok == kind
}

// join returns the state where two paths meet. A lock that only one has taken counts as held,
// which is in order if that path has also deferred the unlock.
func (f follower) join(a, b *state) *state {
	if a == nil {
		return b
	} else if b == nil || a == b {
		return a
	}
	for _, pair := range [][2]*state{{a, b}, {b, a}} {
		for _, c := range without(without(pair[0].held, pair[1].held), without(pair[0].deferred, pair[1].deferred)) {
			c.fail("after this lock, paths meet on only some of which it is still held")
		}
	}
	return &state{slices.Concat(a.held, without(b.held, a.held)), slices.Concat(a.deferred, without(b.deferred, a.deferred))}
}

// leave checks a return from the function.
func (f follower) leave(s *state, at token.Pos) {
	if s == nil {
		return
	}
	for _, c := range without(s.held, s.deferred) {
		isOnlyLeak := c.mismatch == "" || len(c.leaks) > 0
		leaks := append(c.leaks, at)
		if c.fail("it is locked here, and still held when the function returns at " + f.where(at)); isOnlyLeak {
			c.leaks = leaks
		}
	}
	for _, c := range without(s.deferred, s.held) {
		c.fail("it is unlocked here, and the function does not hold it as it returns at " + f.where(at))
	}
}

func (c *lockCall) fail(how string) {
	if c.leaks = nil; c.mismatch == "" {
		c.mismatch = how
	}
}

// without returns calls, less the last one with the key of each of those to remove.
func without(calls, remove []*lockCall) []*lockCall {
	calls = slices.Clone(calls)
	for _, r := range remove {
		for i, c := range slices.Backward(calls) {
			if c.key == r.key {
				calls = slices.Delete(calls, i, i+1)
				break
			}
		}
	}
	return calls
}
