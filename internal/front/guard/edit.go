package guard

import (
	"go/ast"
	"go/token"
	"strings"
)

// Spec imports the guard.
const Spec = `_ "` + Path + `"`

// An Edit replaces the text from Pos to End.
type Edit struct {
	Pos, End token.Pos
	NewText  []byte
}

// Constrain returns the edits that add the tag to file's constraint, in the order of the source.
func Constrain(file *ast.File) (edits []Edit) {
	rest, possible := Assume(Of(file), Tag, true)
	if !possible {
		return nil
	}
	line := "//go:build " + And(Is(Tag), rest).String()
	for _, old := range Lines(file) {
		edits = append(edits, Edit{Pos: old.Pos(), End: old.End()})
	}
	if len(edits) == 0 {
		// FileStart may be a byte-order mark.
		start := min(file.Package, file.Comments[0].Pos())
		edits, line = []Edit{{Pos: start, End: start}}, line+"\n\n"
	}
	edits[0].NewText = []byte(line)
	return edits
}

// Import returns the edit that puts specs last among the imports, in a group of its own.
func Import(fset *token.FileSet, file *ast.File, specs ...string) Edit {
	group, declaration := "\n\t"+strings.Join(specs, "\n\t")+"\n", "\n\nimport "+specs[0]
	if len(specs) > 1 {
		declaration = "\n\nimport (" + group + ")"
	}
	at, text := file.Name.End(), declaration
	for _, decl := range file.Decls {
		if decl, ok := decl.(*ast.GenDecl); ok && decl.Tok == token.IMPORT && decl.Rparen.IsValid() {
			at, text = decl.Rparen, group
		} else if ok && decl.Tok == token.IMPORT {
			at, text = decl.End(), declaration
		}
	}
	for _, comments := range file.Comments { // a remark stays on its line
		if c := comments.List[0]; text[1] == '\n' && c.Pos() >= at && c.Pos() <= at+1 && fset.Position(c.Pos()).Line == fset.Position(at).Line {
			at = c.End()
		}
	}
	return Edit{Pos: at, End: at, NewText: []byte(text)}
}
