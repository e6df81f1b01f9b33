package generate

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/effect"
)

// portableSummary describes a package of the module in a way that holds for code
// which is compiled elsewhere, and outside cgo's reach.
func (b *builder) portableSummary(path string) (*effect.Summary, error) {
	pkg, err := b.source(path)
	if err != nil {
		return nil, err
	}
	b.keepBranches(pkg)
	directives := directive.Find(pkg.Package)
	summary := effect.SummarizeWith(pkg.Package, directives)
	if !b.prog.Package(path).UsesCgo() {
		return summary, nil
	}
	for n, id := range effect.Units(pkg.Package, directives) {
		if f := summary.Funcs[id]; f != nil && f.Kind == effect.Declared && mentionsC(n) && (f.Class != effect.Pure || len(f.Steps) > 0) {
			// The planner gives no clone to a function that looks like assembly.
			f.Tidy = false
			f.Class, f.Steps = effect.Irrevocable, []effect.Step{{What: "code that uses cgo, which gotm generate cannot clone", Pos: f.Pos}}
		}
	}
	return summary, nil
}

func mentionsC(n ast.Node) bool {
	for n := range ast.Preorder(n) {
		if id, ok := n.(*ast.Ident); ok && (strings.HasPrefix(id.Name, "_C") || strings.HasPrefix(id.Name, "_cgo")) {
			return true
		}
	}
	return false
}

// keepBranches forgets the value of each condition, such as runtime.GOOS == "js",
// that is constant only for this target. The branch it rules out then counts.
func (b *builder) keepBranches(pkg *checked) {
	for _, file := range pkg.Files {
		for n := range ast.Preorder(file) {
			stmt, ok := n.(*ast.IfStmt)
			if !ok {
				continue
			}
			for n := range ast.Preorder(stmt.Cond) {
				e, _ := n.(ast.Expr)
				if tv := pkg.Info.Types[e]; tv.Value != nil && isBoolean(tv.Type) && b.varies(pkg, e) {
					tv.Value = nil
					pkg.Info.Types[e] = tv
				}
			}
		}
	}
}

func isBoolean(t types.Type) bool {
	basic, ok := t.Underlying().(*types.Basic)
	return ok && basic.Info()&types.IsBoolean != 0
}

// varies reports whether a constant expression in pkg may have another value on
// a target that selects the same files of pkg.
func (b *builder) varies(pkg *checked, n ast.Node) bool {
	for n := range ast.Preorder(n) {
		id, _ := n.(*ast.Ident)
		switch obj := pkg.Info.Uses[id].(type) {
		case *types.Builtin:
			if obj.Pkg() == types.Unsafe || obj.Name() == "len" || obj.Name() == "cap" {
				return true
			}
		case *types.TypeName:
			if slices.Contains([]string{"int", "uint", "uintptr"}, obj.Name()) {
				return true
			}
		case *types.Const:
			if obj.Pkg() != nil && b.constantVaries(pkg, obj) {
				return true
			}
		}
	}
	return false
}

func (b *builder) constantVaries(user *checked, c *types.Const) bool {
	pkg, pos := user, c.Pos()
	if c.Pkg() != user.Types {
		if b.dirOf(c.Pkg().Path()) == nil {
			return true
		}
		var err error
		if pkg, err = b.source(c.Pkg().Path()); err != nil {
			return true
		}
		pos = pkg.Types.Scope().Lookup(c.Name()).Pos()
	}
	for _, parsed := range pkg.Files {
		if pos < parsed.FileStart || pos > parsed.FileEnd {
			continue
		}
		if f := b.fileOf(pkg, parsed); f == nil || pkg != user && f.when != nil {
			return true
		}
		return slices.ContainsFunc(valuesOf(parsed, pos), func(e ast.Expr) bool { return b.varies(pkg, e) })
	}
	return true
}

// valuesOf returns the expression of the constant declared at pos, which it may
// repeat from an earlier line.
func valuesOf(file *ast.File, pos token.Pos) []ast.Expr {
	var values []ast.Expr
	for n := range ast.Preorder(file) {
		if spec, ok := n.(*ast.ValueSpec); ok {
			if len(spec.Values) > 0 {
				values = spec.Values
			}
			if i := slices.IndexFunc(spec.Names, func(id *ast.Ident) bool { return id.Pos() == pos }); i >= 0 {
				return values[i : i+1]
			}
		}
	}
	return nil
}
