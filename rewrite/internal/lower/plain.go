package lower

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/dave/dst"
	"github.com/dave/dst/dstutil"

	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// Code outside transactions is copied as it was written, but for its statements
// with directives and the function values that need clones.

// needsPlainEdits reports whether the plain form of n differs from n.
func (g *generator) needsPlainEdits(n ast.Node) (found bool) {
	called := map[ast.Expr]bool{}
	ast.Inspect(n, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.CallExpr:
			markCalled(g, n, called)
		case *ast.FuncLit:
			found = found || !called[n] && g.plan.Values[g.units[n]] == plan.Everywhere
		case ast.Expr:
			found = found || !called[n] && g.wrappedValue(n, plan.Everywhere) != nil
		}
		d := g.directives.On[n]
		found = found || d != nil && !d.Pure || g.accessor().touchesStrong(n) || g.borrows(n)
		return !found
	})
	return found
}

// markCalled notes the parts of c that name what it calls, and so make no function value.
func markCalled(g *generator, c *ast.CallExpr, called map[ast.Expr]bool) {
	if syntax.CalleeOf(g.info, c).Kind != syntax.Value {
		named := syntax.Uninstantiated(g.info, c.Fun)
		called[ast.Unparen(c.Fun)], called[named], called[syntax.Name(named)] = true, true, true
	}
}

func (g *generator) plainExpr(e ast.Expr) dst.Expr { return bare(g.plain(e).(dst.Expr)) }

func (g *generator) plainBlock(b *ast.BlockStmt) *dst.BlockStmt {
	return g.copier().copy(b, true).(*dst.BlockStmt)
}

// plainList returns the statements of b's plain form.
func (g *generator) plainList(b *ast.BlockStmt) (list []ir.Stmt) {
	for _, s := range g.plainBlock(b).List {
		list = append(list, asGo(s))
	}
	return list
}

// plainStmt copies s without its directives and labels.
func (g *generator) plainStmt(s ast.Stmt) dst.Stmt {
	return bare(g.copier().copy(syntax.Unlabel(s), true).(dst.Stmt))
}

// plainUnlisted is plainStmt with the label that break or continue names.
func (g *generator) plainUnlisted(s ast.Stmt) ir.Stmt { return g.withLabelOf(s, g.plainStmt(s)) }

func (g *generator) withLabelOf(s ast.Stmt, copied dst.Stmt) ir.Stmt {
	if label := g.branchLabel(s); label != "" {
		copied = &dst.LabeledStmt{Label: ident(label), Stmt: copied}
	}
	return asGo(copied)
}

func (g *generator) plain(n ast.Node) dst.Node { return g.copier().copy(n, false) }

// A copier makes the plain form of one node.
type copier struct {
	*generator
	origins map[dst.Node]ast.Node
	called  map[ast.Expr]bool
	open    []*openStmt // those being copied, the innermost last
}

// An openStmt is a statement of a list, and what is to go before it.
type openStmt struct {
	ast.Stmt
	before []ir.Stmt
}

func (g *generator) copier() *copier {
	return &copier{generator: g, origins: map[dst.Node]ast.Node{}, called: map[ast.Expr]bool{}}
}

// copy returns the plain form of root. With undirected set, it ignores root's own directives.
func (c *copier) copy(root ast.Node, undirected bool) dst.Node {
	copied := c.cloneShell(root, undirected)
	pos := c.pos
	defer func() { c.pos = pos }()
	return dstutil.Apply(copied, func(at *dstutil.Cursor) bool {
		switch n := c.origins[at.Node()].(type) {
		case ast.Stmt:
			enter := c.stmt(at, n, undirected && n == root)
			if enter && at.Index() >= 0 && !syntax.IsClause(n) {
				c.open = append(c.open, &openStmt{Stmt: n})
			}
			return enter
		case ast.Expr:
			return c.expr(at, n)
		}
		return true
	}, c.leave)
}

// cloneShell clones root, and notes the origin of each node. It leaves empty the
// blocks of function literals and of statements with directives: those are made
// anew from their source, and would be cloned once for each level around them.
func (c *copier) cloneShell(root ast.Node, undirected bool) dst.Node {
	original := c.original(root)
	var originals []dst.Node
	emptied, replaced := map[*dst.BlockStmt][]dst.Stmt{}, []bool{false}
	dst.Inspect(original, func(n dst.Node) bool {
		if originals = append(originals, n); n == nil {
			replaced = replaced[:len(replaced)-1]
			return true
		}
		source := c.undecorated[n]
		_, isLiteral := n.(*dst.FuncLit)
		_, isStmt := n.(dst.Stmt)
		within := replaced[len(replaced)-1] || isLiteral || isStmt && c.directives.On[source] != nil && !(undirected && source == root)
		if b, ok := n.(*dst.BlockStmt); ok && within {
			emptied[b], b.List = b.List, nil
		}
		replaced = append(replaced, within)
		return true
	})
	copied := dst.Clone(original)
	for b, list := range emptied {
		b.List = list
	}
	dst.Inspect(copied, func(n dst.Node) bool {
		c.origins[n], originals = c.undecorated[originals[0]], originals[1:]
		return true
	})
	return copied
}

func (c *copier) leave(at *dstutil.Cursor) bool {
	if last := len(c.open) - 1; last >= 0 && c.origins[at.Node()] == c.open[last].Stmt {
		for _, s := range c.open[last].before {
			at.InsertBefore(s)
		}
		c.open = c.open[:last]
	}
	return true
}

