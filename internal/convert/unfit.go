package convert

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/guard"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// leaveUnfit leaves the mutexes that u rules out, whatever becomes of the others.
func (p *program) leaveUnfit(u *unit) {
	f := finder{p, u, new([]*mutex)}
	for _, use := range u.mentions {
		pos := use.at.Node().Pos()
		if file := u.Files[u.fileIndex(pos)]; ast.IsGenerated(file) || u.Fset.Position(pos).Filename != u.Fset.File(pos).Name() {
			p.left.add(use.mutex, outOfReach, u.remark(pos, "this file is generated, or uses cgo"))
		}
		for decl := range use.at.Enclosing((*ast.FuncDecl)(nil)) {
			if u.directives.Of(decl.Node()).Pure {
				p.left.add(use.mutex, irregular, u.remark(pos, "a //tm:pure function uses it, and must not touch what transactions write"))
			}
		}
		if reason, why := u.misuse(use.at); reason == tried { // that its Unlock has no Lock would be the wrong thing to say
			p.left.add(use.mutex, reason, u.remark(pos, "%s", why))
		}
	}
	for _, c := range u.lockCalls {
		if c.mutex != nil && c.mismatch != "" {
			p.left.add(c.mutex, heldAcross, u.remark(c.Pos(), "%s; lock and unlock it in one function, on every path", c.mismatch))
		}
	}
	for _, value := range u.strays {
		p.left.add(value.mutex, passedOn, u.remark(value.at.Node().Pos(), "it comes from where gotm fix cannot follow it; lock it through its own field or variable"))
	}
	f.leaveLockers()
	var unseen []unseenFile
	for _, root := range p.mutexes {
		for _, m := range root.members {
			if m.unit != u {
				continue
			} else if m.variable == nil {
				p.left.add(m, outOfReach, u.remark(m.pos, "no variable or field of these packages is declared to hold it"))
				continue
			}
			if !m.traced {
				p.left.add(m, passedOn, u.remark(m.pos, "%s gets it from code that gotm fix cannot change; lock it through its own field or variable", m.name))
			}
			if unseen == nil {
				unseen = p.unseenFiles(u)
			}
			f.leaveIfUnseen(m, unseen)
			f.leaveIfIdentity(m)
		}
	}
}

// forgiveLeaks accepts a function that unlocks on some paths and forgets to on others. If no
// other code could unlock in its place, that is a deadlock and no protocol.
func (p *program) forgiveLeaks() {
	leaky, handedOver := map[*mutex]bool{}, map[*mutex]bool{}
	for _, u := range p.units {
		for _, c := range u.lockCalls {
			if c.mutex != nil && (!c.followed || c.mismatch != "" && (len(c.leaks) == 0 || !u.unlocksToo(c))) {
				handedOver[c.mutex.root()] = true
			} else if c.mutex != nil && len(c.leaks) > 0 {
				leaky[c.mutex.root()] = true
			}
		}
	}
	for _, u := range p.units {
		for _, use := range u.mentions {
			if leaky[use.root()] && (use.variable == nil || p.exposure(use.mutex) != "" || !slices.ContainsFunc(u.cuts, func(c cut) bool { return c.at.Contains(use.at) })) {
				handedOver[use.root()] = true
			}
		}
	}
	for _, u := range p.units {
		for _, c := range u.lockCalls {
			if c.mutex != nil && !handedOver[c.mutex.root()] {
				c.mismatch = ""
			} else {
				c.leaks = nil
			}
		}
	}
}

// unlocksToo reports whether the function that makes c has an Unlock for it, further on.
func (u *unit) unlocksToo(c *lockCall) bool {
	fn := functionAround(u.cursor(c.CallExpr))
	return slices.ContainsFunc(u.lockCalls, func(other *lockCall) bool {
		return other.unlocks && other.key == c.key && span{c.Pos(), fn.End()}.has(other.Pos())
	})
}

