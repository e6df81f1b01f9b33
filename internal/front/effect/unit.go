package effect

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"

	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A unit gathers one Func.
type unit struct {
	*summarizer
	*Func
	node      ast.Node
	called    map[ast.Expr]bool // operands that are called, and so make no function value
	started   map[ast.Expr]bool // see Value
	polled    map[ast.Expr]bool // receives that do not wait
	passedTo  map[ast.Expr]string
	mentioned map[ID]bool
	frame
}

// A frame is the function, within a unit, whose statements are being walked.
type frame struct {
	inline bool  // it is a literal that is called where it stands
	host   *unit // within an atomic statement: the unit of the function around it
}

func (u *unit) problem(pos token.Pos, message string) {
	u.sum.Problems = append(u.sum.Problems, diag.Diagnostic{Pos: u.pkg.Fset.Position(pos), Message: message})
}

func (u *unit) walk(n ast.Node) {
	if n != nil {
		ast.Inspect(n, u.visit)
	}
}

func (u *unit) raise(c Class) { u.Class = max(u.Class, c) }

func (u *unit) step(pos token.Pos, s Step) {
	s.Pos, s.pos = u.position(pos), pos
	u.Steps = append(u.Steps, s)
}

func (u *unit) irrevocable(pos token.Pos, what string) {
	u.raise(Irrevocable)
	u.step(pos, Step{What: what})
}

func (u *unit) isolates(pos token.Pos) {
	u.raise(Writes)
	u.Flags |= Isolates
	u.step(pos, Step{What: "a //tm:isolated section", Isolates: true})
}

func (u *unit) visit(n ast.Node) bool {
	if stmt, ok := n.(ast.Stmt); ok && !u.enterStmt(stmt) {
		return false
	}
	info := u.pkg.Info
	if u.makes(n) {
		u.Flags |= Makes
	}
	if MayNotEnd(u.pkg, n) {
		u.raise(Reads)
	}
	sharing.Changes(info, n, func(e ast.Expr) {
		if u.sharing.Location(e) || isMapEntry(info, e) {
			u.raise(Writes)
		}
	})
	if e, ok := n.(ast.Expr); ok {
		tv := info.Types[e]
		if u.mention(tv.Type); tv.IsType() || tv.Value != nil || syntax.OnlyMeasures(info, e) {
			return false
		}
		if u.Class == Pure && (u.sharing.Location(e) || isMapEntry(info, e)) {
			u.raise(Reads)
		}
		if u.Class == Reads && (IsBareAtomic(u.pkg, e) || HoldsAtomics(u.pkg, tv.Type)) {
			u.Flags |= Makes // the original would miss the transaction's writes to them
		}
	}
	switch n := n.(type) {
	case *ast.IfStmt:
		return u.ifStmt(n)
	case *ast.AssignStmt:
		u.assign(n)
	case *ast.GoStmt:
		u.effect(n.Pos(), "a go statement", 0)
		u.started[ast.Unparen(n.Call.Fun)] = true
		u.walk(n.Call.Fun)
		for _, arg := range n.Call.Args {
			u.walk(arg)
		}
		return false
	case *ast.SendStmt:
		u.effect(n.Pos(), "a channel send", Blocks)
	case *ast.SelectStmt:
		return u.selectStmt(n)
	case *ast.ExprStmt:
		if AwaitsClose(u.pkg, n) {
			u.polled[ReceiveOf(n)] = true
		}
	case *ast.CommClause:
		u.commClause(n)
		return false
	case *ast.UnaryExpr:
		if n.Op == token.ARROW && !u.polled[n] {
			u.irrevocable(n.Pos(), "a channel receive")
		}
	case *ast.RangeStmt:
		u.rangeStmt(n)
	case *ast.DeferStmt:
		if u.host != nil {
			u.deferredPastBlock(n.Call)
			return false
		}
	case *ast.CallExpr:
		u.call(n)
	case *ast.FuncLit:
		u.literal(n)
		return false
	case *ast.SelectorExpr:
		u.funcValue(n)
		u.walk(n.X)
		return false
	case *ast.Ident:
		u.funcValue(n)
		if v, ok := info.Uses[n].(*types.Var); ok && v.Parent() == u.pkg.Types.Scope() && !u.sharing.Var(v) {
			u.trust(u.pkg.Path)
		}
	}
	return true
}

