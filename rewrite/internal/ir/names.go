package ir

import (
	"go/token"
	"go/types"
	"strconv"
	"strings"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// Names makes all generated names of a package from its prefix, with which no
// name of the user's begins. See effect.ChoosePrefix.
type Names string

// Local makes a name that is not exported.
func (n Names) Local(name string) string { return string(n) + "_" + name }

// Exported makes one that is.
func (n Names) Exported(name string) string { return "T" + string(n[1:]) + name }

// Derived names a function of some kind that is derived from fn. A method's name
// starts with the length of its type's, so that T.a_b and T_a.b differ.
func (n Names) Derived(kind string, fn *types.Func) string { return n.Local(kind + qualified(fn)) }

// Clone names the clone of a function, or of a method of a type that is not generic.
func (n Names) Clone(fn *types.Func) string {
	if fn.Exported() {
		return n.Exported(qualified(fn))
	}
	return n.Derived("clone", fn)
}

// View names the type whose methods are the clones of a generic type's methods.
// As functions, they would need type arguments that a caller may be unable to spell.
func (n Names) View(typeName string) string { return n.Exported("View_" + typeName) }

func qualified(fn *types.Func) string {
	if recv := fn.Signature().Recv(); recv != nil && syntax.NamedOf(recv.Type()) != nil {
		name := syntax.NamedOf(recv.Type()).Obj().Name()
		return strconv.Itoa(len(name)) + "_" + name + "_" + fn.Name()
	}
	return "_" + fn.Name()
}

// Fields gives a usable name to each variable of list, and returns the names.
func (n Names) Fields(list *dst.FieldList, hint string) (all []dst.Expr) {
	if list == nil {
		return nil
	}
	list.Opening, list.Closing = true, true
	for _, field := range list.List {
		if len(field.Names) == 0 {
			field.Names = []*dst.Ident{dst.NewIdent("_")}
		}
		for _, name := range field.Names {
			if name.Name == "_" {
				name.Name = n.Local(hint + "_" + strconv.Itoa(len(all)))
			}
			all = append(all, dst.NewIdent(name.Name))
		}
	}
	return all
}

// LineMarker starts the comments that tie a statement of Go to a position.
func (n Names) LineMarker() string { return "//" + n.Local("at:") }

// TokenMarker starts those that tie the next token to one.
func (n Names) TokenMarker() string { return "/*" + n.Local("at:") }

// TokenAt returns the comment that ties the next token to pos.
func (n Names) TokenAt(pos token.Pos) string { return n.TokenMarker() + strconv.Itoa(int(pos)) + "*/" }

// Mark puts the statement s of Go on its own line, and ties it to pos unless it is tied.
func (n Names) Mark(s dst.Stmt, pos token.Pos) {
	decs := s.Decorations()
	decs.Before, decs.After = max(decs.Before, dst.NewLine), max(decs.After, dst.NewLine)
	if last := len(decs.Start) - 1; last < 0 || !strings.HasPrefix(decs.Start[last], n.LineMarker()) {
		if last >= 0 && strings.HasPrefix(decs.Start[last], "/*") {
			decs.Start.Append("\n")
		}
		decs.Start.Append(n.LineMarker() + strconv.Itoa(int(pos)))
	}
}

// Import returns the name under which generated code imports path.
func (f *File) Import(path, hint string) string {
	if name, ok := f.Imports[path]; ok {
		return name
	}
	name := f.Names.Local(hint)
	for _, taken := range f.Imports {
		if taken == name {
			name += "_" + strconv.Itoa(len(f.Imports))
			break
		}
	}
	f.Imports[path] = name
	return name
}

// Temps names the temporaries and labels of one declaration.
type Temps struct {
	Names Names
	made  map[string]bool
}

// Name returns a new name.
func (t *Temps) Name(hint string) string {
	if t.made == nil {
		t.made = map[string]bool{}
	}
	name := t.Names.Local(hint + strconv.Itoa(len(t.made)+1))
	t.made[name] = true
	return name
}

// New returns a new variable.
func (t *Temps) New(hint string) dst.Expr { return dst.NewIdent(t.Name(hint)) }

// Several returns n new variables.
func (t *Temps) Several(n int, hint string) []dst.Expr {
	list := make([]dst.Expr, n)
	for i := range list {
		list[i] = t.New(hint)
	}
	return list
}

// Has reports whether x is one of them.
func (t *Temps) Has(x dst.Expr) bool { return t.made[NameOf(x)] }
