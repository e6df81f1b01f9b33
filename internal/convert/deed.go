package convert

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"
	"strings"

	"golang.org/x/tools/go/ast/inspector"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A deed is one place in the source that has a trait, or calls a function.
type deed struct {
	pos   token.Pos
	trait trait
	what  string
	lock  *lockCall // for locks and straddles

	callee      effect.ID
	dynamic     bool // it may be the callee, which a transaction need not be relaxed to call
	forTests    bool // a test supplies it; if it is slow, that says nothing of the program
	onlyStreams bool
	stream      streamUse
}

// itself ends a chain of calls whose last link says it all.
const itself = "."

// through returns the conduct of d's callee, as its caller sees it.
func (d deed) through(callee Conduct) (c Conduct) {
	const longest = 4
	name := d.callee.Owner().From("")
	if d.callee.Owner() != d.callee {
		name = "a literal in " + name
	}
	for t, chain := range callee {
		switch links := strings.Split(chain, " -> "); {
		case chain == "" || d.onlyStreams && trait(t) != streams || d.dynamic && trait(t) == lasts:
		case d.forTests && (trait(t) == sleeps || trait(t) == doesIO):
		case chain == itself:
			c[t] = name
		case len(links) >= longest:
			c[t] = strings.Join([]string{name, links[0], "...", last(links)}, " -> ")
		default:
			c[t] = name + " -> " + chain
		}
	}
	if d.stream == guardedStream || d.stream == lentStream && strings.HasSuffix(c[streams], "Read") {
		c[doesIO] = cmp.Or(c[doesIO], c[streams])
	}
	if d.stream == noStream || d.stream == guardedStream {
		c[streams] = ""
	}
	return c
}

// doings has the deeds of a package, once they are asked for.
type doings struct {
	deeds    []deed // by position
	detached []span // the function literals that are not called where they stand
	listed   bool
}

// deedsIn returns what the code in s does as it runs.
func (g *conductGraph) deedsIn(u *unit, s span) (deeds []deed) {
	if !u.listed {
		u.listed = true
		(&lister{g, u, u.findCallbacks(), map[token.Pos]bool{}}).list()
	}
	var inner []span
	first, _ := slices.BinarySearchFunc(u.detached, s.pos, func(lit span, pos token.Pos) int { return cmp.Compare(lit.pos, pos) })
	for _, lit := range u.detached[first:] {
		if !s.has(lit.pos) {
			break
		}
		inner = append(inner, span{lit.pos + 1, lit.end})
	}
	first, _ = slices.BinarySearchFunc(u.deeds, s.pos, func(d deed, pos token.Pos) int { return cmp.Compare(d.pos, pos) })
	for _, d := range u.deeds[first:] {
		if !s.has(d.pos) {
			break
		} else if !anyHas(inner, d.pos) {
			deeds = append(deeds, d)
		}
	}
	return deeds
}

func (g *conductGraph) deedsOfFunction(u *unit, fn ast.Node) []deed {
	if u.directives.Of(fn).Pure {
		return []deed{{trait: doesIO, what: "a //tm:pure function, which transactions call side by side"}}
	} else if _, body := partsOf(fn); body != nil {
		return g.deedsIn(u, spanOf(body))
	}
	return []deed{{trait: doesIO, what: "a function whose body is elsewhere"}}
}

// A lister finds the deeds of one package.
type lister struct {
	*conductGraph
	*unit
	callbacks *callbacks
	polling   map[token.Pos]bool // the selects that have a default
}

func (l *lister) add(n ast.Node, t trait, what string) {
	l.deeds = append(l.deeds, deed{pos: n.Pos(), trait: t, what: what})
}

func (l *lister) list() {
	uses := map[token.Pos]map[effect.ID]streamUse{}
	for cur := range l.root.Preorder() {
		l.visit(cur)
		if call, ok := cur.Node().(*ast.CallExpr); ok && l.calleeID(call) != "" {
			if uses[call.Pos()] == nil {
				uses[call.Pos()] = map[effect.ID]streamUse{}
			}
			uses[call.Pos()][l.calleeID(call)] = l.streamUseOf(call)
		}
	}
	for _, id := range slices.Sorted(maps.Keys(l.summary.Funcs)) {
		file := l.Fset.File(l.unit.nodes[id].Pos())
		for _, step := range l.summary.Funcs[id].Steps {
			d := deed{pos: file.Pos(step.Pos.Offset), callee: step.Callee, what: step.What, trait: traitOfOperation(step.What)}
			switch block := l.summary.Funcs[step.Callee]; {
			case block != nil && block.Kind == effect.Block, step.InSelect && step.Callee == "":
				continue
			case step.Isolates:
				d.trait = steers
			case l.polling[d.pos]:
				d.trait = lasts
			case step.Callee != "" && l.unitOf(step.Callee.Path()) == nil:
				d.stream = uses[d.pos][step.Callee]
			}
			l.deeds = append(l.deeds, d)
		}
	}
	slices.SortStableFunc(l.deeds, func(a, b deed) int { return cmp.Compare(a.pos, b.pos) })
	slices.SortFunc(l.detached, func(a, b span) int { return cmp.Compare(a.pos, b.pos) })
}