// enterStmt handles stmt's directives, and reports whether it belongs to this unit.
func (u *unit) enterStmt(stmt ast.Stmt) bool {
	d := u.directives.Of(stmt)
	if syntax.IsCoverCounter(stmt) || d.OrElse {
		return false
	}
	if stmt == u.node {
		return true
	}
	if d.Isolated != nil {
		u.isolates(d.Isolated.Pos)
	}
	if d.Atomic == nil {
		return true
	}
	block := u.newUnit(stmt, Block)
	block.host = cmp.Or(u.host, u)
	block.walk(stmt)
	for _, alternative := range d.Atomic.Alternatives {
		for _, s := range alternative.List {
			block.walk(s)
		}
	}
	u.step(stmt.Pos(), Step{Callee: block.ID})
	return false
}

// deferredPastBlock handles a call that an atomic statement defers. Only its
// operands are evaluated in the transaction; the call is its host's.
func (u *unit) deferredPastBlock(call *ast.CallExpr) {
	u.host.call(call)
	switch callee := syntax.CalleeOf(u.pkg.Info, call); callee.Kind {
	case syntax.Literal:
		u.host.literal(callee.Literal)
	default:
		u.called[syntax.Uninstantiated(u.pkg.Info, call.Fun)] = callee.Kind != syntax.Value
		u.walk(call.Fun)
	}
	for _, arg := range call.Args {
		u.walk(arg)
	}
}

// ifStmt leaves out a branch that a constant rules out.
func (u *unit) ifStmt(n *ast.IfStmt) bool {
	taken, known := syntax.ConstantBool(u.pkg.Info, n.Cond)
	if !known {
		return true
	}
	if n.Init != nil {
		u.walk(n.Init)
	}
	if taken {
		u.walk(n.Body)
	} else if n.Else != nil {
		u.walk(n.Else)
	}
	return false
}

func (u *unit) commClause(n *ast.CommClause) {
	first := len(u.Steps)
	if n.Comm != nil {
		u.walk(n.Comm)
	}
	for i := range u.Steps[first:] {
		u.Steps[first+i].InSelect = true
	}
	for _, s := range n.Body {
		u.walk(s)
	}
}

func (u *unit) rangeStmt(n *ast.RangeStmt) {
	t := u.pkg.Info.TypeOf(n.X)
	switch core := syntax.Core(t).(type) {
	case *types.Signature:
		u.dynamic(n.X, DynamicCall{Signature: signatureOf(core)})
	case *types.Map:
		u.raise(Reads)
	case *types.Slice, *types.Pointer:
		if n.Value != nil {
			u.raise(Reads)
		}
	default:
		if syntax.AnyTerm(t, syntax.Is[*types.Chan]) {
			u.irrevocable(n.Pos(), "a range over a channel")
		}
	}
}

func isMapEntry(info *types.Info, e ast.Expr) bool {
	index, ok := ast.Unparen(e).(*ast.IndexExpr)
	if !ok {
		return false
	}
	// An operand that may be a string or a slice is not addressable, but is memory too.
	t := info.TypeOf(index.X)
	return syntax.AnyTerm(t, syntax.Is[*types.Map]) || syntax.AnyTerm(t, syntax.Is[*types.Slice]) ||
		syntax.AnyTerm(t, syntax.Is[*types.Pointer])
}

func (u *unit) mention(t types.Type) {
	if t == nil {
		return
	}
	if id, ok := TypeID(u.pkg, t); ok && !Tabled(id.Path()) && !u.mentioned[id] {
		u.mentioned[id], u.Types = true, append(u.Types, id)
	}
}

func (u *unit) literal(lit *ast.FuncLit) {
	if u.called[lit] {
		outer := u.frame
		u.frame = frame{inline: true}
		u.walk(lit.Body)
		u.frame = outer
		return
	}
	u.newUnit(lit, Literal).walk(lit.Body)
	u.Values = append(u.Values, Value{
		ID: u.units[lit], Signature: signatureOf(syntax.SignatureOf(u.pkg.Info, lit)), Started: u.started[lit], PassedTo: u.passedTo[lit],
	})
}
