package suite

import (
	"go/ast"
	"go/doc"
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// This covers what go doc lists, in every package but commands.
func TestExportedNamesHaveComments(t *testing.T) {
	module, err := filepath.Abs(root)
	if err != nil {
		t.Fatal(err)
	}
	for _, p := range list(t, "./...", `and (ne .Name "main") .GoFiles`) {
		internal := strings.Contains(filepath.ToSlash(strings.TrimPrefix(p.dir, module)), "/internal/")
		fset := token.NewFileSet()
		var files []*ast.File
		names, _ := filepath.Glob(filepath.Join(p.dir, "*.go"))
		for _, name := range slices.DeleteFunc(names, func(name string) bool { return strings.HasSuffix(name, "_test.go") }) {
			file, err := parser.ParseFile(fset, name, nil, parser.ParseComments)
			if err != nil {
				t.Fatal(err)
			}
			files = append(files, file)
		}
		docs, err := doc.NewFromFiles(fset, files, p.name)
		if err != nil {
			t.Fatal(err)
		}
		if docs.Doc == "" {
			t.Errorf("%s: the package has no comment", p.dir)
		}
		for _, id := range uncommented(docs, !internal) {
			t.Errorf("%s: %s has no comment", fset.Position(id.Pos()), id.Name)
		}
	}
}

// uncommented spares, in an internal package, the methods that every Go programmer
// knows, and the members of an enumeration, whose type has the comment.
func uncommented(docs *doc.Package, public bool) (ids []*ast.Ident) {
	funcs, values := docs.Funcs, slices.Concat(docs.Consts, docs.Vars)
	for _, typ := range docs.Types {
		if typ.Doc == "" {
			ids = append(ids, typ.Decl.Specs[0].(*ast.TypeSpec).Name)
		}
		funcs, values = slices.Concat(funcs, typ.Funcs, typ.Methods), slices.Concat(values, typ.Consts, typ.Vars)
	}
	for _, f := range funcs {
		if f.Doc == "" && (public || !slices.Contains([]string{"Error", "String", "Unwrap"}, f.Name)) {
			ids = append(ids, f.Decl.Name)
		}
	}
	for _, group := range values {
		if group.Doc == "" && (public || !isEnumeration(group.Decl)) {
			ids = append(ids, uncommentedIn(group.Decl)...)
		}
	}
	return ids
}

func isEnumeration(decl *ast.GenDecl) bool {
	return decl.Tok == token.CONST && slices.ContainsFunc(decl.Specs, func(spec ast.Spec) bool {
		return spec.(*ast.ValueSpec).Values == nil || spec.(*ast.ValueSpec).Type != nil
	})
}

// uncommentedIn lets one comment introduce several names of a group.
func uncommentedIn(decl *ast.GenDecl) (ids []*ast.Ident) {
	var above string
	for _, spec := range decl.Specs {
		spec := spec.(*ast.ValueSpec)
		if spec.Doc != nil {
			above = spec.Doc.Text()
		} else if spec.Comment == nil && !strings.Contains(above, spec.Names[0].Name) {
			ids = append(ids, spec.Names[0])
		}
	}
	return ids
}
