package suite

import (
	"flag"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

var update = flag.Bool("update", false, "write the rewriter's present output into docs/architecture.md")

var (
	// A block of plain text is a command's output.
	shownBlock     = regexp.MustCompile("(?s)```(?:go|text)\n(.*?)```")
	rewrittenBlock = regexp.MustCompile("(?s)```go rewritten\n(.*?)```")
	link           = regexp.MustCompile(`\]\(([^):#]*)(?:#([^)]+))?\)`)
	code           = regexp.MustCompile("(?s)```.*?```|`[^`]*`")
	heading        = regexp.MustCompile(`(?m)^#+ (.*)$`)
	punctuation    = regexp.MustCompile(`[^\w -]`)
)

func squeezed(text string) string { return strings.Join(strings.Fields(text), " ") }

// glob returns the module's files that match the patterns.
func glob(t *testing.T, patterns ...string) (names []string) {
	for _, pattern := range patterns {
		matches, err := filepath.Glob(filepath.Join(root, pattern))
		if len(matches) == 0 {
			t.Fatalf("nothing matches %s: %v", pattern, err)
		}
		names = append(names, matches...)
	}
	return names
}

func pages(t *testing.T) []string { return glob(t, "README.md", "docs/*.md", "bench/README.md") }

func TestManualShowsTestedCode(t *testing.T) {
	var tested string
	for _, name := range glob(t, "testdata/suite/manual/*_test.go", "examples/*/*.go", "testdata/script/*.txtar") {
		tested += squeezed(readText(t, name)) + " "
	}
	for _, page := range pages(t) {
		for _, block := range shownBlock.FindAllStringSubmatch(readText(t, page), -1) {
			if !strings.Contains(tested, squeezed(block[1])) {
				t.Errorf("%s has a block that is not in the topic manual, an example or a script:\n%s", page, block[1])
			}
		}
	}
}

func TestManualShowsTheRewrite(t *testing.T) {
	page := filepath.Join(root, "docs", "architecture.md")
	text := readText(t, page)
	before, after := shownBlock.FindStringSubmatch(text)[1], rewrittenBlock.FindStringSubmatch(text)[1]
	dir := t.TempDir()
	writeText(t, filepath.Join(dir, "go.mod"), "module bank\n\ngo 1.26\n")
	writeText(t, filepath.Join(dir, "bank.go"), "package bank\n\ntype Account struct{ Balance int }\n\n"+before)
	source := gotm(t, "explain", "-C", dir, "-source")
	functions := regexp.MustCompile(`(?ms)^func [^\n]*\{$.*?^}\n`).FindAllString(source, -1)
	switch want := strings.Join(functions, "\n"); {
	case after == want:
	case *update:
		writeText(t, page, strings.Replace(text, "rewritten\n"+after, "rewritten\n"+want, 1))
	default:
		t.Errorf("%s is out of date; run this test with -update. The rewrite is now:\n%s", page, want)
	}
}

func TestManualHasNoBrokenLinks(t *testing.T) {
	for _, page := range pages(t) {
		for _, match := range link.FindAllStringSubmatch(code.ReplaceAllString(readText(t, page), ""), -1) {
			target := page
			if match[1] != "" {
				target = filepath.Join(filepath.Dir(page), match[1])
			}
			if _, err := os.Stat(target); err != nil {
				t.Errorf("%s: %v", page, err)
			} else if match[2] != "" && !slices.Contains(anchors(readText(t, target)), match[2]) {
				t.Errorf("%s: %s has no heading #%s", page, target, match[2])
			}
		}
	}
}

func anchors(page string) (names []string) {
	for _, match := range heading.FindAllStringSubmatch(page, -1) {
		names = append(names, strings.ReplaceAll(punctuation.ReplaceAllString(strings.ToLower(match[1]), ""), " ", "-"))
	}
	return names
}
