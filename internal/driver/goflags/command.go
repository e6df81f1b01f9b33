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

	args     []string
	own      []int // the indices in args of -tmprofile and its value
	err      error
	flagsEnd int // index in args after the last flag that go knows
}

// Parse reads the arguments after "go verb". Mistakes in go's own flags are
// left for the go command to report.
func Parse(table Table, goflags, verb string, args []string) (*Command, error) {
	c := &Command{Verb: verb, args: args}
	defaults, err := Split(goflags)
	if err != nil {
		return nil, fmt.Errorf("parsing GOFLAGS: %w", err)
	}
	for _, arg := range defaults {
		c.readFlag(table, []string{arg})
	}
	if verb == "test" {
		c.readTestArgs(table)
		return c, c.err
	}

	rest := args
	for len(rest) > 0 && isFlag(rest[0]) {
		before := len(c.Flags)
		n, _ := c.readArgs(table, rest)
		if len(c.Flags) == before {
			c.OtherFlags = append(c.OtherFlags, rest[0])
		}
		if n > len(rest) {
			return c, c.err
		}
		rest = rest[n:]
		c.flagsEnd += n
	}
	if len(rest) > 0 && rest[0] == "--" {
		rest = rest[1:]
	}
	c.Patterns = rest
	if verb == "run" {
		c.Patterns = runTarget(rest)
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
func (c *Command) readTestArgs(table Table) {
	var patternsClosed, mayBeValue bool
	for i := 0; i < len(c.args); {
		arg := c.args[i]
		switch {
		case arg == "--" || arg == "-args" || arg == "--args":
			return
		case isFlag(arg):
			n, known := c.readArgs(table, c.args[i:])
			if i += n; known && i <= len(c.args) {
				c.flagsEnd = i
			}
			patternsClosed = patternsClosed || !known || len(c.Patterns) > 0
			mayBeValue = !known && !strings.Contains(arg, "=")
		case !patternsClosed:
			c.Patterns = append(c.Patterns, arg)
			i++
		case mayBeValue:
			mayBeValue = false
			i++
		default:
			return
		}
	}
}

func isFlag(arg string) bool { return len(arg) > 1 && arg[0] == '-' && arg != "--" }

// readArgs is readFlag for the rest of the command line, where -tmprofile may stand.
func (c *Command) readArgs(table Table, rest []string) (n int, known bool) {
	name, value, hasValue := strings.Cut(rest[0], "=")
	if name != "-tmprofile" && name != "--tmprofile" || c.Verb != "run" && c.Verb != "test" {
		return c.readFlag(table, rest)
	}
	if n = 1; !hasValue && len(rest) > 1 {
		value, n = rest[1], 2
	}
	if c.Profile = value; value == "" {
		c.err = errors.New("-tmprofile needs the name of a file")
	}
	for i := range n {
		c.own = append(c.own, len(c.args)-len(rest)+i)
	}
	return n, true
}

// readFlag reads the flag that starts args. It returns how many arguments the
// flag needs, which is more than there are if its value is missing.
func (c *Command) readFlag(table Table, args []string) (n int, known bool) {
	name, value, hasValue := strings.Cut(strings.TrimPrefix(strings.TrimPrefix(args[0], "-"), "-"), "=")
	spec, known := table.lookup(name)
	n = 1
	switch {
	case hasValue:
	case !spec.TakesValue:
		value = "true"
	case len(args) == 1:
		return 2, known
	default:
		value, n = args[1], 2
	}
	if spec.Build {
		c.Flags = append(c.Flags, Flag{strings.TrimPrefix(name, "test."), value})
	} else if name == "coverprofile" {
		c.Flags = append(c.Flags, Flag{"cover", "true"})
	}
	return n, known
}

// With returns the go command line with extra placed so as to override the
// user's flags.
func (c *Command) With(extra List) []string {
	line := []string{"go", c.Verb}
	if c.Profile != "" && c.Verb == "test" {
		line = append(line, "-count=1") // a cached result writes no profile
	}
	for i, arg := range c.args[:c.flagsEnd] {
		if !slices.Contains(c.own, i) {
			line = append(line, arg)
		}
	}
	return slices.Concat(line, extra.Args(), c.args[c.flagsEnd:])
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