func (l *lister) visit(cur inspector.Cursor) {
	sharing.Changes(l.Info, cur.Node(), func(e ast.Expr) {
		if v, _ := sharing.Root(l.Info, e); v == nil || l.sharing.Var(v) {
			l.add(e, writes, "a write to "+types.ExprString(e))
		}
	})
	switch n := cur.Node().(type) {
	case *ast.FuncLit:
		if call, ok := cur.Parent().Node().(*ast.CallExpr); !ok || call.Fun != n || is[*ast.GoStmt](cur.Parent().Parent().Node()) {
			l.detached = append(l.detached, spanOf(n))
		}
	case *ast.GoStmt:
		l.add(n, writes, "a go statement")
	case *ast.SendStmt:
		if clause, ok := cur.Parent().Node().(*ast.CommClause); ok && clause.Comm == n {
			l.add(n, signals, "a send on "+types.ExprString(n.Chan))
		} else if l.callbacks.isUnbuffered(l.variableOf(n.Chan)) {
			l.add(n, blocks, "a send on "+types.ExprString(n.Chan)+", which has no buffer")
		} else {
			l.add(n, sends, "a send on "+types.ExprString(n.Chan))
		}
	case *ast.SelectStmt:
		l.add(n, polls, "a select statement")
		l.polling[n.Pos()] = slices.ContainsFunc(n.Body.List, func(s ast.Stmt) bool { return s.(*ast.CommClause).Comm == nil })
	case *ast.ForStmt:
		if l.spins(n) {
			l.add(n, blocks, "a loop that waits for another goroutine")
		}
	case *ast.RangeStmt:
		if syntax.Is[*types.Signature](syntax.Core(l.Info.TypeOf(n.X))) {
			l.dynamic(n.X, l.callbacks.targets(n.X))
		}
	case *ast.CallExpr:
		if !is[*ast.GoStmt](cur.Parent().Node()) {
			l.call(n)
		}
	}
}

func (l *lister) call(call *ast.CallExpr) {
	callee, id := syntax.CalleeOf(l.Info, call), l.calleeID(call)
	if c := l.lockCallOf[call]; c != nil {
		d := deed{pos: call.Pos(), trait: locks, what: types.ExprString(call.Fun), lock: c}
		if l.deeds = append(l.deeds, d); c.mismatch != "" || !c.followed && !c.unlocks {
			d.trait = straddles
			l.deeds = append(l.deeds, d)
		}
		return
	}
	switch callee.Kind {
	case syntax.Builtin:
		l.builtin(call, callee.Name)
	case syntax.Value:
		l.dynamic(call.Fun, l.callbacks.targets(call.Fun))
	case syntax.Abstract:
		l.method(call, callee)
	case syntax.Static:
		l.static(call, callee, id)
	}
}

func (l *lister) builtin(call *ast.CallExpr, name string) {
	switch name {
	case "panic":
		l.add(call, panics, "a panic")
	case "print", "println":
		l.add(call, prints, name)
	case "close":
		l.add(call, signals, "the close of "+types.ExprString(call.Args[0]))
	case "copy", "clear", "delete":
		l.add(call, writes, name)
	case "len":
		if syntax.AnyTerm(l.Info.TypeOf(call.Args[0]), syntax.Is[*types.Chan]) {
			l.add(call, polls, "the length of a channel")
		}
	}
}

func (l *lister) static(call *ast.CallExpr, callee syntax.Callee, id effect.ID) {
	path, name := id.Path(), callee.Func.Name()
	model, modelled := effect.ModelOfCall(l.Package.Package, call, callee)
	if modelled && model.Class >= effect.Writes && path != "testing" {
		l.add(call, writes, id.From(""))
	}
	switch {
	case path == effect.TMPath && name == "Abort":
		l.add(call, steers, "tm.Abort")
	case path == "log" && strings.HasPrefix(name, "Panic"):
		l.add(call, panics, id.From(""))
	case path == "fmt" && strings.HasPrefix(name, "Fprint") && !l.isMemory(call.Args[0]):
		l.printTo(call, id.From("")+" to "+types.ExprString(call.Args[0]))
	case path == "fmt" && strings.HasPrefix(name, "Print"), effect.IsLogLine(id), path == "log/slog" && callee.Func.Signature().Results().Len() == 0:
		l.add(call, prints, id.From(""))
	case path == "time" && slices.Contains([]string{"Now", "Since", "Until"}, name), path == "sync/atomic", path == "sync", path == "context",
		path == "os", path == "runtime", strings.Contains(path, "/rand"):
		l.add(call, polls, id.From(""))
	}
	if l.unitOf(path) == l.unit || id != "sync Once.Do" && (effect.Tabled(path) || l.effects.Effect(id).Flags&effect.CallsDynamically == 0) {
		return
	}
	for _, arg := range call.Args { // another package may call it
		if syntax.Is[*types.Signature](syntax.Core(l.Info.TypeOf(arg))) && !l.Info.Types[arg].IsNil() {
			l.dynamic(arg, l.callbacks.targets(arg))
		}
	}
}

