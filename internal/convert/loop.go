package convert

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A loop whose passes end by unlocking, working and locking again is turned inside out, so that
// each pass has one transaction:
//
//	mu.Lock()                        var e *entry
//	for e := head; e != nil;         for first := true; ; first = false {
//	        e = e.next {                 var v int
//	    v := e.value                     //tm:atomic
//	    mu.Unlock()                      {
//	    visit(v)                             if first { e = head } else { e = e.next }
//	    mu.Lock()                            if e == nil { visits++; break }
//	}                                        v = e.value
//	visits++                             }
//	mu.Unlock()                          visit(v)
//	                                 }

// writeLoop writes a section whose one exit, x, is in such a loop.
func (s *section) writeLoop(x *exit) {
	loop, whole := x.loop, span{s.body[0].Pos(), s.endOf(last(s.body))}
	at := slices.Index(s.body, ast.Stmt(loop))
	start, pass := s.live(s.body[:at]), loop.Body.List[:slices.Index(loop.Body.List, x.unlock)]
	s.checkLoop(x)
	needed := s.needed()
	if loop.Init != nil {
		start = append(start, loop.Init)
		for _, v := range syntax.DeclaredVariables(s.Info, loop.Init) {
			if needed[v] = true; s.isAliased(v, span{}) {
				s.refuse(v.Pos(), "the loop unlocks it, and each pass has a %s of its own that is shared; declare that above the Lock", v.Name())
			}
		}
	}
	always := func(*types.Var) bool { return true }
	outer := declaration(s.hoistIn(slices.Concat(start, s.body[at+1:]), needed, always))
	inner := declaration(s.hoistIn(pass, needed, always))
	first := ""
	if len(start) > 0 || loop.Post != nil {
		first = s.fresh("first")
	}
	s.rewrite(whole, func() string {
		lines := func(parts ...string) string { return gap + strings.Join(parts, gap+"\n"+gap) + gap + "\n" }
		part := func(n ast.Node) string {
			if n == nil {
				return ""
			}
			return s.render(n.Pos(), n.End())
		}
		head, code := "for {\n", lines(s.render(whole.pos, loop.Pos()), part(loop.Init))
		switch {
		case first == "":
		case len(start) == 0:
			code += "if !" + first + " {\n" + lines(part(loop.Post)) + "}\n"
		case loop.Post == nil:
			code = "if " + first + " {\n" + code + "}\n"
		default:
			code = "if " + first + " {\n" + code + "} else {\n" + lines(part(loop.Post)) + "}\n"
		}
		if first != "" {
			head = "for " + first + " := true; ; " + first + " = false {\n"
		}
		if loop.Cond != nil {
			leave := "break"
			if s.after[last(s.body)] == nil {
				leave = ""
			}
			code += "if " + s.negated(loop.Cond) + " {\n" + lines(s.render(loop.End(), whole.end), leave) + "}\n"
		}
		code += lines(s.render(loop.Body.Lbrace+1, x.unlock.Pos()))
		return gap + "\n" + outer + head + inner + s.block(code+gap) + "\n" + lines(s.render(s.past(x.unlock.End(), ";"), loop.Body.Rbrace)) + "}\n" + gap
	})
}

// checkLoop refuses the statements that would mean something else in the new loop.
func (s *section) checkLoop(x *exit) {
	for _, stmt := range s.live(s.body) {
		for cur := range s.cursor(stmt).Preorder((*ast.BranchStmt)(nil), (*ast.LabeledStmt)(nil)) {
			jump, ok := cur.Node().(*ast.BranchStmt)
			if !s.isMoved(cur.Node().Pos()) && (!ok || jump.Label == nil && (s.targetOf(cur) == x.loop || !s.span().has(s.targetOf(cur).Pos()))) {
				s.refuse(cur.Node().Pos(), "a loop unlocks it and locks it again, and this jump or label is under the lock; let each pass lock it and unlock it")
			}
		}
	}
}

func (s *section) negated(cond ast.Expr) string {
	switch e := cond.(type) {
	case *ast.UnaryExpr:
		if e.Op == token.NOT {
			return s.render(e.X.Pos(), e.End())
		}
	case *ast.BinaryExpr:
		opposite := map[token.Token]token.Token{token.EQL: token.NEQ, token.NEQ: token.EQL}
		if syntax.AllTerms(s.Info.TypeOf(e.X), syntax.IsInteger) { // as a NaN is neither less nor more
			opposite[token.LSS], opposite[token.GEQ], opposite[token.GTR], opposite[token.LEQ] = token.GEQ, token.LSS, token.LEQ, token.GTR
		}
		if op, ok := opposite[e.Op]; ok {
			return s.render(e.Pos(), e.X.End()) + " " + op.String() + " " + s.render(e.Y.Pos(), e.End())
		}
		return "!(" + s.render(e.Pos(), e.End()) + ")"
	}
	return "!" + s.render(cond.Pos(), cond.End())
}
