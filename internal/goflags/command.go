// Package goflags reads a go command line the way the go command does.
package goflags

import (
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

	args     []string
	flagsEnd int // index in args after the last flag that go knows
}

// Parse reads the arguments after "go verb". Mistakes in them are left for the
// go command to report.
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
		return c, nil
	}

	rest := args
	for len(rest) > 0 && isFlag(rest[0]) {
		before := len(c.Flags)
		n, _ := c.readFlag(table, rest)
		if len(c.Flags) == before {
			c.OtherFlags = append(c.OtherFlags, rest[0])
		}
		if n > len(rest) {
			return c, nil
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
	return c, nil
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
			n, known := c.readFlag(table, c.args[i:])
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
	return slices.Concat([]string{"go", c.Verb}, c.args[:c.flagsEnd], extra.Args(), c.args[c.flagsEnd:])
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
