package effect

import (
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"strings"
	"testing"

	"github.com/gotm-dev/gotm/internal/front/source"
)

// To miss a package here is wrong, and to name one needlessly makes transactions run one at a time.
func TestAlters(t *testing.T) {
	const imports = `package p; import ("reflect"; "strconv"; "time"; "unicode")
		var _, _, _, _ = reflect.TypeOf, strconv.Atoi, time.Now, unicode.IsUpper
		func swap[T any](a, b *T) { *a, *b = *b, *a }
		`
	fset, from := token.NewFileSet(), importer.Default()
	for want, decls := range map[string][]string{
		"": {
			"var _ = time.Now().In(time.Local)", "func f(l *time.Location) { l = time.UTC }", "var _ = strconv.ErrRange == nil",
			"var _ = unicode.In('a', unicode.Upper)", "var _ = []*unicode.RangeTable{unicode.Han}", "type T struct{ t reflect.Type }",
		},
		"time": {
			"func f() { time.Local = nil }", "var _ = &time.UTC", "type T time.Location", "func f(a, b *time.Location) { *a = *b }",
			"func f(a, b *time.Location) { swap(a, b) }", "func f(c chan *time.Location) { for time.Local = range c {} }",
		},
		"strconv": {"func f() { strconv.ErrRange = nil }"},
		"unicode": {
			"func f() { unicode.Upper = nil }", "func f(t *unicode.RangeTable) { t.R16[0].Lo++ }",
			"func f(t *unicode.RangeTable) { t.LatinOffset = 0 }", "func f(t *unicode.RangeTable) *int { return &t.LatinOffset }",
			"func f() { clear(unicode.PrintRanges) }", "var _ = unicode.CaseRanges",
		},
		"reflect": {
			"type T struct{ reflect.Type }", "func f() { _ = struct{ reflect.Type }{} }", "type T = reflect.Type",
			"type T interface{ reflect.Type; M() }",
		},
	} {
		for _, decl := range decls {
			file, err := parser.ParseFile(fset, "p.go", imports+decl, 0)
			if err != nil {
				t.Fatal(err)
			}
			pkg := &source.Package{Fset: fset, Files: []*ast.File{file}, Info: source.NewInfo(), Path: "p"}
			if pkg.Types, err = (&types.Config{Importer: from}).Check("p", fset, pkg.Files, pkg.Info); err != nil {
				t.Fatal(err)
			}
			if got := strings.Join(Summarize(pkg).Alters, " "); got != want {
				t.Errorf("%s alters %q, want %q", decl, got, want)
			}
		}
	}
}
