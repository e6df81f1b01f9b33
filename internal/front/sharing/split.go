package sharing

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A Split says what the tasks of a //tm:split statement do with the private
// variables around it. Tasks never touch those variables themselves, so the
// directive makes none of them shared in the rest of the function.
type Split struct {
	// Step leads from one iteration of a for loop to the next: its post
	// statement, or else the last statement of its body.
	Step ast.Stmt
	// Cursor holds the variables that say where such a loop stands. Each task
	// has its own.
	Cursor []*types.Var
	// Reductions are gathered by each task apart, and merged in order.
	Reductions []Reduction
	// Assigned variables are lent to the tasks as shared memory.
	Assigned []*types.Var
	// Final lists those of them that a block declares and nothing changes. Other
	// goroutines may be reading them.
	Final []*types.Var
	// Read variables do not change.
	Read []*types.Var
}

// ForTask returns the answers that hold in the code of s's tasks.
func (in *Info) ForTask(s *Split) *Info {
	task := &Info{in.pkg, in.uses, map[*types.Var]bool{}}
	for _, v := range s.Assigned {
		task.lent[v] = true
	}
	return task
}

// InTask reports whether in came from ForTask.
func (in *Info) InTask() bool { return in.lent != nil }

// Each try for a reduction is a pass over the statement. The variables past this
// many are lent to the tasks, which is slower and as right.
const maxReductionTries = 32

// Split analyses the loop or block stmt, or says why it cannot be split.
func (in *Info) Split(stmt ast.Stmt) (*Split, *directive.Problem) {
	a := &splitter{Info: in, info: in.pkg.Info, Split: &Split{}, hoisted: varSet{}, changed: varSet{}, seen: varSet{}}
	var code []ast.Node // what tasks run
	switch s := syntax.Unlabel(stmt).(type) {
	case *ast.ForStmt:
		a.own, code = s.Body, []ast.Node{s.Cond, s.Post, s.Body}
		a.heading = []ast.Node{s.Cond, s.Post}
		a.findCursor(s)
	case *ast.RangeStmt:
		a.own, code = s, []ast.Node{s.Key, s.Value, s.Body}
		a.checkRange(s)
		Changes(a.info, s, a.change)
	case *ast.BlockStmt:
		a.own, code = s, []ast.Node{s}
		a.findDeclared(s)
	}
	for _, n := range code {
		if n != nil {
			ast.PreorderStack(n, nil, a.visit)
		}
	}
	if a.problem != nil {
		return nil, a.problem
	}
	tries := 0
	for _, v := range a.named {
		switch {
		case slices.Contains(a.Cursor, v):
			continue
		case !a.changed[v]:
			a.Read = append(a.Read, v)
			continue
		case !a.hoisted[v] && tries < maxReductionTries:
			tries++
			if r, ok := a.reduction(v, code); ok {
				a.Reductions = append(a.Reductions, r)
				continue
			}
		}
		if a.Assigned = append(a.Assigned, v); in.uses[v]&changed == 0 {
			a.Final = append(a.Final, v)
		}
	}
	return a.Split, nil
}

type varSet map[*types.Var]bool

type splitter struct {
	*Info
	*Split
	info          *types.Info
	own           ast.Node     // each task declares for itself what is declared here
	hoisted       varSet       // but for these
	heading       []ast.Node   // tasks run this twice
	named         []*types.Var // the private variables around the tasks
	seen, changed varSet       // of those
	problem       *directive.Problem
}

func (a *splitter) refuse(n ast.Node, why string) {
	if a.problem == nil {
		a.problem = &directive.Problem{Pos: n.Pos(), Message: "//tm:split cannot split " + why}
	}
}

func within(pos token.Pos, n ast.Node) bool { return n.Pos() <= pos && pos < n.End() }

func withVar(list []*types.Var, v *types.Var) []*types.Var {
	if slices.Contains(list, v) {
		return list
	}
	return append(list, v)
}

func (a *splitter) isOuterPrivate(v *types.Var) bool {
	return v != nil && syntax.IsLocal(v) && !a.Var(v) && (!within(v.Pos(), a.own) || a.hoisted[v])
}

func (a *splitter) change(e ast.Expr) {
	if v, _ := Root(a.info, e); a.isOuterPrivate(v) {
		a.changed[v] = true
	}
}

func (a *splitter) visit(n ast.Node, stack []ast.Node) bool {
	Changes(a.info, n, a.change)
	switch n := n.(type) {
	case *ast.Ident:
		if v, _ := a.info.ObjectOf(n).(*types.Var); a.isOuterPrivate(v) && !a.seen[v] {
			a.seen[v], a.named = true, append(a.named, v)
		}
	case *ast.CallExpr:
		if syntax.CalleeOf(a.info, n).Name == "recover" && !inLiteral(stack) {
			a.refuse(n, "code that calls recover, which works only in the deferred function itself; call it before the statement")
		}
	}
	return true
}

