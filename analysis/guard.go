package analysis

import (
	"go/ast"
	"go/token"
	"strconv"

	"golang.org/x/tools/go/analysis"

	"github.com/gotm-dev/gotm/internal/front/guard"
)

// Guard checks that plain go cannot run a directive as a comment.
var Guard = &analysis.Analyzer{
	Name: "tmguard",
	Doc: `check that files with directives have the guard or //go:build gotm

With neither, plain "go build" compiles the file with no atomicity. The fix adds
the line, or merges it with the file's constraint. A file whose only directive is
//tm:pure needs nothing.`,
	Run: checkGuards,
}

var wantsImport bool

func init() {
	Guard.Flags.BoolVar(&wantsImport, "import", false, "ask for the guard in files with the constraint too, and have the fix add it")
}

func checkGuards(pass *analysis.Pass) (any, error) {
	for _, file := range pass.Files {
		pos, constrained := guard.NeededAt(file), guard.Holds(guard.Of(file))
		if !pos.IsValid() || guard.ImportedAt(file).IsValid() || constrained && !wantsImport {
			continue
		}
		report := analysis.Diagnostic{Pos: pos, Message: `this file needs the guard, ` + guardImport + `, or "go run FILE" and "go build -tags=gotm" compile it with no atomicity`}
		var edits []analysis.TextEdit
		if !constrained {
			report.Message = `this file needs the constraint //go:build gotm or the guard, ` + guardImport + `, or plain "go build" compiles it with no atomicity`
			edits = addConstraint(file)
		}
		if wantsImport {
			edits = append(edits, addImport(pass.Fset, file))
		}
		isCopy := pass.Fset.Position(file.Package).Filename != pass.Fset.File(file.Package).Name() // as cgo makes
		if len(edits) > 0 && !isCopy {
			report.SuggestedFixes = []analysis.SuggestedFix{{Message: "Guard the file", TextEdits: edits}}
		}
		pass.Report(report)
	}
	return nil, nil
}

const guardImport = `import _ "` + guard.Path + `"`

func addConstraint(file *ast.File) (edits []analysis.TextEdit) {
	rest, possible := guard.Assume(guard.Of(file), guard.Tag, true)
	if !possible {
		return nil
	}
	line := "//go:build " + guard.And(guard.Is(guard.Tag), rest).String()
	for _, old := range guard.Lines(file) {
		edits = append(edits, analysis.TextEdit{Pos: old.Pos(), End: old.End()})
	}
	if len(edits) == 0 {
		// FileStart may be a byte-order mark.
		start := min(file.Package, file.Comments[0].Pos())
		edits, line = []analysis.TextEdit{{Pos: start, End: start}}, line+"\n\n"
	}
	edits[0].NewText = []byte(line)
	return edits
}

// addImport puts the guard last among the imports, in a group of its own.
func addImport(fset *token.FileSet, file *ast.File) analysis.TextEdit {
	at, text := file.Name.End(), "\n\n"+guardImport
	for _, decl := range file.Decls {
		if decl, ok := decl.(*ast.GenDecl); ok && decl.Tok == token.IMPORT && decl.Rparen.IsValid() {
			at, text = decl.Rparen, "\n\t_ "+strconv.Quote(guard.Path)+"\n"
		} else if ok && decl.Tok == token.IMPORT {
			at, text = decl.End(), "\n\n"+guardImport
		}
	}
	for _, group := range file.Comments { // a remark stays on its line
		if c := group.List[0]; text[1] == '\n' && c.Pos() >= at && c.Pos() <= at+1 && fset.Position(c.Pos()).Line == fset.Position(at).Line {
			at = c.End()
		}
	}
	return analysis.TextEdit{Pos: at, End: at, NewText: []byte(text)}
}
