package analysis

import (
	"go/ast"

	"golang.org/x/tools/go/analysis"

	"github.com/gotm-dev/gotm/internal/front/guard"
)

// Guard checks that the go command cannot compile a directive as a comment.
var Guard = &analysis.Analyzer{
	Name: "tmguard",
	Doc: `check that files with directives have //go:build gotm

Without that line, plain "go build" compiles the file with no atomicity. The fix
adds it, or merges it with the file's constraint. A file whose only directive is
//tm:pure needs none.`,
	Run: checkGuards,
}

func checkGuards(pass *analysis.Pass) (any, error) {
	for _, file := range pass.Files {
		if pos := guard.NeededAt(file); pos.IsValid() && !guard.Holds(guard.Of(file)) {
			pass.Report(analysis.Diagnostic{
				Pos:            pos,
				Message:        `this file needs the constraint //go:build gotm, or plain "go build" compiles it with no atomicity`,
				SuggestedFixes: addGuard(pass, file),
			})
		}
	}
	return nil, nil
}

func addGuard(pass *analysis.Pass, file *ast.File) []analysis.SuggestedFix {
	rest, possible := guard.Assume(guard.Of(file), guard.Tag, true)
	isCopy := pass.Fset.Position(file.Package).Filename != pass.Fset.File(file.Package).Name() // as cgo makes
	if !possible || isCopy {
		return nil
	}
	line := "//go:build " + guard.And(guard.Is(guard.Tag), rest).String()
	var edits []analysis.TextEdit
	for _, old := range guard.Lines(file) {
		edits = append(edits, analysis.TextEdit{Pos: old.Pos(), End: old.End()})
	}
	if len(edits) == 0 {
		// FileStart may be a byte-order mark.
		start := min(file.Package, file.Comments[0].Pos())
		edits, line = []analysis.TextEdit{{Pos: start, End: start}}, line+"\n\n"
	}
	edits[0].NewText = []byte(line)
	return []analysis.SuggestedFix{{Message: "Add the constraint gotm", TextEdits: edits}}
}
