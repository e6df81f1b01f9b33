package runtime

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// Stored files call this package by name, and gotm tells an outdated copy of it by
// Version. So no name may go, and a new one needs a new version with its own list.
func TestExportedNamesAreThoseOfVersion(t *testing.T) {
	var want []string
	for v := 1; v <= Version; v++ {
		list, err := os.ReadFile(fmt.Sprintf("testdata/api/%d.txt", v))
		if err != nil {
			t.Fatal(err)
		}
		want = append(want, strings.Fields(string(list))...)
	}
	got := exportedNames(t)
	for _, name := range got {
		if !slices.Contains(want, name) {
			t.Errorf("%s is in no version's list", name)
		}
	}
	for _, name := range want {
		if !slices.Contains(got, name) {
			t.Errorf("%s has been released, and is gone", name)
		}
	}
}

func exportedNames(t *testing.T) (names []string) {
	add := func(ids ...*ast.Ident) {
		for _, id := range ids {
			if id.IsExported() {
				names = append(names, id.Name)
			}
		}
	}
	paths, _ := filepath.Glob("*.go")
	for _, path := range slices.DeleteFunc(paths, func(p string) bool { return strings.HasSuffix(p, "_test.go") }) {
		file, err := parser.ParseFile(token.NewFileSet(), path, nil, 0)
		if err != nil {
			t.Fatal(err)
		}
		ast.Inspect(file, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.FuncDecl:
				if n.Recv == nil {
					add(n.Name)
				}
			case *ast.TypeSpec:
				add(n.Name)
			case *ast.ValueSpec:
				add(n.Names...)
			default:
				return true
			}
			return false
		})
	}
	return names
}
