package analysis

import (
	"go/ast"
	"go/types"
	"reflect"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A context is what protects running code.
type context uint8

const (
	unprotected context = iota
	atomic
	isolated
	both = atomic | isolated
)

// contexts works out the contexts in which a package's code runs, following
// static calls within the package.
var contexts = &analysis.Analyzer{
	Name:       "tmcontext",
	Doc:        "find the code that runs in transactions and isolated sections",
	Requires:   []*analysis.Analyzer{Directives},
	Run:        func(pass *analysis.Pass) (any, error) { return newContextMap(annotatedOf(pass)), nil },
	ResultType: reflect.TypeFor[*contextMap](),
}

type contextMap struct {
	*annotated
	decls   map[*types.Func]*ast.FuncDecl
	entries []entry
}

// An entry is a declaration, and one context in which it is run.
type entry struct {
	decl ast.Decl
	context
}

func newContextMap(pkg *annotated) *contextMap {
	m := &contextMap{annotated: pkg, decls: map[*types.Func]*ast.FuncDecl{}}
	if pkg.Standard {
		return m
	}
	var all []ast.Decl
	for _, file := range pkg.Files {
		all = append(all, file.Decls...)
	}
	all = slices.DeleteFunc(all, func(decl ast.Decl) bool { return pkg.directives.Excess[decl] != nil })
	for _, decl := range all {
		if decl, ok := decl.(*ast.FuncDecl); ok {
			m.decls[pkg.Info.Defs[decl.Name].(*types.Func)] = decl
		}
	}
	onlyCalled := m.onlyCalled()
	seen := map[entry]bool{}
	var enter func(entry)
	enter = func(e entry) {
		if !seen[e] {
			seen[e], m.entries = true, append(m.entries, e)
			m.walk(e.decl, e.context, func(n ast.Node, c context) {
				if callee := m.callee(n); callee != nil {
					enter(entry{callee, c})
				}
			})
		}
	}
	for _, decl := range all {
		if !onlyCalled[decl] {
			enter(entry{decl, unprotected})
		}
	}
	return m
}

// onlyCalled returns the unexported functions that are used, and only in static calls.
func (m *contextMap) onlyCalled() map[ast.Decl]bool {
	calls, uses := map[*ast.FuncDecl]int{}, map[*ast.FuncDecl]int{}
	for _, file := range m.Files {
		for n := range ast.Preorder(file) {
			calls[m.callee(n)]++
			if id, ok := n.(*ast.Ident); ok {
				if fn, ok := m.Info.Uses[id].(*types.Func); ok {
					uses[m.decls[fn.Origin()]]++
				}
			}
		}
	}
	only := map[ast.Decl]bool{}
	for decl, n := range calls {
		if decl != nil && !decl.Name.IsExported() && n == uses[decl] {
			only[decl] = true
		}
	}
	return only
}

// staticCallee returns the function that n calls, if n is a static call.
func (m *contextMap) staticCallee(n ast.Node) *types.Func {
	if call, ok := n.(*ast.CallExpr); ok {
		if callee := syntax.CalleeOf(m.Info, call); callee.Kind == syntax.Static {
			return callee.Func.Origin()
		}
	}
	return nil
}

// callee is staticCallee for the package's own functions.
func (m *contextMap) callee(n ast.Node) *ast.FuncDecl { return m.decls[m.staticCallee(n)] }

// callsTM reports whether n calls one of the named functions of package tm.
func (m *contextMap) callsTM(n ast.Node, a, b string) bool {
	fn := m.staticCallee(n)
	return fn != nil && fn.Pkg() != nil && fn.Pkg().Path() == effect.TMPath && (fn.Name() == a || fn.Name() == b)
}

// inspect visits each node, parents first, once for each context in which it runs.
func (m *contextMap) inspect(visit func(ast.Node, context)) {
	for _, e := range m.entries {
		m.walk(e.decl, e.context, visit)
	}
}

func (m *contextMap) walk(root ast.Node, outer context, visit func(ast.Node, context)) {
	stack := []context{outer}
	detached := map[ast.Node]bool{} // it runs later, or on another goroutine
	ast.Inspect(root, func(n ast.Node) bool {
		if n == nil {
			stack = stack[:len(stack)-1]
			return true
		}
		c, d := stack[len(stack)-1], m.directives.Of(n)
		switch {
		case detached[n]:
			c = unprotected
		case d.Pure:
			c &^= atomic
		case d.Atomic != nil || d.OrElse:
			c |= atomic
		}
		if d.Isolated != nil {
			c |= isolated
		}
		if start, ok := n.(*ast.GoStmt); ok {
			detached[start.Call] = true
		} else if m.callsTM(n, "OnCommit", "OnAbort") {
			detached[n.(*ast.CallExpr).Args[0]] = true
		}
		visit(n, c)
		stack = append(stack, c)
		return true
	})
}
