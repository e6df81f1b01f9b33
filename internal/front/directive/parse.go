package directive

import (
	"fmt"
	"go/ast"
	"go/token"
	"slices"
	"strconv"
	"strings"
)

const prefix = "//tm:"

var names = []string{"atomic", "orelse", "isolated", "split", "pure", "strong"}

// A comment is one directive, split into its parts.
type comment struct {
	pos     token.Pos
	name    string
	args    string
	argsPos token.Pos // valid if there are parentheses
}

func (c comment) String() string { return prefix + c.name }

func problem(pos token.Pos, format string, args ...any) *Problem {
	for i, arg := range args {
		if text, ok := arg.(string); ok {
			args[i] = visible(text)
		}
	}
	return &Problem{pos, fmt.Sprintf(format, args...)}
}

// parse returns the directive in c, or nil if c is an ordinary comment.
func parse(c *ast.Comment) (*comment, *Problem) {
	text := strings.TrimRight(c.Text, " \t\r")
	rest, exact := strings.CutPrefix(text, prefix)
	end := strings.IndexAny(rest+" ", "( \t")
	d := &comment{pos: c.Pos(), name: rest[:end]}
	if p := NearMiss(c); p != nil || !exact {
		return nil, p
	}
	if !slices.Contains(names, d.name) {
		return nil, problem(c.Pos(), "unknown directive %s; the directives are %s", d.String(), strings.Join(names, ", "))
	}
	rest, _, _ = strings.Cut(rest[end:], " //")
	if rest = strings.TrimRight(rest, " \t"); rest == "" {
		return d, nil
	}
	restPos := c.Pos() + token.Pos(len(prefix)+end)
	if rest[0] != '(' || rest[len(rest)-1] != ')' {
		return nil, problem(restPos, "unexpected %q after %s; options go in parentheses, with no space before them", strings.TrimLeft(rest, " \t"), d)
	}
	d.args, d.argsPos = rest[1:len(rest)-1], restPos+1
	return d, nil
}

func (c comment) atomic() (*Atomic, *Problem) {
	a := &Atomic{Pos: c.pos}
	if !c.argsPos.IsValid() {
		return a, nil
	}
	options := map[string]*bool{"rollback": &a.Rollback, "relaxed": &a.Relaxed, "io": &a.IO, "flat": &a.Flat, "open": &a.Open, "snapshot": &a.Snapshot}
	pos := c.argsPos
	for field := range strings.SplitSeq(c.args, ",") {
		name := strings.TrimSpace(field)
		at := pos + token.Pos(strings.Index(field, name))
		switch option := options[name]; {
		case option == nil:
			return nil, problem(at, "unknown option %q of %s; the options are rollback, relaxed, io, flat, open and snapshot", name, c)
		case *option:
			return nil, problem(at, "option %s of %s is given twice", name, c)
		default:
			*option = true
		}
		pos += token.Pos(len(field) + 1)
	}
	if a.Relaxed && a.IO {
		return nil, problem(c.argsPos, "%s cannot be both relaxed, which runs alone, and io, which does not", c)
	}
	if a.Flat && a.Open {
		return nil, problem(c.argsPos, "%s cannot be both flat and open", c)
	}
	if a.Flat && a.Rollback {
		return nil, problem(c.argsPos, "%s cannot be both flat and rollback, since a flat transaction cannot be undone alone", c)
	}
	return a, nil
}

const maxSplitDepth = 1 << 16

func (c comment) split() (*Split, *Problem) {
	s := &Split{Pos: c.pos}
	if c.argsPos.IsValid() {
		n, err := strconv.Atoi(strings.TrimSpace(c.args))
		if err != nil || n < 1 || n > maxSplitDepth {
			return nil, problem(c.argsPos, "%s takes a number of tasks from 1 to %d, not %q", c, maxSplitDepth, c.args)
		}
		s.Depth = n
	}
	return s, nil
}

func (c comment) noOptions() *Problem {
	if c.argsPos.IsValid() {
		return problem(c.argsPos, "%s takes no options", c)
	}
	return nil
}
