package analysis

import (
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
		var edits []guard.Edit
		if !constrained {
			report.Message = `this file needs the constraint //go:build gotm or the guard, ` + guardImport + `, or plain "go build" compiles it with no atomicity`
			edits = guard.Constrain(file)
		}
		if wantsImport {
			edits = append(edits, guard.Import(pass.Fset, file, guard.Spec))
		}
		isCopy := pass.Fset.Position(file.Package).Filename != pass.Fset.File(file.Package).Name() // as cgo makes
		if len(edits) > 0 && !isCopy {
			fix := analysis.SuggestedFix{Message: "Guard the file"}
			for _, edit := range edits {
				fix.TextEdits = append(fix.TextEdits, analysis.TextEdit(edit))
			}
			report.SuggestedFixes = []analysis.SuggestedFix{fix}
		}
		pass.Report(report)
	}
	return nil, nil
}

const guardImport = "import " + guard.Spec