// placeBefore returns what puts statements before the one that lit stands in, or
// nil if lit's text would not mean the same there.
func (c *copier) placeBefore(lit *ast.FuncLit) func(...ir.Stmt) {
	if len(c.open) == 0 || c.labels.anyGoto {
		return nil
	}
	s := c.open[len(c.open)-1]
	for n := range ast.Preorder(lit) {
		id, _ := n.(*ast.Ident)
		obj := c.info.Uses[id]
		if obj != nil && obj.Pkg() == c.pkg.Types && s.Pos() <= obj.Pos() && obj.Pos() < lit.Pos() || c.directives.Of(n).Isolated != nil {
			return nil
		}
	}
	return func(list ...ir.Stmt) { s.before = append(s.before, list...) }
}

// stmt edits the copy of s, and reports whether its parts are still to be edited.
func (c *copier) stmt(at *dstutil.Cursor, s ast.Stmt, undirected bool) bool {
	c.pos = s.Pos()
	if at.Index() >= 0 {
		c.names.Mark(at.Node().(dst.Stmt), s.Pos())
	}
	inSection := c.fn != nil && c.fn.section != nil
	if d := c.directives.On[s]; d != nil && !undirected {
		return c.replaceStmt(at, s, func() {
			if !d.OrElse {
				c.emitGotoLabels(s)
				c.directed(s, false)
			}
		})
	}
	if generate := c.accessor().strongStmt(s); generate != nil {
		return c.replaceStmt(at, s, generate)
	}
	switch s := s.(type) {
	case *ast.LabeledStmt:
		if label := c.info.Defs[s.Label]; c.labels.gotos[label] && c.labels.branches[label] {
			return c.replaceStmt(at, s, func() {
				c.emitGotoLabels(s)
				c.emit(c.plainUnlisted(s))
			})
		}
	case *ast.DeclStmt:
		if c.lifted.has(s) {
			return c.replaceStmt(at, s, func() { c.emit(c.inPlace(s)) })
		}
	case *ast.BranchStmt:
		if s.Tok != token.FALLTHROUGH {
			return c.replaceStmt(at, s, func() { c.branch(s) })
		}
	case *ast.ReturnStmt:
		if inSection || c.fn.resultPointers != nil {
			return c.replaceStmt(at, s, func() { c.emitReturn(c.plainExprs(s.Results)) })
		}
	case *ast.DeferStmt:
		if inSection {
			return c.replaceStmt(at, s, func() { c.deferPastSection(c.preparePlainCall(s.Call), false) })
		}
	}
	return true
}

func (c *copier) replaceStmt(at *dstutil.Cursor, s ast.Stmt, generate func()) bool {
	list := c.collect(generate)
	switch {
	case at.Index() < 0 && len(list) == 1:
		at.Replace(bare(list[0]))
	case at.Index() < 0:
		at.Replace(block(list...))
	case len(list) == 0:
		at.Delete()
	default:
		if syntax.Unlabel(s) == s {
			list = c.jumpable(s, list)
		}
		c.keepComments(s, list[0], list[len(list)-1])
		for _, before := range list[:len(list)-1] {
			at.InsertBefore(before)
		}
		at.Replace(list[len(list)-1])
	}
	return false
}

func (c *copier) expr(at *dstutil.Cursor, e ast.Expr) bool {
	replace := func(x dst.Expr) bool {
		*x.Decorations() = *at.Node().Decorations()
		at.Replace(x)
		return false
	}
	if at.Name() != "Sel" {
		if strong := c.accessor().strongExpr(e); strong != nil {
			return replace(strong)
		}
	}
	if c.borrows(e) && (c.called[e] || c.wrappedValue(e, plan.Everywhere) == nil) {
		return replace(c.borrowed(e.(*ast.SelectorExpr)))
	}
	switch e := e.(type) {
	case *ast.CallExpr:
		markCalled(c.generator, e, c.called)
	case *ast.FuncLit:
		if c.called[e] || !c.getsClone(e, plan.Everywhere) {
			return replace(c.literal(e, false))
		}
		return replace(c.literalValue(e, plan.Everywhere, c.placeBefore(e)))
	default:
		if fn := c.wrappedValue(e, plan.Everywhere); fn != nil && !c.called[e] && at.Name() != "Sel" {
			return replace(c.funcValue(e, fn, false)())
		}
	}
	return true
}

func (g *generator) plainExprs(es []ast.Expr) []dst.Expr {
	out := make([]dst.Expr, len(es))
	for i, e := range es {
		out[i] = g.plainExpr(e)
	}
	return out
}

// preparePlainCall is prepareCall for code outside transactions.
func (g *generator) preparePlainCall(e *ast.CallExpr) *preparedCall {
	c := &preparedCall{Callee: syntax.CalleeOf(g.info, e), source: e}
	switch {
	case c.Kind == syntax.Literal:
		c.head = &operand{g.literal(c.Literal, false), g.info.TypeOf(e.Fun), typed}
	case c.Kind == syntax.Value || c.Selection != nil:
		c.Callee = syntax.Callee{Kind: syntax.Value}
		c.head = &operand{g.plainExpr(e.Fun), g.info.TypeOf(e.Fun), typed}
	}
	for _, arg := range e.Args {
		tuple, ok := g.info.TypeOf(arg).(*types.Tuple)
		if !ok {
			c.args = append(c.args, g.operandOf(arg, g.plainExpr(arg)))
			continue
		}
		for i, value := range g.tempsOf(tuple.Len(), g.plainExpr(arg)) {
			c.args = append(c.args, operand{value, tuple.At(i).Type(), typed})
		}
	}
	return c
}