// leaveLockers leaves an embedded mutex whose methods may be called through an interface.
func (f finder) leaveLockers() {
	wantsLock := func(t types.Type) bool {
		iface, ok := t.Underlying().(*types.Interface)
		return ok && slices.ContainsFunc(slices.Collect(iface.Methods()), func(m *types.Func) bool { return strings.HasSuffix(m.Name(), "Lock") || m.Name() == "Unlock" })
	}
	give := func(to types.Type, e ast.Expr) {
		if t := f.Info.TypeOf(e); to != nil && t != nil && wantsLock(to) {
			if m := f.lockerIn(t, e.Pos()); m != nil {
				f.left.add(m, passedOn, f.remark(e.Pos(), "it makes %s a Locker, which is passed on here", types.ExprString(e)))
			}
		}
	}
	assert := func(e ast.Expr) {
		if e == nil || !wantsLock(f.Info.TypeOf(e)) {
			return
		}
		for _, m := range f.variables {
			if m.variable != nil && m.variable.Embedded() {
				f.left.add(m, passedOn, f.remark(e.Pos(), "it is embedded, so this type assertion may find its methods; give the field a name"))
			}
		}
	}
	for cur := range f.root.Preorder() {
		switch n := cur.Node().(type) {
		case *ast.CallExpr:
			if sig := syntax.SignatureOf(f.Info, n.Fun); sig != nil && f.calleeID(n) != "sync NewCond" {
				for i := range min(len(n.Args), sig.Params().Len()) {
					give(sig.Params().At(i).Type(), n.Args[i])
				}
			}
		case *ast.ValueSpec:
			for i := range n.Values {
				give(f.Info.TypeOf(n.Names[i]), n.Values[i])
			}
		case *ast.TypeAssertExpr:
			assert(n.Type)
		case *ast.TypeSwitchStmt:
			for _, clause := range n.Body.List {
				for _, e := range clause.(*ast.CaseClause).List {
					assert(e)
				}
			}
		}
	}
}

// leaveIfIdentity leaves the only field of a struct whose addresses are compared: those of empty structs may be equal.
func (f finder) leaveIfIdentity(m *mutex) {
	if m.owner == nil || !all(slices.Collect(m.owner.Underlying().(*types.Struct).Fields()), func(v *types.Var) bool { return syncType(v.Type()) != "" }) {
		return
	}
	isPointer := func(e ast.Expr) bool {
		elem, ok := syntax.Deref(f.Info.TypeOf(e))
		return ok && !f.Info.Types[e].IsNil() && types.Identical(elem, m.owner)
	}
	for cur := range f.root.Preorder((*ast.BinaryExpr)(nil), (*ast.MapType)(nil)) {
		if n, ok := cur.Node().(*ast.BinaryExpr); ok && isPointer(n.X) && isPointer(n.Y) || !ok && isPointer(cur.Node().(*ast.MapType).Key) {
			f.left.add(m, irregular, f.remark(cur.Node().Pos(), "without it its struct would be empty, and these pointers might be equal"))
		}
	}
}

// An unseenFile lies beside a package, and is not part of this build of it.
type unseenFile struct {
	name string
	*ast.File
}

func (p *program) unseenFiles(u *unit) []unseenFile {
	seen := map[string]bool{}
	for _, other := range p.units {
		for _, file := range other.Files {
			seen[other.Fset.Position(file.Package).Filename] = true
		}
	}
	files := []unseenFile{}
	dir := filepath.Dir(u.Fset.Position(u.Files[0].Package).Filename)
	entries, _ := os.ReadDir(dir) // an editor may have files that are on no disk
	for _, entry := range entries {
		name := filepath.Join(dir, entry.Name())
		if seen[name] || filepath.Ext(name) != ".go" || strings.ContainsAny(entry.Name()[:1], "._") {
			continue
		}
		file, _ := parser.ParseFile(token.NewFileSet(), name, nil, parser.ParseComments|parser.SkipObjectResolution)
		if file != nil && (!ast.IsGenerated(file) || guard.Allows(guard.Of(file), guard.Tag, true)) { // not a twin
			files = append(files, unseenFile{entry.Name(), file})
		}
	}
	return files
}

