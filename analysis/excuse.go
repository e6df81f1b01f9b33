package analysis

import (
	"go/ast"
	"go/token"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"
)

const excusePrefix = "//gotm:ignore"

// excusable lists the analyzers whose reports are of likely mistakes, not certain ones.
var excusable = []*analysis.Analyzer{
	droppedErrors, clocks, escapes, lateUndos, loops, Mixed, receivers, rollbacks, sharedData, staleChecks, Strong, unreached,
}

var excuses = &analysis.Analyzer{
	Name: "tmignore",
	Doc: `check //gotm:ignore comments

"//gotm:ignore tmshared why" silences that check on its own line, or if it stands
alone, on the next line of code. One that names no such check would do nothing.`,
	Run: checkExcuses,
}

func checkExcuses(pass *analysis.Pass) (any, error) {
	var known []string
	for _, a := range excusable {
		known = append(known, a.Name)
	}
	for _, file := range pass.Files {
		for _, group := range file.Comments {
			for _, c := range group.List {
				if slices.ContainsFunc(excusedChecks(c), func(name string) bool { return !slices.Contains(known, name) }) {
					pass.Reportf(c.Pos(), "%s must be followed by one or more of %s, joined by commas", excusePrefix, strings.Join(known, ", "))
				}
			}
		}
	}
	return nil, nil
}

// excusedChecks returns nil if c is no excuse.
func excusedChecks(c *ast.Comment) []string {
	rest, ok := strings.CutPrefix(c.Text+" ", excusePrefix+" ")
	if !ok {
		return nil
	}
	names, _, _ := strings.Cut(strings.TrimSpace(rest), " ")
	return strings.Split(names, ",")
}

// reportUnlessExcused adds the check's name, which is what an excuse needs.
func reportUnlessExcused(pass *analysis.Pass, d analysis.Diagnostic) {
	if !isExcused(pass, pass.Analyzer.Name, d.Pos) {
		d.Message += " (" + pass.Analyzer.Name + ")"
		pass.Report(d)
	}
}

func isExcused(pass *analysis.Pass, check string, pos token.Pos) bool {
	line := func(pos token.Pos) int { return pass.Fset.PositionFor(pos, false).Line }
	for _, file := range pass.Files {
		if pos < file.FileStart || pos > file.FileEnd {
			continue
		}
		for _, group := range file.Comments {
			if !slices.ContainsFunc(group.List, func(c *ast.Comment) bool { return slices.Contains(excusedChecks(c), check) }) {
				continue
			}
			if line(group.Pos()) == line(pos) {
				return true
			} else if line(group.End())+1 != line(pos) {
				continue
			}
			for n := range ast.Preorder(file) {
				if n.End() <= group.Pos() && line(n.End()) == line(group.Pos()) || n.Pos() < group.Pos() && line(n.Pos()) == line(group.Pos()) {
					return false // it belongs to the code before it
				}
			}
			return true
		}
	}
	return false
}