func inLiteral(stack []ast.Node) bool {
	return slices.ContainsFunc(stack, func(n ast.Node) bool { _, ok := n.(*ast.FuncLit); return ok })
}

func (a *splitter) checkRange(s *ast.RangeStmt) {
	t := a.info.TypeOf(s.X)
	switch syntax.Core(t).(type) {
	case *types.Slice, *types.Array, *types.Pointer, *types.Map:
	case *types.Chan:
		a.refuse(s.X, "a range over a channel, since a receive cannot be made ahead of its turn; collect the values in a slice first")
	case *types.Signature:
		a.refuse(s.X, "a range over a function, since the function decides what comes next; collect the values in a slice first")
	default:
		if !syntax.AllTerms(t, syntax.IsInteger) {
			a.refuse(s.X, "a range over a string, since its runes have no fixed width; range over []rune or []byte")
		}
	}
}

// findCursor finds the variables from which a later iteration can be foreseen.
func (a *splitter) findCursor(s *ast.ForStmt) {
	if a.Step = s.Post; a.Step == nil && len(s.Body.List) > 0 {
		a.Step = s.Body.List[len(s.Body.List)-1]
	}
	if _, isRange := a.Step.(*ast.RangeStmt); !isRange {
		Changes(a.info, a.Step, func(e ast.Expr) {
			if v, _ := Root(a.info, e); v != nil && syntax.IsLocal(v) && !within(v.Pos(), s.Body) {
				a.Cursor = withVar(a.Cursor, v)
			}
		})
	}
	if len(a.Cursor) == 0 {
		a.refuse(s, "a loop with no step; advance a local variable, as in i++ or p = p.next, in the post statement or the last statement of the body")
		return
	}
	ast.Inspect(a.Step, func(n ast.Node) bool {
		if id, ok := n.(*ast.Ident); ok && a.info.ObjectOf(id) != nil && !within(a.info.ObjectOf(id).Pos(), a.Step) &&
			within(a.info.ObjectOf(id).Pos(), s.Body) {
			a.refuse(id, "a loop whose step uses "+id.Name+", which only running the body gives")
		}
		return true
	})
	var renewed []*types.Var // each iteration has its own, so each task can
	if init, ok := s.Init.(*ast.AssignStmt); ok && !a.sharesLoopVariables(s) {
		renewed = syntax.DeclaredVariables(a.info, init)
	}
	for _, v := range renewed {
		if a.Var(v) {
			a.Cursor = withVar(a.Cursor, v)
		}
	}
	for _, v := range a.Cursor {
		if a.Var(v) && !slices.Contains(renewed, v) {
			a.refuse(a.Step, "a loop whose variable "+v.Name()+" is shared by all iterations and is captured or has its address taken; step a copy of it")
		} else if !types.Comparable(v.Type()) {
			a.refuse(a.Step, "a loop whose variable "+v.Name()+" cannot be compared; step an index or a pointer")
		}
	}
}

func (a *splitter) sharesLoopVariables(n ast.Node) bool {
	return slices.ContainsFunc(a.pkg.Files, func(file *ast.File) bool {
		return within(n.Pos(), file) && syntax.SharesLoopVariables(a.info, file)
	})
}

// findDeclared finds the variables that pass between a block's statements. The
// rewriter moves their declarations to the top of the block.
func (a *splitter) findDeclared(b *ast.BlockStmt) {
	scope, ownLabels := a.info.Scopes[b], map[types.Object]bool{}
	for _, s := range b.List {
		for _, v := range syntax.DeclaredVariables(a.info, s) {
			a.hoisted[v], a.changed[v] = true, !a.Var(v)
		}
		for l, ok := s.(*ast.LabeledStmt); ok; l, ok = l.Stmt.(*ast.LabeledStmt) {
			ownLabels[a.info.Defs[l.Label]] = true
		}
		if decl, ok := syntax.Unlabel(s).(*ast.DeclStmt); ok {
			if group := decl.Decl.(*ast.GenDecl); group.Tok == token.VAR && len(group.Specs) > 1 {
				a.refuse(s, "a block with a group of var declarations; declare them one by one, or above the block")
			}
		}
	}
	selected := map[*ast.Ident]bool{}
	ast.Inspect(b, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.SelectorExpr:
			selected[n.Sel] = true
		case *ast.BranchStmt:
			if n.Tok == token.GOTO && ownLabels[a.info.Uses[n.Label]] {
				a.refuse(n, "a block with a goto to one of its own statements")
			}
		case *ast.Ident:
			obj := a.info.Uses[n]
			if obj != nil && obj.Parent() != nil && !selected[n] && !within(obj.Pos(), b) && scope.Lookup(n.Name) != nil {
				a.refuse(n, "a block that uses "+n.Name+" and then declares another "+n.Name+"; rename one")
			}
		}
		return true
	})
}
