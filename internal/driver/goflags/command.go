// Package goflags reads a go command line the way the go command does.
package goflags

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// A Command is a parsed command line of go build, install, run or test.
type Command struct {
	Verb     string
	Flags    List // the build flags, those of GOFLAGS first
	Patterns []string
	// OtherFlags are the arguments before the packages that are not build flags,
	// or lack their value. It is not set for go test.
	OtherFlags []string
	// Profile is the value of gotm's own -tmprofile, which go run and go test do not get.
	Profile string

	words []word   // what go is to parse, but for the packages
	rest  []string // what follows: for go test, the arguments of the test binary
	err   error
}

// A word is one argument: a flag, with its value if that is known, or what may be a value.
type word struct{ flag, text string }

// Parse reads the arguments after "go verb". Mistakes in go's own flags are
// left for the go command to report.
func Parse(table Table, goflags, verb string, args []string) (*Command, error) {
	c := &Command{Verb: verb}
	defaults, err := Split(goflags)
	if err != nil {
		return nil, fmt.Errorf("parsing GOFLAGS: %w", err)
	}
	for _, arg := range defaults {
		c.readFlag(table, []string{arg})
	}
	if c.words, c.Profile, c.err = nil, "", nil; verb == "test" {
		c.readTestArgs(table, args)
		return c, c.err
	}

	for len(args) > 0 && isFlag(args[0]) {
		all, before := args, len(c.Flags)
		if args, _ = c.readFlag(table, args); len(c.Flags) == before {
			c.OtherFlags = append(c.OtherFlags, all[:len(all)-len(args)]...)
		}
	}
	if c.rest = append(c.rest, args...); len(args) > 0 && args[0] == "--" {
		args = args[1:]
	}
	if c.Patterns = args; verb == "run" {
		c.Patterns = runTarget(args)
	}
	return c, c.err
}

// runTarget separates the package from the program's own arguments.
func runTarget(args []string) []string {
	files := 0
	for files < len(args) && strings.HasSuffix(args[files], ".go") {
		files++
	}
	return args[:min(max(files, 1), len(args))]
}

// readTestArgs follows go test, which takes flags on both sides of the
// packages, and hands what it does not know to the test binary.
func (c *Command) readTestArgs(table Table, args []string) {
	var patternsClosed, mayBeValue bool
	for len(args) > 0 {
		switch arg := args[0]; {
		case arg == "-args" || arg == "--args":
			c.rest = args
			return
		case isFlag(arg):
			var known bool
			args, known = c.readFlag(table, args)
			patternsClosed = patternsClosed || !known || len(c.Patterns) > 0
			mayBeValue = !known && !strings.Contains(arg, "=")
		case arg == "--" || patternsClosed && !mayBeValue:
			c.rest = append([]string{"-args"}, args...)
			return
		case patternsClosed:
			c.words, args, mayBeValue = append(c.words, word{text: arg}), args[1:], false
		default:
			c.Patterns, args = append(c.Patterns, arg), args[1:]
		}
	}
}

func isFlag(arg string) bool {
	name := flagText(arg)
	return name != arg && name != "" && name[0] != '-' && name[0] != '='
}

func flagText(arg string) string { return strings.TrimPrefix(strings.TrimPrefix(arg, "-"), "-") }

// valueFlags are those flags of other go commands that take a value.
var valueFlags = map[string][]string{"fix": {"mutex"}, "list": {"f", "reuse"}, "vet": {"c", "vettool"}}

// readFlag reads the flag that starts args, and returns the arguments after it.
func (c *Command) readFlag(table Table, args []string) (rest []string, known bool) {
	text, rest := args[0], args[1:]
	name, value, hasValue := strings.Cut(flagText(text), "=")
	spec, known := table[name]
	isOwn := name == "tmprofile" && (c.Verb == "run" || c.Verb == "test")
	switch {
	case hasValue:
	case !spec.TakesValue && !isOwn && !slices.Contains(valueFlags[c.Verb], name):
		value = "true"
	case len(rest) > 0:
		value, text, rest = rest[0], text+"="+rest[0], rest[1:]
	case !isOwn: // last on the line, it can take nothing for its value
		c.rest = args
		return nil, known
	}
	switch {
	case isOwn:
		if c.Profile = value; value == "" {
			c.err = errors.New("-tmprofile needs the name of a file")
		}
		return rest, true
	case spec.Build:
		c.Flags = append(c.Flags, Flag{name, value})
	case strings.TrimPrefix(name, "test.") == "coverprofile":
		c.Flags = append(c.Flags, Flag{"cover", "true"})
	}
	c.words = append(c.words, word{name, text})
	return rest, known
}

// Has reports whether the command line has the named flag.
func (c *Command) Has(flag string) bool {
	return slices.ContainsFunc(c.words, func(w word) bool { return w.flag == flag })
}

// With returns the go command line in which extra overrides the user's flags.
//
// Go cannot read it in another way: nothing that could take an argument or end the
// flags stands before extra, and no flag that extra overrides stands after it.
func (c *Command) With(extra List) []string {
	line := []string{"go", c.Verb}
	if c.Verb == "test" {
		line = append(line, c.Patterns...)
		if c.Profile != "" {
			line = append(line, "-count=1") // a cached result writes no profile
		}
	}
	var others []string
	for _, w := range c.words {
		if slices.ContainsFunc(extra, func(f Flag) bool { return f.Name == w.flag }) {
			line = append(line, w.text)
		} else {
			others = append(others, w.text)
		}
	}
	return slices.Concat(line, extra.Args(), others, c.rest)
}

// CutChdir removes a leading -C flag, the only place where go accepts one.
func CutChdir(args []string) (dir string, rest []string) {
	if len(args) == 0 {
		return "", args
	}
	switch name, value, hasValue := strings.Cut(args[0], "="); {
	case name != "-C" && name != "--C":
	case hasValue:
		return value, args[1:]
	case len(args) > 1:
		return args[1], args[2:]
	}
	return "", args
}