func (l *lister) printTo(call *ast.CallExpr, what string) {
	if !is[*ast.ExprStmt](l.cursor(call).Parent().Node()) && !l.isDiscarded(call) {
		l.add(call, doesIO, what)
	} else if l.add(call, prints, what); !strings.HasPrefix(types.ExprString(call.Args[0]), "os.Std") {
		l.add(call, sends, what)
	}
}

func (l *lister) isDiscarded(call *ast.CallExpr) bool {
	assign, ok := l.cursor(call).Parent().Node().(*ast.AssignStmt)
	return ok && all(assign.Lhs, syntax.IsBlank)
}

func (l *lister) method(call *ast.CallExpr, callee syntax.Callee) {
	receiver, name := callee.Selection.Recv(), callee.Func.Name()
	path := effect.PathOf(l.Package.Package, callee.Func.Pkg())
	_, modelled := effect.ModelOfCall(l.Package.Package, call, callee)
	switch {
	case modelled || name == "Error" || name == "String" || isHash(receiver):
	case path == "context":
		l.add(call, polls, types.ExprString(call.Fun))
	case slices.Contains([]string{"io", "net", "net/http", "os", "database/sql/driver"}, path), isStream(receiver) && (name == "Read" || name == "Write"):
		l.add(call, doesIO, types.ExprString(call.Fun))
	default:
		l.dynamic(call.Fun, l.callbacks.methods(call, callee))
	}
}

func (l *lister) dynamic(fun ast.Expr, known targets) {
	for _, id := range known.ids {
		target := l.unit.nodes[id]
		forTests := known.open && target != nil && l.isInTest(target.Pos()) && !l.isInTest(fun.Pos())
		l.deeds = append(l.deeds, deed{pos: fun.Pos(), callee: id, dynamic: true, forTests: forTests})
	}
	if known.open {
		l.add(fun, callsBack, types.ExprString(fun))
	}
}

// spins reports whether loop looks as if only another goroutine could end it.
func (l *lister) spins(loop *ast.ForStmt) bool {
	var yields, watches, works bool
	for n := range ast.Preorder(loop) {
		sharing.Changes(l.Info, n, func(e ast.Expr) {
			v, _ := sharing.Root(l.Info, e)
			works = works || v == nil || !syntax.IsLocal(v) || !spanOf(loop.Body).has(v.Pos()) && !is[*ast.IncDecStmt](n) || n == loop.Post && loop.Cond != nil
		})
		call, ok := n.(*ast.CallExpr)
		if !ok {
			continue
		}
		switch id, callee := l.calleeID(call), syntax.CalleeOf(l.Info, call); {
		case id == "runtime Gosched":
			yields = loop.Post == nil || loop.Cond == nil
		case l.lockCallOf[call] != nil, id != "" && (id.Path() == "sync/atomic" && strings.HasPrefix(callee.Func.Name(), "Load") || id.Path() == "context"):
			watches = true
		case id != "" && callee.Func.Signature().Results().Len() == 1 && l.effects.Effect(id).Flags&effect.Locks != 0 && l.onlyLooks(callee.Func):
			watches = true
		case callee.Kind != syntax.Conversion && callee.Name != "len" && (id == "" || !l.effects.LeavesNoTrace(id)):
			works = true
		}
	}
	return yields || watches && !works
}

// onlyLooks reports whether fn is of this package, and does nothing but lock and read.
func (l *lister) onlyLooks(fn *types.Func) bool {
	decl := l.unit.nodes[effect.FuncID(l.Package.Package, fn)]
	return decl != nil && !contains(decl, func(n ast.Node) (works bool) {
		sharing.Changes(l.Info, n, func(e ast.Expr) {
			v, _ := sharing.Root(l.Info, e)
			works = works || v == nil || !syntax.IsLocal(v)
		})
		call, ok := n.(*ast.CallExpr)
		return works || ok && l.lockCallOf[call] == nil && !l.isInertCall(l.effects, call)
	})
}

// isInertCall reports whether call, apart from its operands, changes nothing and waits for nothing.
func (u *unit) isInertCall(effects *effect.Graph, call *ast.CallExpr) bool {
	switch callee := syntax.CalleeOf(u.Info, call); callee.Kind {
	case syntax.Conversion:
		return true
	case syntax.Builtin:
		return slices.Contains([]string{"len", "cap", "new", "make", "min", "max", "real", "imag", "complex"}, callee.Name)
	case syntax.Static:
		id := u.calleeID(call)
		return effects.LeavesNoTrace(id) && effects.Effect(id).Flags&(effect.Vouches|effect.Locks) == 0 && id != "runtime Goexit"
	}
	return false
}
