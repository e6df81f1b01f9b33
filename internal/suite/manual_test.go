package suite

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// The Go code of these pages must stand in the topic manual, which runs it.
var pagesWithCode = []string{
	"README.md", "docs/guide.md", "docs/directives.md", "docs/tm.md", "docs/guarantee.md", "docs/architecture.md",
}

var (
	goBlock = regexp.MustCompile("(?s)```go\n(.*?)```")
	link    = regexp.MustCompile(`\]\(([^):#]+)[)#]`)
	code    = regexp.MustCompile("(?s)```.*?```|`[^`]*`")
)

func squeezed(text string) string { return strings.Join(strings.Fields(text), " ") }

func glob(t *testing.T, pattern string) []string {
	names, err := filepath.Glob(pattern)
	if len(names) == 0 {
		t.Fatalf("nothing matches %s: %v", pattern, err)
	}
	return names
}

func TestManualShowsTestedCode(t *testing.T) {
	var tested string
	for _, name := range glob(t, "manual/*_test.go") {
		tested += squeezed(readText(t, name)) + " "
	}
	for _, page := range pagesWithCode {
		for _, block := range goBlock.FindAllStringSubmatch(readText(t, filepath.Join(root, page)), -1) {
			if !strings.Contains(tested, squeezed(block[1])) {
				t.Errorf("%s has code that no test runs:\n%s", page, block[1])
			}
		}
	}
}

func TestManualHasNoBrokenLinks(t *testing.T) {
	for _, page := range append(glob(t, filepath.Join(root, "docs", "*.md")), filepath.Join(root, "README.md")) {
		for _, match := range link.FindAllStringSubmatch(code.ReplaceAllString(readText(t, page), ""), -1) {
			if _, err := os.Stat(filepath.Join(filepath.Dir(page), match[1])); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
}
