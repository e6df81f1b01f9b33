package effect

import (
	"go/ast"
	"go/types"
	"maps"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// Some memory is read without barriers because hardly any program changes it: an
// unexported variable that its package never assigns, time.Local, the tables of
// unicode. Likewise a reflect.Type is taken to be reflect's own. A program that may
// break such a trust alters the package. Summaries say what each function trusts
// and each package alters, and the plan puts the two together.

func (u *unit) trust(path string) {
	if !slices.Contains(u.Trusts, path) {
		u.Trusts = append(u.Trusts, path)
	}
}

// Distrust returns what becomes of e, the effect of code that trusts the package at
// path, in a program that alters it.
func (e Effect) Distrust(path string) Effect {
	if path == "reflect" {
		e.Flags |= CallsBack
	}
	return Effect{max(e.Class, Reads), e.Flags | Makes}
}

// ModelIn is ModelOf for the program that pkg is part of.
func ModelIn(pkg *source.Package, id ID) (Model, bool) {
	m, ok := ModelOf(id)
	if m.Trusting && slices.Contains(pkg.Altered, id.Path()) {
		e := Effect{m.Class, m.Flags}.Distrust(id.Path())
		if m.Class, m.Flags = e.Class, e.Flags; m.Rule == AsIs || m.Rule == Scan {
			m.Rule = Inspect
		}
	}
	return m, ok
}

// alters lists the packages with models that pkg may alter.
func alters(pkg *source.Package) []string {
	info, altered := pkg.Info, map[string]bool{}
	variable := func(v *types.Var) {
		if v != nil && v.Pkg() != nil && !v.IsField() && Tabled(v.Pkg().Path()) {
			altered[v.Pkg().Path()] = true
		}
	}
	written := func(e ast.Expr) {
		v, _ := sharing.Root(info, e)
		variable(v)
		field, _ := ast.Unparen(e).(*ast.SelectorExpr)
		if sel := info.Selections[field]; sel != nil && PathOf(pkg, sel.Obj().Pkg()) == "unicode" {
			altered["unicode"] = true
		}
	}
	// The variables point to tables, and to change one takes a value of its type.
	value := func(t types.Type) {
		if slice, ok := t.Underlying().(*types.Slice); ok {
			t = slice.Elem()
		}
		id, _ := TypeID(pkg, t)
		if _, isPointer := syntax.Deref(t); !isPointer && id != "" && (id == "time Location" || id.Path() == "unicode") {
			altered[id.Path()] = true
		}
	}
	// Only by embedding it can a type implement reflect.Type. Under a new name, another package may.
	extended := func(e ast.Expr) {
		if i, ok := info.TypeOf(e).Underlying().(*types.Interface); ok {
			for m := range i.Methods() {
				if !m.Exported() && m.Pkg().Path() == "reflect" {
					altered["reflect"] = true
				}
			}
		}
	}
	for _, file := range pkg.Files {
		for n := range ast.Preorder(file) {
			sharing.Changes(info, n, written)
			if e := sharing.Addressed(info, n); e != nil {
				written(e)
			}
			if e, ok := n.(ast.Expr); ok && info.Types[e].IsValue() {
				value(info.TypeOf(e))
			}
			switch n := n.(type) {
			case *ast.Ident:
				if v, ok := info.Uses[n].(*types.Var); ok && syntax.Is[*types.Slice](v.Type()) {
					variable(v)
				}
				for t := range info.Instances[n].TypeArgs.Types() {
					value(t)
				}
			case *ast.TypeSpec:
				extended(n.Type)
				value(info.TypeOf(n.Type))
			case *ast.StructType:
				for _, field := range n.Fields.List {
					if field.Names == nil {
						extended(field.Type)
					}
				}
			}
		}
	}
	return slices.Sorted(maps.Keys(altered))
}
