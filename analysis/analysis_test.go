package analysis

import (
	"testing"

	"golang.org/x/tools/go/analysis/analysistest"
)

func TestAnalyzers(t *testing.T) {
	dir := analysistest.TestData()
	analysistest.Run(t, dir, Directives, "directives")
	analysistest.Run(t, dir, Effects, "effects")
	analysistest.Run(t, dir, Strong, "strong")
	analysistest.Run(t, dir, Mixed, "mixed")
	analysistest.RunWithSuggestedFixes(t, dir, Guard, "guard")
}
