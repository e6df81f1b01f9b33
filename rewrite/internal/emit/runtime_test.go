package emit

import (
	"go/ast"
	"go/parser"
	"go/token"
	"slices"
	"strconv"
	"testing"

	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

func TestEachIntrinsicCanBeEmitted(t *testing.T) {
	known := map[string]int{}
	for op := range runtimeNames {
		known[op.Name]++
	}
	for op := range helpers {
		known[op.Name]++
	}
	for _, op := range []*ir.Op{ir.True, ir.False, ir.TheDescriptor, ir.NoDescriptor, ir.NotShort, ir.Receive, ir.SplitSite} {
		known[op.Name]++ // intrinsic has a case for it
	}
	file, err := parser.ParseFile(token.NewFileSet(), "../ir/intrinsic.go", nil, 0)
	if err != nil {
		t.Fatal(err)
	}
	var declared []string
	for n := range ast.Preorder(file) {
		if lit, ok := n.(*ast.CompositeLit); ok && lit.Type.(*ast.Ident).Name == "Op" {
			name, _ := strconv.Unquote(lit.Elts[0].(*ast.BasicLit).Value)
			if declared = append(declared, name); known[name] != 1 {
				t.Errorf("%s has %d translations", name, known[name])
			}
		}
	}
	if slices.Sort(declared); len(slices.Compact(declared)) != len(known) {
		t.Errorf("there are translations for %d names, and the intrinsics are %v", len(known), declared)
	}
}
