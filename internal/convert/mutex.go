package convert

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/ast/inspector"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A mutex is a variable, field, parameter or result that holds mutexes or a sync.Cond. Those
// that are assigned to each other form a set, for which its root stands.
type mutex struct {
	parent   *mutex
	variable *types.Var // as its own package sees it; nil if that is not in the job
	unit     *unit
	pos      token.Pos
	name     string
	owner    types.Type // of a field
	traced   bool       // its declaration can go, and gives it no mutex from outside its set

	// These are set in a root.
	members []*mutex
	names   []string // by which the user may ask for it
	named   bool     // a named package declares or locks it
	sites   int
}

func (m *mutex) root() *mutex {
	for m.parent != nil {
		m = m.parent
	}
	return m
}

func unite(a, b *mutex) {
	if a, b = a.root(), b.root(); a != b {
		if a.rank() < b.rank() {
			a, b = b, a
		}
		b.parent = a
	}
}

// rank orders variables by how well each names its set.
func (m *mutex) rank() int {
	switch {
	case m.variable == nil || m.variable.Kind() == types.ParamVar || m.variable.Kind() == types.ResultVar:
		return 0
	case syncType(m.variable.Type()) == "Cond":
		return 1
	case syntax.IsLocal(m.variable):
		return 2
	case syntax.Is[*types.Pointer](m.variable.Type()):
		return 3
	}
	return 4
}

// syncType returns Mutex, RWMutex or Cond if t is that, or leads to it through pointers, arrays and slices.
func syncType(t types.Type) string {
	switch t := types.Unalias(t).(type) {
	case *types.Pointer:
		return syncType(t.Elem())
	case *types.Array:
		return syncType(t.Elem())
	case *types.Slice:
		return syncType(t.Elem())
	case *types.Named:
		if name := t.Obj().Name(); t.Obj().Pkg() != nil && t.Obj().Pkg().Path() == "sync" && (name == "Cond" || strings.HasSuffix(name, "Mutex")) {
			return name
		}
	}
	return ""
}

// variableKey names v so that all packages agree.
func (u *unit) variableKey(v *types.Var) string {
	pos := u.Fset.PositionFor(v.Pos(), false)
	if !v.Exported() || syntax.IsLocal(v) {
		return fmt.Sprint(v.Pkg().Path(), " ", pos)
	}
	pos = u.Fset.Position(v.Pos())
	return fmt.Sprint(effect.PathOf(u.Package.Package, v.Pkg()), " ", filepath.Base(pos.Filename), " ", pos.Line, " ", v.Name())
}

// A finder collects the mutexes of one package, and their uses.
type finder struct {
	*program
	*unit
	found *[]*mutex
}

func (p *program) findMutexes() {
	var found []*mutex
	for _, u := range p.units {
		finder{p, u, &found}.declarations()
	}
	for _, u := range p.units {
		finder{p, u, &found}.findUses()
	}
	for _, m := range found {
		root := m.root()
		root.members, root.named = append(root.members, m), root.named || m.named
		root.names = append(root.names, m.name, m.unit.Types.Name()+"."+m.name)
		if m.variable != nil && syntax.IsLocal(m.variable) {
			root.names = append(root.names, m.variable.Name())
		}
		if m != root {
			root.sites += m.sites
		}
	}
	p.mutexes = slices.DeleteFunc(found, func(m *mutex) bool { return m.parent != nil || m.sites == 0 })
	p.forgiveLeaks()
	for _, u := range p.units {
		p.leaveUnfit(u)
	}
}

func (f finder) declarations() {
	for cur := range f.root.Preorder((*ast.Ident)(nil)) {
		switch obj := f.Info.Defs[cur.Node().(*ast.Ident)].(type) {
		case *types.Var:
			f.declare(obj, cur)
		case *types.Func:
			if v := f.lockGetter(obj); v != nil {
				f.declare(v, cur)
			}
		}
	}
}

