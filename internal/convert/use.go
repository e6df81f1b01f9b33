package convert

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"golang.org/x/tools/go/ast/inspector"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A cut is syntax that goes with a mutex.
type cut struct {
	*mutex
	at inspector.Cursor
}

// A mention names a mutex. One that no cut covers keeps the mutex from being converted.
type mention = cut

func (f finder) findUses() {
	for cur := range f.root.Preorder() {
		switch n := cur.Node().(type) {
		case *ast.Ident:
			f.ident(cur)
		case *ast.SelectorExpr:
			if sel := f.Info.Selections[n]; sel != nil {
				f.mention(f.embeddedIn(sel, n.Pos()), cur.Child(n.Sel))
			}
		case *ast.CallExpr:
			f.call(cur)
		case *ast.AssignStmt:
			for i, to := range n.Lhs {
				if m := f.mutexAt(to); len(n.Lhs) == len(n.Rhs) {
					f.bind(m, n.Rhs[i], cur.Child(to), cur.Child(n.Rhs[i]))
				} else if m != nil {
					f.strays = append(f.strays, mention{m, cur.Child(n.Rhs[0])})
				}
			}
		case *ast.ValueSpec:
			for i, name := range n.Names {
				if len(n.Values) == 0 {
					f.cut(f.mutexAt(name), cur.Child(name))
				} else if len(n.Values) == len(n.Names) {
					f.bind(f.mutexAt(name), n.Values[i], cur.Child(name), cur.Child(n.Values[i]))
				}
			}
		case *ast.RangeStmt:
			if value, ok := n.Value.(*ast.Ident); ok && n.Tok == token.DEFINE && f.mutexAt(value) != nil {
				f.mutexAt(value).traced = f.absorb(f.mutexAt(value), n.X)
			}
		case *ast.StructType:
			f.fields(cur.Child(n.Fields))
		case *ast.CompositeLit:
			f.literal(cur)
		case *ast.FuncDecl:
			f.function(cur)
		}
	}
}

func (f finder) cut(m *mutex, at inspector.Cursor) {
	if m != nil {
		f.cuts, m.traced = append(f.cuts, cut{m, at}), m.traced || m.unit == f.unit && f.declares(at.Node(), m)
	}
}

// declares reports whether n is the name, the embedded field or the function that declares m.
func (f finder) declares(n ast.Node, m *mutex) bool {
	return (is[*ast.Ident](n) || is[*ast.Field](n) || is[*ast.FuncDecl](n)) && spanOf(n).has(m.pos)
}

func (f finder) mention(m *mutex, at inspector.Cursor) {
	if m != nil {
		f.mentions = append(f.mentions, mention{m, at})
	}
}

func (f finder) ident(cur inspector.Cursor) {
	id := cur.Node().(*ast.Ident)
	switch obj := f.Info.ObjectOf(id).(type) {
	case *types.Var:
		f.mention(f.mutexIn(obj, id.Pos()), cur)
	case *types.Func:
		f.mention(f.mutexIn(f.lockGetter(obj), id.Pos()), cur)
	}
}

func (f finder) fields(list inspector.Cursor) {
	for cur := range list.Children() {
		field := cur.Node().(*ast.Field)
		if len(field.Names) == 0 {
			f.cut(f.mutexAt(syntax.TypeName(field.Type)), cur)
		}
		for _, name := range field.Names {
			f.cut(f.mutexAt(name), cur.Child(name))
		}
	}
}

// bind records that m is given value by the syntax at parts.
func (f finder) bind(m *mutex, value ast.Expr, parts ...inspector.Cursor) {
	if m == nil {
		return
	}
	if !f.absorb(m, value) {
		f.strays = append(f.strays, mention{m, last(parts)})
		return
	}
	for _, part := range parts {
		f.cut(m, part)
	}
}

