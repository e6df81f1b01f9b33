package analysis

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"iter"
	"path"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/analysis/passes/inspect"
	"golang.org/x/tools/go/ast/inspector"

	"github.com/gotm-dev/gotm/internal/crash"
	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A check is one run of an analyzer that looks for likely mistakes.
type check struct {
	*contextMap
	pass      *analysis.Pass
	graph     *callGraph
	functions []inspector.Cursor // the declarations that have bodies
	cursors   map[*types.Func]inspector.Cursor
	reported  map[token.Pos]bool
}

// newCheck completes a, which is to call run for each package that it follows.
func newCheck(a *analysis.Analyzer, run func(*check)) *analysis.Analyzer {
	a.Requires = append(a.Requires, checkInputs...)
	a.Run = func(pass *analysis.Pass) (_ any, err error) {
		defer crash.Recover(&err, "checking "+pass.Pkg.Path())
		if c := beginCheck(pass); c != nil {
			run(c)
		}
		return nil, nil
	}
	return a
}

var checkInputs = []*analysis.Analyzer{contexts, Effects, inspect.Analyzer}

// beginCheck returns nil for a library that knows nothing of transactions, and for the runtime.
func beginCheck(pass *analysis.Pass) *check {
	m := pass.ResultOf[contexts].(*contextMap)
	isDependency := pass.Module != nil && pass.Module.Version != ""
	if m.Standard || effect.Tabled(m.Path) || isDependency && len(m.directives.Files) == 0 {
		return nil
	}
	c := &check{contextMap: m, pass: pass, graph: pass.ResultOf[Effects].(*callGraph).fork(),
		cursors: map[*types.Func]inspector.Cursor{}, reported: map[token.Pos]bool{}}
	for cur := range pass.ResultOf[inspect.Analyzer].(*inspector.Inspector).Root().Preorder((*ast.FuncDecl)(nil)) {
		if decl := cur.Node().(*ast.FuncDecl); decl.Body != nil && m.directives.Excess[decl] == nil {
			c.functions, c.cursors[c.funcOf(decl)] = append(c.functions, cur), cur
		}
	}
	return c
}

func (c *check) funcOf(decl ast.Node) *types.Func {
	return c.Info.Defs[decl.(*ast.FuncDecl).Name].(*types.Func)
}

func (c *check) effectOf(fn *types.Func) effect.Effect {
	return c.graph.Effect(effect.FuncID(c.Package, fn))
}

// report reports each position once.
func (c *check) report(pos token.Pos, fixes []analysis.SuggestedFix, format string, args ...any) {
	if !c.reported[pos] {
		c.reported[pos] = true
		reportUnlessExcused(c.pass, analysis.Diagnostic{Pos: pos, Message: fmt.Sprintf(format, args...), SuggestedFixes: fixes})
	}
}

// where names pos for a message, which may be shown with another package.
func (c *check) where(pos token.Pos) string {
	p := c.Fset.Position(pos)
	return fmt.Sprintf("%s/%s:%d:%d", path.Base(strings.TrimSuffix(c.Path, "_test")), filepath.Base(p.Filename), p.Line, p.Column)
}

// short leaves the directory out of a result of where, if it is this package's.
func (c *check) short(where string) string {
	return strings.TrimPrefix(where, path.Base(strings.TrimSuffix(c.Path, "_test"))+"/")
}

// tmName returns the name of the function of package tm that n calls, or "".
func (c *check) tmName(n ast.Node) string {
	if fn := c.staticCallee(n); fn != nil && fn.Pkg() != nil && fn.Pkg().Path() == effect.TMPath {
		return fn.Name()
	}
	return ""
}

// calls reports whether n calls one of the functions.
func (c *check) calls(n ast.Node, ids ...effect.ID) bool {
	fn := c.staticCallee(n)
	return fn != nil && slices.Contains(ids, effect.FuncID(c.Package, fn))
}