// leaveIfUnseen goes by names alone, since such files cannot be type-checked.
func (f finder) leaveIfUnseen(m *mutex, files []unseenFile) {
	v := m.variable
	names := []string{v.Name()}
	if v.Embedded() {
		names = append(names, "Lock", "Unlock", "RLock", "RUnlock", "TryLock", "TryRLock", "Wait", "Signal", "Broadcast")
	} else if syntax.IsLocal(v) {
		return // a caller that is left behind does not compile
	}
	for _, file := range files {
		if owner := syntax.NamedOf(m.owner); owner != nil && !identifiersIn(file.File)[owner.Obj().Name()] && contains(file.File, func(n ast.Node) bool {
			field, ok := n.(*ast.Field)
			return ok && slices.ContainsFunc(field.Names, func(id *ast.Ident) bool { return id.Name == v.Name() })
		}) {
			continue // it has a field of that name in a type of its own
		}
		if (file.Name.Name == f.Types.Name() || v.Exported() && file.Name.Name == f.Types.Name()+"_test") && contains(file.File, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.SelectorExpr:
				return slices.Contains(names, n.Sel.Name)
			case *ast.KeyValueExpr:
				return types.ExprString(n.Key) == v.Name()
			case *ast.Ident:
				return !v.IsField() && n.Name == v.Name()
			}
			return false
		}) {
			f.left.add(m, outOfReach, f.remark(m.pos, "%s may use it, and is not part of this build; convert it by hand, or run gotm fix with tags that take in all its users", file.name))
		}
	}
}

// exposure returns how code outside the job can reach m, or "".
func (p *program) exposure(m *mutex) string {
	u, v := m.unit, m.variable
	isInternal := strings.Contains("/"+u.Path+"/", "/internal/")
	if !v.Exported() || syntax.IsLocal(v) || u.Types.Name() == "main" || isInternal && p.Closed && !p.leaks(m) || u.isInTest(m.pos) {
		return ""
	} else if u.exports(m) || isInternal && p.leaks(m) {
		return "other packages can lock it"
	}
	return ""
}

// leaks reports whether a package that any module may import gives access to m.
func (p *program) leaks(m *mutex) bool {
	return slices.ContainsFunc(p.units, func(u *unit) bool {
		return u.Types.Name() != "main" && !strings.Contains("/"+u.Path+"/", "/internal/") && u.exports(m)
	})
}

// exports reports whether m can be reached from an exported name of u.
func (u *unit) exports(m *mutex) bool {
	key, seen := m.unit.variableKey(m.variable), map[types.Type]bool{}
	var reaches func(types.Type) bool
	through := func(obj types.Object) bool {
		v, isVar := obj.(*types.Var)
		if isVar && v.Exported() && syncType(v.Type()) != "" {
			return u.variableKey(v.Origin()) == key
		}
		return (obj.Exported() || isVar && (v.Embedded() || syntax.IsLocal(v))) && reaches(obj.Type())
	}
	reaches = func(t types.Type) bool {
		var parts []types.Object
		switch t := types.Unalias(t).(type) {
		case *types.Named:
			if slices.ContainsFunc(slices.Collect(t.TypeArgs().Types()), reaches) {
				return true
			} else if t = t.Origin(); seen[t] {
				return false
			}
			seen[t] = true
			for method := range t.Methods() {
				parts = append(parts, method)
			}
			return slices.ContainsFunc(parts, through) || reaches(t.Underlying())
		case *types.Struct:
			for field := range t.Fields() {
				parts = append(parts, field)
			}
		case *types.Interface:
			for method := range t.Methods() {
				parts = append(parts, method)
			}
		case *types.Signature:
			for _, v := range slices.Concat(slices.Collect(t.Params().Variables()), slices.Collect(t.Results().Variables())) {
				parts = append(parts, v)
			}
		case *types.Map:
			return reaches(t.Key()) || reaches(t.Elem())
		case interface{ Elem() types.Type }:
			return reaches(t.Elem())
		}
		return slices.ContainsFunc(parts, through)
	}
	return slices.ContainsFunc(u.Types.Scope().Names(), func(name string) bool {
		obj := u.Types.Scope().Lookup(name)
		return !u.isInTest(obj.Pos()) && through(obj)
	})
}