// absorb unites m with the mutexes that value is made of, and reports whether that is all.
func (f finder) absorb(m *mutex, value ast.Expr) bool {
	other := f.mutexAt(value)
	if other == nil && f.Info.TypeOf(value) != nil && syncType(f.Info.TypeOf(value)) == "" {
		other = f.lockerIn(f.Info.TypeOf(value), value.Pos())
	}
	if other != nil {
		unite(m, other)
		return true
	}
	switch e := container(value).(type) {
	case *ast.KeyValueExpr:
		return f.absorb(m, e.Value)
	case *ast.CompositeLit:
		return syncType(f.Info.TypeOf(e)) != "" && all(e.Elts, func(e ast.Expr) bool { return f.absorb(m, e) })
	case *ast.CallExpr:
		if f.calleeID(e) == "sync NewCond" {
			return f.absorb(m, e.Args[0])
		} else if f.calleeID(e) == "sync RWMutex.RLocker" {
			return f.absorb(m, e.Fun)
		}
		name := syntax.CalleeOf(f.Info, e).Name
		return syncType(f.Info.TypeOf(e)) != "" && (name == "make" || name == "new" && f.Info.Types[e.Args[0]].IsType())
	}
	return f.Info.Types[value].IsNil()
}

func (f finder) literal(cur inspector.Cursor) {
	lit := cur.Node().(*ast.CompositeLit)
	t, _ := syntax.Deref(f.Info.TypeOf(lit))
	fields, ok := syntax.Core(t).(*types.Struct)
	for i := 0; ok && i < len(lit.Elts); i++ {
		field := fields.Field(i)
		if pair, keyed := lit.Elts[i].(*ast.KeyValueExpr); keyed {
			field = f.variableOf(pair.Key)
			f.bind(f.mutexIn(field, pair.Pos()), pair.Value, cur.Child(pair))
		} else {
			f.bind(f.mutexIn(field, lit.Pos()), lit.Elts[i], cur.Child(lit.Elts[i]))
		}
	}
}

func (f finder) call(cur inspector.Cursor) {
	call := cur.Node().(*ast.CallExpr)
	if lit, ok := ast.Unparen(call.Fun).(*ast.FuncLit); ok {
		f.parameters(syntax.SignatureOf(f.Info, lit), lit.Type, []inspector.Cursor{cur})
	}
	selector, ok := ast.Unparen(call.Fun).(*ast.SelectorExpr)
	if !ok || f.Info.Selections[selector] == nil {
		return
	}
	id, c := f.calleeID(call), f.lockCallOf[call]
	isSync := strings.HasPrefix(string(id), "sync Mutex.") || strings.HasPrefix(string(id), "sync RWMutex.")
	if c == nil && !isSync && !strings.HasPrefix(string(id), "sync Cond.") {
		return
	}
	m := f.mutexAt(selector)
	if name := types.ExprString(selector.X); m == nil && isSync {
		m = f.lookUp(f.Path+" "+name, name, call.Pos())
	} else if m == nil {
		return
	}
	if strings.HasSuffix(selector.Sel.Name, "Lock") {
		m.sites++
	}
	if c != nil {
		c.mutex = m
	}
	switch stmt := cur.Parent(); {
	case callOf(stmt.Node()) != call:
	case c != nil && c.followed, c != nil && c.unlocks && f.isDead(stmt), id == "sync Cond.Signal", id == "sync Cond.Broadcast":
		f.cut(m, stmt)
	}
}

// isDead reports whether the statement at cur stands in a list, and cannot be reached.
func (f finder) isDead(cur inspector.Cursor) bool {
	return listOf(cur.Parent().Node()) != nil && f.before[cur.Node().(ast.Stmt)] == nil
}

