package convert

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ast/inspector"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// usedLater returns what the section declares for code that will stand below its block.
func (s *section) usedLater() (objects []types.Object) {
	for _, stmt := range s.body {
		for n := range ast.Preorder(stmt) {
			if id, ok := n.(*ast.Ident); ok && s.Info.Defs[id] != nil && s.Info.Defs[id].Parent() != nil && !s.isMoved(id.Pos()) {
				obj := s.Info.Defs[id]
				if _, isLabel := obj.(*types.Label); !isLabel && slices.ContainsFunc(s.uses[obj], func(use inspector.Cursor) bool { return s.isLater(use, obj) }) {
					objects = append(objects, obj)
				}
			}
		}
	}
	return objects
}

func (s *section) isLater(use inspector.Cursor, obj types.Object) bool {
	pos := use.Node().Pos()
	return !s.isGone(use) && (!s.span().has(pos) || s.isMoved(pos) ||
		slices.ContainsFunc(s.exits, func(x *exit) bool { return spanOfList(x.rest).has(pos) && !spanOfList(x.rest).has(obj.Pos()) }))
}

// reusedBy returns the variables that stmt, with :=, assigns and does not declare.
func (s *section) reusedBy(stmt ast.Stmt) (vars []*types.Var) {
	if assign, ok := syntax.Unlabel(stmt).(*ast.AssignStmt); ok && assign.Tok == token.DEFINE {
		for _, e := range assign.Lhs {
			if v, ok := s.Info.Uses[e.(*ast.Ident)].(*types.Var); ok {
				vars = append(vars, v)
			}
		}
	}
	return vars
}

// needed returns usedLater as a set of variables.
func (s *section) needed() map[types.Object]bool {
	needed := map[types.Object]bool{}
	for _, obj := range s.usedLater() {
		if _, isVar := obj.(*types.Var); !isVar {
			s.refuse(obj.Pos(), "%s is declared in the section and used after it; declare it above", obj.Name())
		}
		needed[obj] = true
	}
	return needed
}

// hoist returns the declarations that go above the section's block, or its literal, which has its own results.
func (s *section) hoist(hasOwnResults bool) string {
	lines := s.hoistIn(s.body, s.needed(), func(v *types.Var) bool {
		return len(s.exits) > 0 || !s.span().has(v.Pos()) && !(hasOwnResults && v.Kind() == types.ResultVar)
	})
	for _, x := range s.exits {
		lines = append(lines, s.declareFor(x)...)
	}
	return declaration(lines)
}

// hoistIn turns the declarations of needed variables in list into assignments, and returns the variables with
// their types. It does so too for a := that assigns an outer variable, which in a new scope it would declare.
func (s *section) hoistIn(list []ast.Stmt, needed map[types.Object]bool, isOuter func(*types.Var) bool) (lines []string) {
	isNeeded := func(v *types.Var) bool { return needed[v] }
	var hoisted []ast.Stmt
	for changed := true; changed; {
		changed = false
		for _, stmt := range s.live(list) {
			reused := s.reusedBy(stmt)
			vars := slices.Concat(syntax.DeclaredVariables(s.Info, stmt), reused)
			if !slices.Contains(hoisted, stmt) && (slices.ContainsFunc(vars, isNeeded) || slices.ContainsFunc(reused, isOuter)) {
				hoisted, changed = append(hoisted, stmt), true
				for _, v := range vars {
					needed[v] = true
				}
			}
		}
	}
	for _, stmt := range list {
		if slices.Contains(hoisted, stmt) {
			s.assignInstead(syntax.Unlabel(stmt))
			for _, v := range syntax.DeclaredVariables(s.Info, stmt) {
				if !anyHas(s.replaced, v.Pos()) && !s.isGoneAt(v.Pos()) {
					lines = append(lines, s.hoistedName(v)+" "+s.spell(v.Type()))
				}
			}
		}
	}
	return lines
}

func declaration(lines []string) string {
	switch len(lines) {
	case 0:
		return ""
	case 1:
		return "var " + lines[0] + "\n"
	}
	return "var (\n" + strings.Join(lines, "\n") + "\n)\n"
}

// isAliased reports whether a pointer or a closure, made outside the span, may refer to v.
func (s *section) isAliased(v *types.Var, except span) bool {
	return s.sharing.Var(v) || slices.ContainsFunc(s.uses[v], func(use inspector.Cursor) bool {
		operator, ok := use.Parent().Node().(*ast.UnaryExpr)
		return !except.has(use.Node().Pos()) && (ok && operator.Op == token.AND || functionAround(use) != s.fn)
	})
}

func (s *section) isTopLevel(v *types.Var) bool {
	return slices.ContainsFunc(s.body, func(stmt ast.Stmt) bool { return slices.Contains(syntax.DeclaredVariables(s.Info, stmt), v) })
}

