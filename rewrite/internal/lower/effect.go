package lower

import (
	"go/ast"
	"go/token"
	"go/types"
	"strings"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// An effect has its operands evaluated where it stands. The rest is plain Go, in a
// function that the runtime calls at the commit:
//
//	f.events <- f.seq     v1 := load f.events
//	                      v2 := load f.seq
//	                      send(v1, func() { v1 <- v2 })

// cause names what stands here, for the runtime's messages.
func (g *generator) cause(what string) dst.Expr { return quoted(what + " at " + g.where(g.pos)) }

func (g *generator) causeOf(c *preparedCall) dst.Expr {
	if c.Func == nil {
		return g.cause("the call of " + c.Name)
	}
	return g.cause("the call of " + g.funcID(c.Func).From(g.pkg.Path))
}

// later returns a function that runs s as plain Go.
func (g *generator) later(s ir.Stmt) dst.Expr {
	return closure(funcType(), g.collect(func() { g.emit(s) })...)
}

func (g *generator) goStmt(s *ast.GoStmt) {
	c := g.prepareCall(s.Call, false)
	g.spillCall(c)
	g.emit(do(ir.PutOff.Of(g.cause("a go statement"), g.later(&ir.Defer{Op: g.opaqueCall(c), Spawn: true}))))
}

// send evaluates the operands of s, and returns s over those.
func (g *generator) send(s *ast.SendStmt) *dst.SendStmt {
	operands := g.operands([]ast.Expr{s.Chan, s.Value})()
	return &dst.SendStmt{Chan: g.pinned(operands[0].expr), Value: g.spill(operands[1]).expr}
}

func (g *generator) sendStmt(s *ast.SendStmt) {
	send := g.send(s)
	g.emit(do(ir.Send.Of(g.cause("a channel send"), dup(send.Chan), g.later(&ir.Go{Stmt: send, Does: ir.Anything}))))
}

// trySelect lowers a select whose one case and default are both empty.
func (g *generator) trySelect(s *ast.SelectStmt) {
	native := &dst.SelectStmt{Body: new(dst.BlockStmt)}
	op, channel := ir.TryReceive, dst.Expr(nil)
	for _, clause := range s.Body.List {
		clause, made := clause.(*ast.CommClause), new(dst.CommClause)
		if send, ok := clause.Comm.(*ast.SendStmt); ok {
			comm := g.send(send)
			op, channel, made.Comm = ir.TrySend, dup(comm.Chan), comm
		} else if clause.Comm != nil {
			channel = g.temp(g.now(effect.ReceiveOf(clause.Comm).X))
			made.Comm = &dst.ExprStmt{X: &dst.UnaryExpr{Op: token.ARROW, X: dup(channel)}}
		}
		for _, counter := range clause.Body {
			made.Body = append(made.Body, g.verbatimStmt(counter))
		}
		native.Body.List = append(native.Body.List, made)
	}
	g.emit(do(op.Of(g.cause("a select statement"), channel, g.later(&ir.Go{Stmt: native, Does: ir.Anything}))))
}

// pollEach has each case of native, which is a select with a default, receive from what the
// runtime gives it in place of its channel.
func (g *generator) pollEach(native *dst.SelectStmt) {
	for _, clause := range native.Body.List {
		var receive dst.Expr
		switch comm := clause.(*dst.CommClause).Comm.(type) {
		case nil:
			continue
		case *dst.ExprStmt:
			receive = comm.X
		case *dst.AssignStmt:
			receive = comm.Rhs[0]
		}
		channel := &receive.(*dst.UnaryExpr).X
		*channel = g.temp(ir.Polled.Of(*channel, g.cause("a select statement that receives from a channel")))
	}
}

// builtinEffect lowers a call of close, print or println, or of len on a channel. For any other it returns nil.
func (g *generator) builtinEffect(c *preparedCall) dst.Expr {
	switch {
	case c.Name == "close":
		g.spillCall(c)
		return ir.Close.Of(g.cause("the close of a channel"), c.args[0].expr, g.later(do(g.opaqueCall(c))))
	case c.Name == "print" || c.Name == "println":
		g.spillCall(c)
		return ir.PutOffOutput.Of(g.causeOf(c), g.later(do(g.opaqueCall(c))))
	case effect.MeasuresChannel(g.info, c.source, c.Name):
		g.spillCall(c)
		length := closure(yielding(ir.IntType.Of()), g.collect(func() { g.emit(returning(g.plainCall(c))) })...)
		return ir.ChannelLen.Of(c.args[0].expr, length)
	}
	return nil
}

// effectCall is modelled for a call that waits for the commit, or makes others do so. For any other it returns nil.
func (g *generator) effectCall(c *preparedCall, m effect.Model) dst.Expr {
	switch m.Rule {
	case effect.PutsOff:
		g.spillCall(c)
		return ir.PutOff.Of(g.causeOf(c), g.later(do(g.opaqueCall(c))))
	case effect.Starts:
		g.spillCall(c)
		duration := c.args[0].expr
		c.args[0].expr = ir.Binary(ir.Number(1), token.SHL, ir.Number(62))
		timer := g.temp(g.opaqueCall(c))
		g.emit(do(callOf(ir.Plain, call(dot(timer, "Stop")))))
		g.emit(do(ir.PutOff.Of(g.causeOf(c), g.later(do(callOf(ir.Plain, call(dot(timer, "Reset"), duration)))))))
		return timer
	case effect.Exits:
		g.spillCall(c)
		g.emit(do(ir.WillExit.Of(g.causeOf(c))))
		return g.opaqueCall(c)
	case effect.Prints:
		text := g.temp(g.formatting(c, c.with(g.sibling(c, "S"+strings.ToLower(c.Func.Name())))))
		return ir.PutOffOutput.Of(g.causeOf(c), g.later(do(callOf(ir.Plain, call(g.sibling(c, "Print"), text)))))
	case effect.Fprints:
		sprint := c.with(g.sibling(c, "S"+c.Func.Name()[1:]))
		writer := g.spill(c.args[0]).expr
		sprint.Args = sprint.Args[1:]
		return ir.Fprint.Of(g.causeOf(c), writer, g.temp(g.formatting(c, sprint)))
	case effect.Logs:
		return ir.Log.Of(c.head.expr, c.args[0].expr)
	case effect.Never:
		if c.head != nil && effect.IsFileWrite(g.funcID(c.Func)) && effect.IsFile(g.pkg, c.head.typ) {
			op := map[string]*ir.Op{"Write": ir.WriteFile, "WriteString": ir.WriteFileString}[c.Func.Name()]
			return op.Of(g.causeOf(c), c.head.expr, c.args[0].expr)
		}
	}
	return nil
}

// logsAsAWhole reports whether c is a call such as log.Printf that can wait for the commit with
// no clone. That is faster, and under gotm generate there is none.
func (g *generator) logsAsAWhole(c *preparedCall) bool {
	if !effect.IsLogLine(g.funcID(c.Func)) || c.head != nil && syntax.NamedOf(c.head.typ) != holderOf(c.Func) {
		return false
	}
	if g.modeOf(c.Func) == plan.Irrevocably {
		return g.plan.IsTwin && !g.mayCallOutOfReach(c)
	}
	return g.plan.FixedLoggers && effect.HasScalarOperands(g.pkg, c.source)
}

// logLine lowers such a call. The one that it puts off stands at the same line.
func (g *generator) logLine(c *preparedCall) dst.Expr {
	g.spillCall(c)
	member := func(name string) dst.Expr {
		if c.head == nil {
			return g.sibling(c, name)
		}
		return dot(c.head.expr, name)
	}
	line := g.plainCall(c)
	if !effect.HasScalarOperands(g.pkg, c.source) {
		format, sprint := types.NewPackage("fmt", "fmt"), *c
		sig := types.NewSignatureType(nil, nil, nil, c.Func.Signature().Params(), nil, true)
		sprint.Func = types.NewFunc(token.NoPos, format, "S"+strings.ToLower(c.Func.Name()), sig)
		line = call(member("Print"), g.temp(g.formatting(&sprint, c.with(g.member(format, sprint.Func.Name())))))
	}
	putOff := func() dst.Expr {
		return ir.PutOffLine.Of(g.causeOf(c), g.temp(callOf(ir.Plain, call(member("Writer")))), g.later(do(callOf(ir.Plain, line))))
	}
	if g.modeOf(c.Func) != plan.Cloned {
		return putOff()
	}
	g.emit(&ir.If{
		Cond: g.temp(ir.HoldsMutex.Of()), // Writer locks the logger's
		Then: g.collect(func() { g.discard(g.invokeClone(c)) }),
		Else: g.collect(func() { g.discard(putOff()) }),
	})
	return ir.Number(0)
}

// sibling names another function of the package of c's.
func (g *generator) sibling(c *preparedCall, name string) dst.Expr {
	return ir.Renamed(g.verbatim(c.source.Fun), name)
}

// isPrint reports whether the runtime must hear that the error of c is not heeded. The
// user's own code has fmt to print with, so a write that it drops the error of is I/O.
func (g *generator) isPrint(c *preparedCall) bool {
	use := effect.PrintOf(g.pkg, c.source, c.Callee)
	if use == effect.Used {
		return false
	}
	if m, modelled := effect.ModelOfCall(g.pkg, c.source, c.Callee); modelled {
		return m.Rule == effect.Fprints
	}
	return use == effect.Dropped && g.plan.Library || use == effect.Reported && c.Func.Signature().Results().Len() <= 2
}

// print is invoke for such a call. Its operands are evaluated first, since they are no part of it.
func (g *generator) print(c *preparedCall) dst.Expr {
	use, reported := effect.UseOf(g.pkg, c.source), ir.False
	if use == effect.Reported {
		reported = ir.True
	}
	g.spillCall(c)
	outer := g.temp(ir.BeginPrint.Of(reported.Of()))
	made := g.marked(g.dispatch(c), c.source)
	if use == effect.Dropped {
		g.discard(made)
		return ir.EndPrint.Of(outer)
	}
	results := g.tempsOf(c.Func.Signature().Results().Len(), made)
	g.emit(do(ir.EndPrint.Of(outer)))
	if len(results) == 1 {
		return results[0]
	}
	return ir.Both.Of(results...)
}

// dropped returns the call whose results s assigns to nothing but blanks, if its lowered form may have none.
func (g *generator) dropped(s *ast.AssignStmt) *ast.CallExpr {
	call, ok := ast.Unparen(s.Rhs[0]).(*ast.CallExpr)
	if ok && effect.UseOf(g.pkg, call) == effect.Dropped && syntax.CalleeOf(g.info, call).Func != nil {
		return call
	}
	return nil
}

// readAtomics is load for e if that is or holds an atomic, and otherwise returns nil.
func (g *generator) readAtomics(e ast.Expr, at location) dst.Expr {
	switch {
	case !at.shared:
	case effect.IsBareAtomic(g.pkg, e):
		return g.temp(ir.LoadBare.Of(addressOf(at.expr)))
	case effect.HoldsAtomics(g.pkg, at.typ):
		return g.temp(ir.LoadAtomics.Of(addressOf(at.expr)))
	}
	return nil
}

// willStoreAtomics precedes an assignment to e, which is shared.
func (g *generator) willStoreAtomics(e ast.Expr, at location) {
	if effect.IsBareAtomic(g.pkg, e) || effect.HoldsAtomics(g.pkg, at.typ) {
		g.emit(do(ir.WillStoreAtomics.Of(addressOf(at.expr))))
	}
}