// function cuts the parameters of a function all of whose calls are known, or all of one that picks a mutex.
func (f finder) function(cur inspector.Cursor) {
	decl := cur.Node().(*ast.FuncDecl)
	fn := f.Info.Defs[decl.Name].(*types.Func)
	takesMutex := slices.ContainsFunc(slices.Collect(fn.Signature().Params().Variables()), func(v *types.Var) bool { return syncType(v.Type()) != "" })
	getter := f.mutexIn(f.lockGetter(fn), decl.Pos())
	if decl.Body == nil || getter == nil && !takesMutex || decl.Recv != nil && f.someInterfaceHas(fn.Name()) {
		return
	}
	if getter != nil {
		for ret := range cur.Preorder((*ast.ReturnStmt)(nil)) {
			if results := ret.Node().(*ast.ReturnStmt).Results; len(results) != 1 || !f.absorb(getter, results[0]) {
				return
			}
		}
		f.cut(getter, cur)
		return
	}
	var calls []inspector.Cursor
	for _, use := range f.uses[fn] {
		for call := range use.Enclosing((*ast.CallExpr)(nil)) {
			n := call.Node().(*ast.CallExpr)
			if syntax.Name(syntax.Uninstantiated(f.Info, n.Fun)) == use.Node() && len(n.Args) >= fn.Signature().Params().Len()-1 {
				calls = append(calls, call)
			}
			break
		}
	}
	if len(calls) == len(f.uses[fn]) && (!fn.Exported() || f.Types.Name() == "main" && decl.Recv == nil) {
		f.parameters(fn.Signature(), decl.Type, calls)
	}
}

func (f finder) parameters(sig *types.Signature, written *ast.FuncType, calls []inspector.Cursor) {
	if !all(calls, func(call inspector.Cursor) bool { // and so not a method expression, or f(g())
		n := call.Node().(*ast.CallExpr)
		sel := syntax.CalleeOf(f.Info, n).Selection
		return (sel == nil || sel.Kind() == types.MethodVal) && (len(n.Args) != 1 || !syntax.Is[*types.Tuple](f.Info.TypeOf(n.Args[0])))
	}) {
		return
	}
	i := 0
	for _, field := range written.Params.List {
		for _, name := range field.Names {
			if m := f.mutexAt(name); m != nil && (!sig.Variadic() || i < sig.Params().Len()-1) {
				f.cut(m, f.cursor(name))
				for _, call := range calls {
					arg := call.Node().(*ast.CallExpr).Args[i]
					f.bind(m, arg, call.Child(arg))
				}
			}
			i++
		}
	}
}

func (f finder) someInterfaceHas(method string) bool {
	for cur := range f.root.Preorder((*ast.InterfaceType)(nil)) {
		if obj, _, _ := types.LookupFieldOrMethod(f.Info.TypeOf(cur.Node().(ast.Expr)), false, f.Types, method); obj != nil {
			return true
		}
	}
	return false
}

// misuse says why a mention that no cut covers keeps its mutex.
func (u *unit) misuse(at inspector.Cursor) (Reason, string) {
	for ; ; at = at.Parent() {
		switch n := at.Parent().Node().(type) {
		case *ast.ParenExpr, *ast.StarExpr, *ast.IndexExpr, *ast.UnaryExpr:
		case *ast.SelectorExpr:
			switch name, sel := n.Sel.Name, u.Info.Selections[n]; {
			case sel == nil || sel.Kind() == types.FieldVal:
			case strings.HasPrefix(name, "Try"):
				return tried, "it is tried with " + name + ", and a transaction cannot tell whether another is running; use a flag in its place"
			case name == "RLocker":
				return passedOn, "it is passed on as a sync.Locker"
			case name == "Wait":
				return waitsOddly, "this Wait is not in the function that locks it; move the loop there"
			case effect.IsLocking(sel):
				return heldAcross, "its " + name + " is handed on here, not called as a statement; lock and unlock it in one function"
			}
		case *ast.CallExpr:
			if name := syntax.CalleeOf(u.Info, n).Name; name != "" {
				return passedOn, "it is used here by " + name + ", for more than locking"
			}
			return passedOn, "it is passed to " + types.ExprString(n.Fun) + "; lock it through its own field or variable"
		case *ast.BinaryExpr:
			if n.Op == token.EQL || n.Op == token.NEQ {
				return passedOn, "it is compared here"
			}
			return passedOn, "it is used here for more than locking"
		default:
			return passedOn, "it is stored or handed on here, where gotm fix cannot follow it; lock it through its own field or variable"
		}
	}
}
