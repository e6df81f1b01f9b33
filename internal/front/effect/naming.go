package effect

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"hash/fnv"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// ChoosePrefix returns a string, beginning "tm", such that no name in pkg begins
// with it or its capitalized form and has an underscore. All generated names do.
func ChoosePrefix(pkg *source.Package) string {
	prefix := "tm"
	var taken []string
	for _, file := range pkg.Files {
		for _, imp := range file.Imports {
			if imp.Name != nil && imp.Name.Name == "." {
				// The import brings in the other package's generated names too.
				h := fnv.New32a()
				h.Write([]byte(pkg.Path))
				prefix = fmt.Sprintf("tm%04x", h.Sum32()&0xffff)
			}
		}
		ast.Inspect(file, func(n ast.Node) bool {
			if id, ok := n.(*ast.Ident); ok && len(id.Name) > 2 && id.Name[1] == 'm' && strings.Contains(id.Name, "_") {
				taken = append(taken, strings.ToLower(id.Name))
			}
			return true
		})
	}
	for i := 0; i < len(taken); i++ {
		if strings.HasPrefix(taken[i], prefix) {
			prefix, i = prefix+"x", -1
		}
	}
	return prefix
}

// CanImport reports whether code at pos may name package p. The compiler is
// given only a package's direct imports, and those of its tests only when
// compiling them.
func CanImport(pkg *source.Package, pos token.Pos, p *types.Package) bool {
	if p == pkg.Types {
		return true
	}
	isTest := func(pos token.Pos) bool { return strings.HasSuffix(pkg.Fset.Position(pos).Filename, "_test.go") }
	for _, file := range pkg.Files {
		for _, imp := range file.Imports {
			if name := pkg.Info.PkgNameOf(imp); name != nil && name.Imported() == p && (isTest(pos) || !isTest(imp.Pos())) {
				return true
			}
		}
	}
	return false
}

// Reachable returns how many of the embedded fields in path can be named from pkg.
func Reachable(pkg *source.Package, path []*types.Var) int {
	for i, field := range path {
		if !field.Exported() && field.Pkg() != pkg.Types {
			return i
		}
	}
	return len(path)
}

// RemoteHolder reports whether the clone of a statically called method cannot be
// named at the call. If so it returns the type of the last value on the way to
// the receiver that can.
func RemoteHolder(pkg *source.Package, call *ast.CallExpr, callee syntax.Callee) (types.Type, bool) {
	if callee.Selection == nil {
		return nil, false
	}
	path := syntax.FieldPath(callee.Selection)
	n := Reachable(pkg, path)
	if n == len(path) && CanImport(pkg, call.Pos(), callee.Func.Pkg()) {
		return nil, false
	}
	if n == 0 {
		return callee.Selection.Recv(), true
	}
	return path[n-1].Type(), true
}
