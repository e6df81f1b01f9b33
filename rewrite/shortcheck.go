package rewrite

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// requireShort gives up unless n does nothing that could be seen if it were done
// again. What needs a descriptor is found later, in the lowered code.
func (g *generator) requireShort(root ast.Node) {
	for n := range ast.Preorder(root) {
		switch n := n.(type) {
		case *ast.DeferStmt, *ast.GoStmt:
			giveUp()
		case *ast.CallExpr:
			if !g.isShortCall(n) {
				giveUp()
			}
		case ast.Stmt:
			if syntax.IsCoverCounter(n) {
				giveUp()
			}
		}
	}
}

func (g *generator) isShortCall(e *ast.CallExpr) bool {
	switch callee := syntax.CalleeOf(g.info, e); callee.Kind {
	case syntax.Conversion:
		return true
	case syntax.Builtin:
		return callee.Name != "panic" || !g.mayShowUnstored(e)
	case syntax.Static:
		path := g.funcID(callee.Func).Path()
		if m, modelled := effect.ModelOfCall(g.pkg, e, callee); modelled {
			return m.Rule == effect.AsIs && m.Class == effect.Pure && path != "runtime" && path != effect.TMPath
		}
		// Under generate, another module's atomic function is called plainly.
		mode := g.modeOf(callee.Func)
		return mode == plan.Cloned || mode == plan.Plainly && (callee.Func.Pkg() == g.pkg.Types || g.plan.Standard[path]) && !g.mayShowUnstored(e)
	}
	return false
}

// mayShowUnstored reports whether the call e could panic with a pointer to an object
// that the waiting stores were to fill in. Other forms keep stores to new objects.
func (g *generator) mayShowUnstored(e *ast.CallExpr) bool {
	if len(g.short.stores) == 0 {
		return false
	}
	if callee := syntax.CalleeOf(g.info, e); callee.Selection != nil && mayPoint(callee.Func.Signature().Recv().Type()) {
		return true
	}
	return slices.ContainsFunc(e.Args, func(arg ast.Expr) bool { return mayPoint(g.info.TypeOf(arg)) })
}

// mayPoint reports whether a value of type t may lead to a variable.
func mayPoint(t types.Type) bool {
	switch u := t.Underlying().(type) {
	case *types.Basic:
		return u.Kind() == types.UnsafePointer
	case *types.Array:
		return mayPoint(u.Elem())
	case *types.Struct:
		return slices.ContainsFunc(slices.Collect(u.Fields()), func(f *types.Var) bool { return mayPoint(f.Type()) })
	}
	return true
}

// mayStore reports whether s stores to shared memory, itself or through a call.
func (g *generator) mayStore(s ast.Node) (found bool) {
	for n := range ast.Preorder(s) {
		sharing.Changes(g.info, n, func(e ast.Expr) { found = found || g.sharing.Location(e) })
		if e, ok := n.(*ast.CallExpr); ok {
			switch callee := syntax.CalleeOf(g.info, e); callee.Kind {
			case syntax.Builtin:
				found = found || callee.Name == "append"
			case syntax.Static:
				found = found || g.modeOf(callee.Func) == plan.Cloned && !g.plan.Lookers[g.funcID(callee.Func)]
			}
		}
	}
	return found
}

func (g *generator) storesConditionally(s ast.Stmt) bool {
	for n := range ast.Preorder(s) {
		if e, ok := n.(*ast.BinaryExpr); ok && (e.Op == token.LAND || e.Op == token.LOR) && g.mayStore(e) {
			return true
		}
	}
	return false
}

// hidesName reports whether s declares a name that the function uses for something
// else, which could then not be moved into s.
func (g *generator) hidesName(s ast.Stmt) bool {
	declared := map[string]bool{}
	for n := range ast.Preorder(s) {
		if id, ok := n.(*ast.Ident); ok && g.info.Defs[id] != nil && id.Name != "_" {
			if declared[id.Name] = true; g.maySpell(id.Name, s.End()) {
				return true
			}
		}
	}
	for n := range ast.Preorder(g.short.body) {
		if id, ok := n.(*ast.Ident); ok && id.Pos() >= s.End() && declared[id.Name] && !isField(g.info.Uses[id]) {
			return true
		}
	}
	for v := range g.fn.sig.Results().Variables() {
		if declared[v.Name()] {
			return true
		}
	}
	return false
}

// maySpell reports whether the code made for pos may use name although the source does not.
func (g *generator) maySpell(name string, pos token.Pos) bool {
	switch scope, obj := g.scopeAt(pos).LookupParent(name, pos); obj.(type) {
	case *types.TypeName, *types.PkgName:
		return true
	default:
		return scope == types.Universe
	}
}

// outlivesPanic reports whether the private variable v may be read after a panic in
// code that assigns it. That takes a deferred call, and v to be a result or to be
// named in a function literal that does not declare it.
func (f *fileRewriter) outlivesPanic(v *types.Var) bool {
	if f.lasting == nil {
		f.lasting = map[*types.Var]bool{}
		for _, decl := range f.file.Decls {
			if defers(decl) {
				f.findLasting(decl)
			}
		}
	}
	return f.lasting[v]
}

func (f *fileRewriter) findLasting(function ast.Node) {
	ast.Inspect(function, func(n ast.Node) bool {
		switch n := n.(type) {
		case *ast.FuncLit:
			if n != function {
				f.findLasting(n)
				return false
			}
		case *ast.Ident:
			if v, ok := f.info.Uses[n].(*types.Var); ok && (v.Kind() == types.ResultVar || v.Pos() < function.Pos()) {
				f.lasting[v] = true
			}
		}
		return true
	})
}

func defers(decl ast.Decl) bool {
	for n := range ast.Preorder(decl) {
		if _, ok := n.(*ast.DeferStmt); ok {
			return true
		}
	}
	return false
}

func isField(obj types.Object) bool {
	v, ok := obj.(*types.Var)
	return ok && v.IsField()
}

func (g *generator) callsRetry(s ast.Stmt) bool {
	c := g.loneCall(s)
	if c == nil {
		return false
	}
	fn := syntax.CalleeOf(g.info, c).Func
	return fn != nil && fn.Name() == "Retry" && g.funcID(fn).Path() == effect.TMPath
}
