package directive

import (
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

func (f *finder) attach(file *ast.File) {
	for _, decl := range file.Decls {
		switch decl := decl.(type) {
		case *ast.FuncDecl:
			f.onFunc(decl, f.take(decl))
		case *ast.GenDecl:
			if decl.Tok == token.VAR {
				f.onVars(decl)
			}
		}
	}
	ast.PreorderStack(file, nil, func(n ast.Node, around []ast.Node) bool {
		if d := f.set.Of(n); d.RollsBack() {
			f.checkRollback(d.Atomic, append(around, n))
		}
		switch n := n.(type) {
		case *ast.BlockStmt:
			f.onList(n.List)
		case *ast.CaseClause:
			f.onList(n.Body)
		case *ast.CommClause:
			f.onList(n.Body)
		case *ast.StructType:
			for _, field := range n.Fields.List {
				if f.isStrong(f.take(field)) {
					f.addStrong(fieldNames(field))
				}
			}
		}
		return true
	})
	for _, next := range slices.Sorted(maps.Keys(f.pending)) {
		for _, c := range f.pending[next] {
			f.misplaced(c)
		}
	}
}

// checkRollback takes the option from a, unless the innermost function on path returns an error.
func (f *finder) checkRollback(a *Atomic, path []ast.Node) {
	var results *ast.FieldList
	for _, n := range path {
		switch n := n.(type) {
		case *ast.FuncDecl:
			results = n.Type.Results
		case *ast.FuncLit:
			results = n.Type.Results
		}
	}
	if results.NumFields() > 0 {
		last := f.pkg.Info.TypeOf(results.List[len(results.List)-1].Type)
		if last == nil || types.AssignableTo(last, types.Universe.Lookup("error").Type()) {
			return
		}
	}
	a.Rollback = false
	f.report(problem(a.Pos, "//tm:atomic(rollback) undoes a transaction that returns an error, but this function's last result is not one"))
}

var homes = map[string]string{
	"atomic":   "in a function's doc comment, or on the line above a statement (above its label, if any)",
	"isolated": "in a function's doc comment, or on the line above a statement (above its label, if any)",
	"orelse":   "above a block that follows a //tm:atomic block or another //tm:orelse block",
	"split":    "on the line above a for loop or a block",
	"pure":     "in a function's doc comment",
	"strong":   "above a struct field or a package-level variable",
}

func (f *finder) misplaced(c comment) {
	f.report(problem(c.pos, "misplaced %s: it belongs %s", c, homes[c.name]))
}

func (f *finder) onFunc(decl *ast.FuncDecl, comments []comment) {
	for _, c := range comments {
		switch {
		case c.name == "pure":
			f.add(decl, c, token.NoPos)
		case c.name != "atomic" && c.name != "isolated":
			f.misplaced(c)
		case decl.Body == nil:
			f.report(problem(c.pos, "%s on a function with no body", c))
		default:
			f.add(decl, c, decl.Body.Lbrace+1)
		}
	}
}

func (f *finder) onList(list []ast.Stmt) {
	var chain *Atomic // of the block before, if an alternative may follow it
	for _, stmt := range list {
		if syntax.IsCoverCounter(syntax.Unlabel(stmt)) {
			continue
		}
		_, isBlock := syntax.Unlabel(stmt).(*ast.BlockStmt)
		for _, c := range f.takeForStmt(stmt) {
			if fits(c.name, stmt) && (c.name != "orelse" || chain != nil) {
				f.add(stmt, c, stmt.Pos())
			} else {
				f.misplaced(c)
			}
		}
		switch d := f.set.Of(stmt); {
		case d.OrElse:
			chain.Alternatives = append(chain.Alternatives, stmt.(*ast.BlockStmt))
		case isBlock && d.Isolated == nil:
			chain = d.Atomic
		default:
			chain = nil
		}
	}
}

func (f *finder) takeForStmt(stmt ast.Stmt) []comment {
	if empty, ok := stmt.(*ast.EmptyStmt); ok && empty.Implicit {
		return nil
	}
	return f.take(stmt)
}

// fits reports whether the named directive can stand on stmt.
func fits(name string, stmt ast.Stmt) bool {
	if name == "orelse" {
		_, ok := stmt.(*ast.BlockStmt)
		return ok
	}
	switch s := syntax.Unlabel(stmt).(type) {
	case *ast.BlockStmt, *ast.ForStmt, *ast.RangeStmt:
		if name == "split" {
			return true
		}
	case *ast.CaseClause, *ast.CommClause:
		return false
	case *ast.BranchStmt:
		if s.Tok == token.FALLTHROUGH {
			return false
		}
	case *ast.DeclStmt:
		if s.Decl.(*ast.GenDecl).Tok != token.VAR {
			return false
		}
	}
	return name == "atomic" || name == "isolated"
}

// add puts c on n. Place expressions are checked in the scope at pos.
func (f *finder) add(n ast.Node, c comment, pos token.Pos) {
	d := *f.set.Of(n)
	before := d
	var p *Problem
	var twice bool
	switch c.name {
	case "atomic":
		twice = d.Atomic != nil
		d.Atomic, p = c.atomic()
	case "isolated":
		twice = d.Isolated != nil
		d.Isolated, p = f.isolated(c, pos)
	case "split":
		twice = d.Split != nil
		d.Split, p = c.split()
	case "orelse":
		twice, d.OrElse, p = d.OrElse, true, c.noOptions()
	case "pure":
		twice, d.Pure, p = d.Pure, true, c.noOptions()
	}
	switch {
	case p != nil:
	case twice:
		p = problem(c.pos, "%s is given twice", c)
	case before != none && (d.Pure || d.OrElse):
		p = problem(c.pos, "%s cannot be combined with the directive above it", c)
	case c.name == "isolated" && (d.Atomic != nil || d.Split != nil):
		p = problem(c.pos, "//tm:isolated cannot be inside a transaction; put it first to run the transaction inside it")
	}
	if !f.report(p) {
		f.set.On[n] = &d
		f.set.Isolates = f.set.Isolates || d.Isolated != nil
		f.set.Relaxed = f.set.Relaxed || d.Atomic != nil && d.Atomic.MayBeIrrevocable()
	}
}

func (f *finder) onVars(decl *ast.GenDecl) {
	all := f.isStrong(f.take(decl))
	for _, spec := range decl.Specs {
		if one := f.isStrong(f.take(spec)); one || all {
			f.addStrong(spec.(*ast.ValueSpec).Names)
		}
	}
}

func (f *finder) isStrong(comments []comment) (strong bool) {
	for _, c := range comments {
		if c.name != "strong" {
			f.misplaced(c)
		} else if !f.report(c.noOptions()) {
			strong = true
		}
	}
	return strong
}

func (f *finder) addStrong(names []*ast.Ident) {
	for _, name := range names {
		if v, ok := f.pkg.Info.Defs[name].(*types.Var); ok {
			f.set.Strong = append(f.set.Strong, v)
		}
	}
}

// fieldNames returns the identifiers that declare a field, embedded or not.
func fieldNames(field *ast.Field) []*ast.Ident {
	if len(field.Names) > 0 {
		return field.Names
	}
	return []*ast.Ident{syntax.TypeName(field.Type)}
}
