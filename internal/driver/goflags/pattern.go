package goflags

import (
	"go/build"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/driver/gocmd"
)

// CutPattern splits the value of a per-package flag such as -gcflags. An empty
// pattern stands for the packages named on the command line.
func CutPattern(value string) (pattern, args string) {
	value = strings.TrimSpace(value)
	pattern, args, found := strings.Cut(value, "=")
	if !found || strings.HasPrefix(value, "-") {
		return "", value
	}
	return strings.TrimSpace(pattern), args
}

// A Matcher matches packages against the patterns of per-package flags.
type Matcher struct {
	Dir   string   // what relative patterns start from
	Tools []string // the import paths that "tool" stands for
}

// keywords are the patterns that are not import paths.
var keywords = map[string]func(Matcher, *gocmd.Package) bool{
	"":     func(_ Matcher, p *gocmd.Package) bool { return !p.DepOnly },
	"all":  func(Matcher, *gocmd.Package) bool { return true },
	"std":  func(_ Matcher, p *gocmd.Package) bool { return p.Standard },
	"cmd":  func(_ Matcher, p *gocmd.Package) bool { return p.Standard && strings.HasPrefix(p.Path(), "cmd/") },
	"tool": func(m Matcher, p *gocmd.Package) bool { return slices.Contains(m.Tools, p.Path()) },
	"work": func(_ Matcher, p *gocmd.Package) bool { return p.Module != nil && p.Module.Main },
}

// Match reports whether pattern selects p.
func (m Matcher) Match(pattern string, p *gocmd.Package) bool {
	if match, ok := keywords[pattern]; ok {
		return match(m, p)
	}
	if build.IsLocalImport(filepath.ToSlash(pattern)) {
		return matchWildcards(filepath.ToSlash(filepath.Join(m.Dir, pattern)), filepath.ToSlash(p.Dir))
	}
	return matchWildcards(pattern, p.Path())
}

// matchWildcards lets "..." stand for any text that does not lead into a
// vendor directory, and "x/..." for x too.
func matchWildcards(pattern, path string) bool {
	if !strings.Contains(pattern, "...") {
		return pattern == path
	}
	hideVendor := func(s string) string { return strings.ReplaceAll("/"+s, "/vendor/", "/\x00/")[1:] }
	expr := regexp.QuoteMeta(hideVendor(pattern))
	if prefix, ok := strings.CutSuffix(expr, `/\.\.\.`); ok {
		expr = prefix + `(/\.\.\.)?`
	}
	matched, _ := regexp.MatchString("^"+strings.ReplaceAll(expr, `\.\.\.`, `[^\x00]*`)+"$", hideVendor(path))
	return matched
}

// For returns the arguments that the per-package flag name gives p: those of
// its last setting that matches.
func (m Matcher) For(flags List, name string, p *gocmd.Package) string {
	for _, f := range slices.Backward(flags) {
		if pattern, args := CutPattern(f.Value); f.Name == name && m.Match(pattern, p) {
			return args
		}
	}
	return ""
}
