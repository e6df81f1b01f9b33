package convert

import (
	"go/ast"
	"go/constant"
	"go/types"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// callbacks has what one package gives to its variables, fields and parameters that hold
// functions or channels. All objects of a type share their fields.
type callbacks struct {
	*unit
	given map[*types.Var][]ast.Expr
}

// targets are the functions that a dynamic call is known to reach.
type targets struct {
	ids  []effect.ID
	open bool // it may reach others
}

func (u *unit) findCallbacks() *callbacks {
	c := &callbacks{u, map[*types.Var][]ast.Expr{}}
	for cur := range u.root.Preorder() {
		switch n := cur.Node().(type) {
		case *ast.AssignStmt:
			for i, to := range n.Lhs {
				c.give(u.variableOf(to), n.Rhs[min(i, len(n.Rhs)-1)])
			}
		case *ast.ValueSpec:
			for i := 0; len(n.Values) > 0 && i < len(n.Names); i++ {
				c.give(u.variableOf(n.Names[i]), n.Values[min(i, len(n.Values)-1)])
			}
		case *ast.RangeStmt:
			c.give(u.variableOf(n.Value), n.X)
		case *ast.CompositeLit:
			t, _ := syntax.Deref(u.Info.TypeOf(n))
			fields, isStruct := syntax.Core(t).(*types.Struct)
			for i, e := range n.Elts {
				if pair, ok := e.(*ast.KeyValueExpr); ok && isStruct {
					c.give(u.variableOf(pair.Key), pair.Value)
				} else if isStruct {
					c.give(fields.Field(i).Origin(), e)
				}
			}
		case *ast.CallExpr:
			if fn := syntax.CalleeOf(u.Info, n).Func; fn != nil && fn.Signature().Params().Len() > 0 {
				for i, arg := range n.Args {
					c.give(fn.Signature().Params().At(min(i, fn.Signature().Params().Len()-1)), arg)
				}
			}
		}
	}
	return c
}

func (c *callbacks) give(to *types.Var, value ast.Expr) {
	if to == nil {
		return
	}
	var parts []ast.Expr
	switch e := ast.Unparen(value).(type) {
	case *ast.KeyValueExpr:
		parts = []ast.Expr{e.Value}
	case *ast.CompositeLit:
		if isCollection(c.Info.TypeOf(e)) && isCollection(to.Type()) {
			parts = append([]ast.Expr{}, e.Elts...)
		}
	case *ast.CallExpr:
		if callee := syntax.CalleeOf(c.Info, e); callee.Name == "append" || callee.Kind == syntax.Conversion && !types.IsInterface(to.Type()) {
			parts = e.Args
		} else if callee.Name == "make" && isCollection(c.Info.TypeOf(e)) {
			return
		}
	}
	for _, part := range parts {
		c.give(to, part)
	}
	if parts != nil {
		return
	}
	c.given[to] = append(c.given[to], value)
}

func isCollection(t types.Type) bool {
	return syntax.Is[*types.Slice](t.Underlying()) || syntax.Is[*types.Map](t.Underlying()) || syntax.Is[*types.Array](t.Underlying())
}

// sources calls visit for each value that v may get, other than from a variable. It reports
// whether v may also get values that this package does not show.
func (c *callbacks) sources(v *types.Var, seen map[*types.Var]bool, visit func(ast.Expr)) (open bool) {
	if seen[v] {
		return false
	}
	seen[v], open = true, !c.isPrivate(v)
	for _, e := range c.given[v] {
		if from := c.variableOf(e); from != nil && !c.isConcrete(e) {
			open = c.sources(from, seen, visit) || open
		} else {
			visit(e)
		}
	}
	return open
}

// isConcrete reports whether e has methods of its own, which are all that a caller needs to know of it.
func (c *callbacks) isConcrete(e ast.Expr) bool {
	named := syntax.NamedOf(c.Info.TypeOf(e))
	return named != nil && syntax.Is[*types.Struct](named.Underlying())
}

// isPrivate reports whether only this package gives values to v, and is seen to.
func (c *callbacks) isPrivate(v *types.Var) bool {
	if v.Pkg() != c.Types || len(c.given[v]) == 0 {
		return false
	} else if v.Kind() != types.ParamVar {
		return v.Kind() == types.LocalVar || !v.Exported() && !syntax.IsLocal(v)
	}
	at, _ := c.root.FindByPos(v.Pos(), v.Pos()+1)
	decl, ok := functionAround(at).(*ast.FuncDecl)
	return ok && !decl.Name.IsExported() && spanOf(decl.Type).has(v.Pos())
}

func (c *callbacks) targets(fun ast.Expr) (t targets) {
	visit := func(e ast.Expr) {
		fn, _ := c.Info.Uses[syntax.Name(syntax.Uninstantiated(c.Info, e))].(*types.Func)
		switch lit, _ := ast.Unparen(e).(*ast.FuncLit); {
		case lit != nil && c.ids[lit] != "":
			t.ids = append(t.ids, c.ids[lit])
		case fn != nil && (fn.Signature().Recv() == nil || !types.IsInterface(fn.Signature().Recv().Type())):
			t.ids = append(t.ids, effect.FuncID(c.Package.Package, fn.Origin()))
		case !c.Info.Types[e].IsNil() && !c.isStandardResult(e):
			t.open = true
		}
	}
	if v := c.variableOf(fun); v == nil {
		visit(fun)
	} else if c.sources(v, map[*types.Var]bool{}, visit) && v.Type().String() != "context.CancelFunc" {
		t.open = true
	}
	return t
}

// isStandardResult reports whether e makes a cancel function, or an iterator over memory.
func (c *callbacks) isStandardResult(e ast.Expr) bool {
	call, ok := ast.Unparen(e).(*ast.CallExpr)
	return ok && c.calleeID(call) != "" && slices.Contains([]string{"context", "maps", "slices", "strings", "bytes"}, c.calleeID(call).Path())
}

// methods returns what call, of an interface's method, may reach.
func (c *callbacks) methods(call *ast.CallExpr, callee syntax.Callee) (t targets) {
	selector, ok := ast.Unparen(call.Fun).(*ast.SelectorExpr)
	if !ok || c.variableOf(selector.X) == nil || len(callee.Selection.Index()) > 1 {
		return c.implementations(callee)
	}
	unknown := false
	if c.sources(c.variableOf(selector.X), map[*types.Var]bool{}, func(e ast.Expr) {
		given := c.Info.TypeOf(e)
		if results, ok := given.(*types.Tuple); ok {
			given = results.At(0).Type()
		}
		obj, _, _ := types.LookupFieldOrMethod(given, true, callee.Func.Pkg(), callee.Func.Name())
		if fn, ok := obj.(*types.Func); ok && !types.IsInterface(fn.Signature().Recv().Type()) {
			t.ids = append(t.ids, effect.FuncID(c.Package.Package, fn.Origin()))
		} else if !c.Info.Types[e].IsNil() {
			unknown = true
		}
	}) || unknown {
		return c.implementations(callee)
	}
	return t
}

// implementations returns the package's own methods that an interface's may be.
func (c *callbacks) implementations(callee syntax.Callee) targets {
	t := targets{open: callee.Func.Exported()}
	iface, _ := syntax.MethodHolder(callee.Selection).Underlying().(*types.Interface)
	for _, name := range c.Types.Scope().Names() {
		declared, ok := c.Types.Scope().Lookup(name).(*types.TypeName)
		if !ok || iface == nil || types.IsInterface(declared.Type()) {
			continue
		}
		find := func(m *types.Func) *types.Func { // by name, since the type may be generic
			obj, _, _ := types.LookupFieldOrMethod(declared.Type(), true, m.Pkg(), m.Name())
			if fn, ok := obj.(*types.Func); ok && fn.Signature().Params().Len() == m.Signature().Params().Len() && fn.Signature().Results().Len() == m.Signature().Results().Len() {
				return fn
			}
			return nil
		}
		if fn := find(callee.Func); fn != nil && !types.IsInterface(fn.Signature().Recv().Type()) &&
			all(slices.Collect(iface.Methods()), func(m *types.Func) bool { return find(m) != nil }) {
			t.ids = append(t.ids, effect.FuncID(c.Package.Package, fn.Origin()))
		}
	}
	return t
}

// isUnbuffered reports whether the package makes a channel with no buffer for v.
func (c *callbacks) isUnbuffered(v *types.Var) (found bool) {
	if v != nil {
		c.sources(v, map[*types.Var]bool{}, func(e ast.Expr) {
			if call, ok := ast.Unparen(e).(*ast.CallExpr); ok && syntax.CalleeOf(c.Info, call).Name == "make" && syntax.Is[*types.Chan](syntax.Core(c.Info.TypeOf(e))) {
				size := c.Info.Types[last(call.Args)]
				found = found || size.IsType() || size.Value != nil && constant.Sign(size.Value) == 0
			}
		})
	}
	return found
}
