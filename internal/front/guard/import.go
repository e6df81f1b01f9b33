package guard

import (
	"bytes"
	"go/ast"
	"go/parser"
	"go/token"
	"slices"
	"strconv"
)

// Path is that of the guard: the package whose import stops a program that gotm did not build.
const Path = "github.com/gotm-dev/gotm/runtime/guard"

// ImportedAt returns where file imports the guard, or token.NoPos.
func ImportedAt(file *ast.File) token.Pos {
	if i := slices.IndexFunc(file.Imports, isGuard); i >= 0 {
		return file.Imports[i].Pos()
	}
	return token.NoPos
}

func isGuard(spec *ast.ImportSpec) bool {
	path, _ := strconv.Unquote(spec.Path.Value)
	return path == Path
}

// Lift returns a file's text with spaces in place of its imports of the guard.
func Lift(text []byte) []byte {
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "", text, parser.ImportsOnly)
	if err != nil {
		return text
	}
	text = slices.Clone(text)
	blank := func(n ast.Node) {
		start, end := fset.File(n.Pos()).Offset(n.Pos()), fset.File(n.Pos()).Offset(n.End())
		if rest, ok := bytes.CutPrefix(bytes.TrimLeft(text[end:], " \t"), []byte(";")); ok {
			end = len(text) - len(rest)
		}
		for i := start; i < end; i++ {
			if text[i] != '\n' {
				text[i] = ' '
			}
		}
	}
	for _, decl := range file.Decls {
		specs := decl.(*ast.GenDecl).Specs
		for _, spec := range specs {
			switch {
			case !isGuard(spec.(*ast.ImportSpec)):
			case len(specs) == 1:
				blank(decl)
			default:
				blank(spec)
			}
		}
	}
	return text
}
