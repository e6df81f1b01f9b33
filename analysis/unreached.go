package analysis

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ast/inspector"

	"github.com/gotm-dev/gotm/analysis/internal/access"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

var unreached = newCheck(&analysis.Analyzer{
	Name: "tmunreached",
	Doc: `check for tm.Abort or tm.Retry that no transaction reaches

Outside a transaction they panic. A hook is outside its transaction, and so is a
goroutine that the transaction starts.`,
	FactTypes: []analysis.Fact{new(needsFact)},
}, checkUnreached)

// A needsFact marks a function that needs a transaction, and gets none from its own package.
type needsFact struct{ Undo undo }

// An undo is a call of Abort, Retry or the like.
type undo struct{ Name, At string }

func (*needsFact) AFact() {}

// undoAt returns the undo that n is.
func (c *check) undoAt(n ast.Node) (undo, bool) {
	if name := c.tmName(n); name == "Abort" || name == "Restart" || strings.HasPrefix(name, "Retry") {
		return undo{"tm." + name, c.where(n.Pos())}, true
	}
	return undo{}, false
}

// A reach says whether code runs in a transaction.
type reach uint8

const (
	never      reach = iota
	ifImported       // only another package could call it in one
	perhaps
)

func checkUnreached(c *check) {
	needs := func(call ast.Node) (undo, bool) {
		var fact needsFact
		if fn := c.staticCallee(call); fn != nil && fn.Pkg() != c.Types && c.pass.ImportObjectFact(fn, &fact) {
			return fact.Undo, true
		}
		return c.undoAt(call)
	}
	r := &reaches{check: c}
	for _, decl := range c.functions {
		for call := range decl.Preorder((*ast.CallExpr)(nil)) {
			u, ok := needs(call.Node())
			if !ok {
				continue
			}
			r.seen, r.exported = map[*types.Func]bool{}, nil
			switch r.of(call) {
			case never:
				if c.tmName(call.Node()) == "" {
					u.Name = "this calls " + u.Name + " at " + c.short(u.At) + ", which"
				}
				c.report(call.Node().Pos(), nil, "%s panics outside a transaction, and no transaction reaches this call; %s", u.Name, c.wayIn(call))
			case ifImported:
				for _, fn := range r.exported {
					if !isExcused(c.pass, c.pass.Analyzer.Name, call.Node().Pos()) {
						c.pass.ExportObjectFact(fn, &needsFact{u})
					}
				}
			}
		}
	}
}

func (c *check) wayIn(call inspector.Cursor) string {
	if fn := function(call); c.isDetached(fn) {
		return "a hook or a goroutine is no part of the transaction that starts it"
	}
	return "put the function, or its caller, under //tm:atomic"
}

// isDetached reports whether the function value at cur is run as a hook, by a new goroutine, or as a test.
func (c *check) isDetached(cur inspector.Cursor) bool {
	e, _ := cur.Node().(ast.Expr)
	call, ok := cur.Parent().Node().(*ast.CallExpr)
	if !ok {
		return false
	} else if call.Fun == e {
		_, started := cur.Parent().Parent().Node().(*ast.GoStmt)
		return started
	}
	return c.calls(call, access.Starters...) || c.calls(call, effect.TMPath+" OnCommit", effect.TMPath+" OnAbort", effect.TMPath+" Effect", "testing T.Run")
}

// reaches searches the callers of a piece of code.
type reaches struct {
	*check
	uses     map[*types.Func][]inspector.Cursor
	abstract []string // the methods that are called through interfaces
	seen     map[*types.Func]bool
	exported []*types.Func
}

func (r *reaches) of(code inspector.Cursor) reach {
	for cur := range code.Enclosing() {
		switch n := cur.Node().(type) {
		case *ast.FuncLit:
			if r.isDetached(cur) || access.IsHandler(r.signatureOf(n)) {
				return never
			} else if call, ok := cur.Parent().Node().(*ast.CallExpr); !ok || call.Fun != n {
				return perhaps
			}
		case *ast.FuncDecl:
			if r.transactionAt(cur) == nil {
				return r.ofFunc(r.funcOf(n))
			}
		}
		if r.transactionAt(cur) != nil {
			return perhaps
		}
	}
	return never
}

func (r *reaches) ofFunc(fn *types.Func) (most reach) {
	if r.seen[fn] {
		return never
	}
	r.seen[fn] = true
	r.findUses()
	isTest := strings.HasSuffix(r.Fset.Position(fn.Pos()).Filename, "_test.go")
	if fn.Signature().Recv() != nil && slices.Contains(r.abstract, fn.Name()) {
		return perhaps
	} else if fn.Exported() && r.Types.Name() != "main" && !isTest && !access.IsHandler(fn.Signature()) {
		most, r.exported = ifImported, append(r.exported, fn)
	} else if fn.Exported() && fn.Signature().Recv() != nil && len(r.uses[fn]) == 0 {
		return perhaps // another package may call it through an interface
	}
	for _, use := range r.uses[fn] {
		for {
			if e, ok := use.Parent().Node().(ast.Expr); !ok || syntax.Name(syntax.Uninstantiated(r.Info, e)) != syntax.Name(syntax.Uninstantiated(r.Info, use.Node().(ast.Expr))) {
				break
			}
			use = use.Parent()
		}
		if call, ok := use.Parent().Node().(*ast.CallExpr); r.isDetached(use) || access.IsHandler(fn.Signature()) && (!ok || call.Fun != use.Node()) {
			continue
		} else if !ok || call.Fun != use.Node() {
			return perhaps
		}
		most = max(most, r.of(use))
	}
	return most
}

func (r *reaches) findUses() {
	if r.uses != nil {
		return
	}
	r.uses = map[*types.Func][]inspector.Cursor{}
	for cur := range r.functions[0].Inspector().Root().Preorder((*ast.Ident)(nil)) {
		if fn, ok := r.Info.Uses[cur.Node().(*ast.Ident)].(*types.Func); ok {
			r.uses[fn.Origin()] = append(r.uses[fn.Origin()], cur)
			if recv := fn.Signature().Recv(); recv != nil && types.IsInterface(recv.Type()) {
				r.abstract = append(r.abstract, fn.Name())
			}
		}
	}
}
