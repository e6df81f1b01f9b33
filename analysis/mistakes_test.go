package analysis

import (
	"fmt"
	"os"
	"regexp"
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"
	"golang.org/x/tools/go/analysis/checker"
	"golang.org/x/tools/go/packages"
)

var wantComment = regexp.MustCompile("// want `(.*)`")

// Each package has the mistakes that one check must find, and correct code that
// resembles them. All checks run on all, so none may speak for another; analysistest
// would load the standard library for each, and want their facts spelt out.
func TestMistakes(t *testing.T) {
	pkgs, err := packages.Load(&packages.Config{
		Mode: packages.LoadAllSyntax, Tests: true,
		Env: append(os.Environ(), "GOPATH="+analysistest.TestData(), "GO111MODULE=off", "GOWORK=off", "GOFLAGS="),
	}, "mistakes/...")
	if err != nil || len(pkgs) == 0 || packages.PrintErrors(pkgs) > 0 {
		t.Fatalf("loaded %d packages: %v", len(pkgs), err)
	}
	graph, err := checker.Analyze(append(excusable, excuses), pkgs, &checker.Options{SanityCheck: true})
	if err != nil {
		t.Fatal(err)
	}
	wanted, found := map[string]*regexp.Regexp{}, map[string]bool{}
	for _, pkg := range pkgs {
		for _, file := range pkg.Syntax {
			for _, group := range file.Comments {
				if m := wantComment.FindStringSubmatch(group.List[0].Text); m != nil {
					pos := pkg.Fset.Position(group.Pos())
					wanted[fmt.Sprintf("%s:%d", pos.Filename, pos.Line)] = regexp.MustCompile(m[1])
				}
			}
		}
	}
	for action := range graph.All() {
		if action.Err != nil {
			t.Errorf("%s: %v", action, action.Err)
		}
	}
	for _, action := range graph.Roots {
		for _, d := range action.Diagnostics {
			pos := action.Package.Fset.Position(d.Pos)
			line := fmt.Sprintf("%s:%d", pos.Filename, pos.Line)
			if found[line] = true; wanted[line] == nil || !wanted[line].MatchString(d.Message) {
				t.Errorf("%s: got %q, want %v", line, d.Message, wanted[line])
			}
		}
	}
	for line, pattern := range wanted {
		if !found[line] {
			t.Errorf("%s: no report, want %v", line, pattern)
		}
	}
}