// declareFor returns the declarations of x's flag, and of its copies of variables that are not hoisted.
func (s *section) declareFor(x *exit) (lines []string) {
	if x != last(s.exits) || s.after[last(s.body)] != nil {
		x.flag = s.fresh("unlocked")
		lines = append(lines, x.flag+" bool")
	}
	tail := spanOfList(x.tail)
	for _, stmt := range x.tail {
		for use := range s.cursor(stmt).Preorder((*ast.Ident)(nil)) {
			v, ok := s.Info.Uses[use.Node().(*ast.Ident)].(*types.Var)
			if !ok || v.IsField() || !s.span().has(v.Pos()) || s.isTopLevel(v) || tail.has(v.Pos()) || s.isGone(use) || slices.Contains(x.variables, v.Name()) {
				continue
			}
			if s.isAliased(v, tail) {
				s.refuse(use.Node().Pos(), "%s is declared within the section, shared, and used here after the Unlock; declare it above the Lock", v.Name())
			}
			x.variables, x.copies = append(x.variables, v.Name()), append(x.copies, s.fresh("last"+strings.ToUpper(v.Name()[:1])+v.Name()[1:]))
			lines = append(lines, last(x.copies)+" "+s.spell(v.Type()))
		}
	}
	return lines
}

func (s *section) assignInstead(stmt ast.Stmt) {
	if assign, ok := stmt.(*ast.AssignStmt); ok {
		s.replace(span{assign.TokPos, assign.TokPos + 2}, "=")
		return
	}
	s.rewrite(spanOf(stmt), func() string {
		lines := []string{gap}
		for _, spec := range stmt.(*ast.DeclStmt).Decl.(*ast.GenDecl).Specs {
			if spec := spec.(*ast.ValueSpec); len(spec.Values) > 0 && !s.gone[spec] {
				lines = append(lines, s.render(spec.Pos(), last(spec.Names).End())+" = "+s.render(spec.Values[0].Pos(), spec.End()))
			}
		}
		return strings.Join(lines, "\n") + gap + s.commentsAround(stmt.(*ast.DeclStmt))
	})
}

// commentsAround returns the comments of a declaration that lie outside its values.
func (s *section) commentsAround(stmt *ast.DeclStmt) (text string) {
	for _, group := range s.Files[s.fileIndex(stmt.Pos())].Comments {
		if spanOf(stmt).has(group.Pos()) && !slices.ContainsFunc(stmt.Decl.(*ast.GenDecl).Specs, func(spec ast.Spec) bool { return spanOf(spec).has(group.Pos()) }) {
			text += "\n" + s.source(group.Pos(), group.End())
		}
	}
	return text
}

// hoistedName renames v, if declaring it earlier would hide something that the section uses.
func (s *section) hoistedName(v *types.Var) string {
	hides := slices.ContainsFunc(s.body, func(stmt ast.Stmt) bool {
		return contains(stmt, func(n ast.Node) bool {
			id, ok := n.(*ast.Ident)
			return ok && id.Name == v.Name() && s.Info.Uses[id] != nil && s.Info.Uses[id].Parent() != nil && !s.span().has(s.Info.Uses[id].Pos())
		})
	})
	if !s.isTopLevel(v) || len(s.exits) > 0 && s.exits[0].loop != nil { // it moves to a wider scope
		hides = contains(s.fn, func(n ast.Node) bool {
			id, ok := n.(*ast.Ident)
			return ok && id.Name == v.Name() && s.Info.ObjectOf(id) != nil && s.Info.ObjectOf(id) != v && s.Info.ObjectOf(id).Parent() != nil
		})
	}
	if !hides {
		return v.Name()
	}
	name := s.fresh(v.Name())
	s.replace(span{v.Pos(), v.Pos() + token.Pos(len(v.Name()))}, name)
	for _, use := range s.uses[v] {
		s.replace(spanOf(use.Node()), name)
	}
	return name
}

// fresh returns a name like base that means nothing in the declaration around the section.
func (s *section) fresh(base string) string {
	var decl ast.Node
	for outer := range s.cursor(s.fn).Enclosing((*ast.FuncDecl)(nil), (*ast.GenDecl)(nil)) {
		decl = outer.Node()
	}
	if s.taken[decl] == nil {
		s.taken[decl] = identifiersIn(decl)
	}
	return freshIn(s.taken[decl], base)
}

func identifiersIn(root ast.Node) map[string]bool {
	names := map[string]bool{}
	for n := range ast.Preorder(root) {
		if id, ok := n.(*ast.Ident); ok {
			names[id.Name] = true
		}
	}
	return names
}

func freshIn(taken map[string]bool, base string) string {
	name := base
	for i := 2; taken[name]; i++ {
		name = base + strconv.Itoa(i)
	}
	taken[name] = true
	return name
}

func (s *section) spell(t types.Type) string {
	return types.TypeString(t, func(pkg *types.Package) string {
		if pkg == s.Types {
			return ""
		}
		s.spelled[pkg.Path()] = pkg
		return s.importName(pkg.Path(), pkg.Name())
	})
}

// importName returns the name by which the section's file knows a package, and has it imported if need be.
func (s *section) importName(path, name string) string {
	file := s.Files[s.fileIndex(s.fn.Pos())]
	if s.imports[file] == nil {
		s.imports[file] = map[string]string{}
	}
	for _, spec := range file.Imports {
		if imported := s.Info.PkgNameOf(spec); imported != nil && imported.Imported().Path() == path && imported.Name() != "_" {
			s.imports[file][path] = imported.Name()
		}
	}
	if s.imports[file][path] == "" {
		taken := identifiersIn(file)
		for _, declared := range s.Types.Scope().Names() {
			taken[declared] = true
		}
		s.imports[file][path] = freshIn(taken, name)
	}
	return strings.TrimPrefix(s.imports[file][path], ".")
}