func (f finder) declare(v *types.Var, cur inspector.Cursor) {
	if syncType(v.Type()) == "" || f.variables[f.variableKey(v)] != nil {
		return
	}
	m := &mutex{variable: v, unit: f.unit, pos: cur.Node().Pos(), name: cur.Node().(*ast.Ident).Name, named: f.Named}
	for outer := range cur.Parent().Parent().Enclosing() {
		var name *ast.Ident
		switch n := outer.Node().(type) {
		case *ast.StructType:
			if m.owner == nil {
				m.owner = f.Info.TypeOf(n)
				if spec, ok := outer.Parent().Node().(*ast.TypeSpec); ok {
					m.owner = f.Info.Defs[spec.Name].Type()
				}
			}
		case *ast.Field:
			if len(n.Names) > 0 {
				name = n.Names[0]
			}
		case *ast.TypeSpec:
			name = n.Name
		case *ast.ValueSpec:
			if v.IsField() {
				name = n.Names[0]
			}
		case *ast.FuncDecl:
			if !strings.Contains(m.name, ".") {
				name = n.Name
			}
		}
		if name != nil {
			m.name = name.Name + "." + m.name
		}
	}
	f.variables[f.variableKey(v)], *f.found = m, append(*f.found, m)
}

// lockGetter returns the result of fn, if fn does nothing but pick a mutex.
func (f finder) lockGetter(fn *types.Func) *types.Var {
	if results := fn.Signature().Results(); results.Len() == 1 && syncType(results.At(0).Type()) != "" && !fn.Exported() && fn.Pkg() == f.Types &&
		f.conduct.effects.LeavesNoTrace(effect.FuncID(f.Package.Package, fn.Origin())) {
		return fn.Origin().Signature().Results().At(0)
	}
	return nil
}

// mutexIn returns the mutex that v is, or nil. It is used at pos.
func (f finder) mutexIn(v *types.Var, pos token.Pos) *mutex {
	if v == nil || syncType(v.Origin().Type()) == "" {
		return nil
	}
	v = v.Origin()
	return f.lookUp(f.variableKey(v), v.Pkg().Name()+"."+v.Name(), pos)
}

// lookUp makes up a mutex for one that the job does not declare.
func (f finder) lookUp(key, name string, pos token.Pos) *mutex {
	if f.variables[key] == nil {
		f.variables[key] = &mutex{unit: f.unit, pos: pos, name: name, named: f.Named}
		*f.found = append(*f.found, f.variables[key])
	}
	return f.variables[key]
}

// mutexAt returns the mutex that e is, or is a part of, or nil.
func (f finder) mutexAt(e ast.Expr) *mutex {
	switch e := container(e).(type) {
	case *ast.CallExpr:
		if fn := syntax.CalleeOf(f.Info, e).Func; fn != nil {
			return f.mutexIn(f.lockGetter(fn), e.Pos())
		}
	case *ast.SelectorExpr:
		if sel := f.Info.Selections[e]; sel != nil && sel.Obj().Pkg() != nil && sel.Obj().Pkg().Path() == "sync" { // a method, or L
			if m := f.embeddedIn(sel, e.Pos()); m != nil {
				return m
			}
			return f.mutexAt(e.X)
		} else if sel != nil && sel.Kind() == types.MethodVal && types.IsInterface(sel.Recv()) {
			return f.mutexAt(e.X)
		}
	}
	return f.mutexIn(f.variableOf(e), e.Pos())
}

// embeddedIn returns the embedded mutex that a selection goes through, or nil.
func (f finder) embeddedIn(sel *types.Selection, pos token.Pos) *mutex {
	for _, field := range syntax.FieldPath(sel) {
		if m := f.mutexIn(field, pos); m != nil {
			return m
		}
	}
	return nil
}

// lockerIn returns the embedded mutex that makes t a sync.Locker, or nil.
func (f finder) lockerIn(t types.Type, pos token.Pos) *mutex {
	if sel := types.NewMethodSet(t).Lookup(nil, "Lock"); sel != nil {
		return f.embeddedIn(sel, pos)
	}
	return nil
}