// transactionAt returns the directive of the transaction that n is, or is an alternative of.
func (c *check) transactionAt(cur inspector.Cursor) *directive.Atomic {
	for c.directives.Of(cur.Node()).OrElse {
		cur, _ = cur.PrevSibling()
	}
	return c.directives.Of(cur.Node()).Atomic
}

// transactions returns the atomic functions and statements, and the alternatives.
func (c *check) transactions() iter.Seq2[inspector.Cursor, *directive.Atomic] {
	return func(yield func(inspector.Cursor, *directive.Atomic) bool) {
		if len(c.directives.On) == 0 {
			return
		}
		for _, fn := range c.functions {
			for cur := range fn.Preorder() {
				if a := c.transactionAt(cur); a != nil && !yield(cur, a) {
					return
				}
			}
		}
	}
}

// code returns the nodes that run as part of root, in the order of the source. It
// leaves out function literals that are not called where they stand, go statements,
// and unless nested is set, the transactions inside.
func (c *check) code(root inspector.Cursor, nested bool) (list []inspector.Cursor) {
	root.Inspect(nil, func(cur inspector.Cursor) bool {
		if cur != root {
			switch n := cur.Node().(type) {
			case *ast.FuncLit:
				if call, ok := cur.Parent().Node().(*ast.CallExpr); !ok || call.Fun != n {
					return false
				}
			case *ast.GoStmt:
				list = append(list, cur)
				return false
			case ast.Stmt:
				if !nested && c.transactionAt(cur) != nil {
					return false
				}
			}
		}
		list = append(list, cur)
		return true
	})
	return list
}

// function returns the declaration or literal that holds cur, or cur itself if it is one.
func function(cur inspector.Cursor) inspector.Cursor {
	for fn := range cur.Enclosing((*ast.FuncDecl)(nil), (*ast.FuncLit)(nil)) {
		return fn
	}
	return cur
}

func (c *check) signatureOf(fn ast.Node) *types.Signature {
	if lit, ok := fn.(*ast.FuncLit); ok {
		return syntax.SignatureOf(c.Info, lit)
	}
	return c.funcOf(fn).Signature()
}

// lastResult returns the type of the last result of the function that holds cur, or nil.
func (c *check) lastResult(cur inspector.Cursor) types.Type {
	if results := c.signatureOf(function(cur).Node()).Results(); results.Len() > 0 {
		return results.At(results.Len() - 1).Type()
	}
	return nil
}

var errorType = types.Universe.Lookup("error").Type()

func isError(t types.Type) bool {
	return t != nil && types.Implements(t, errorType.Underlying().(*types.Interface))
}

// isAlwaysNested reports whether the declaration around cur is called only by transactions.
func (c *check) isAlwaysNested(cur inspector.Cursor) bool {
	for decl := range cur.Enclosing((*ast.FuncDecl)(nil)) {
		return !slices.ContainsFunc(c.entries, func(e entry) bool { return e.decl == decl.Node() && e.context&atomic == 0 })
	}
	return false
}

func within(outer ast.Node, pos token.Pos) bool { return outer.Pos() <= pos && pos < outer.End() }

// infer returns a function that tells what work makes of a function's declaration,
// in this package or another; nil is nothing. It leaves the answers for importers.
func infer[T any, F interface {
	*T
	analysis.Fact
}](c *check, work func(decl inspector.Cursor, of func(*types.Func) F) F) (of func(*types.Func) F) {
	known := map[*types.Func]F{nil: nil}
	of = func(fn *types.Func) F {
		if _, ok := known[fn]; ok {
			return known[fn]
		}
		known[fn] = nil // for recursive calls
		if decl, ok := c.cursors[fn]; ok {
			known[fn] = work(decl, of)
		} else if fact := F(new(T)); fn.Pkg() != c.Types && c.pass.ImportObjectFact(fn, fact) {
			known[fn] = fact
		}
		return known[fn]
	}
	for _, decl := range c.functions {
		if fn := c.funcOf(decl.Node()); of(fn) != nil && fn.Exported() {
			c.pass.ExportObjectFact(fn, of(fn))
		}
	}
	return of
}
