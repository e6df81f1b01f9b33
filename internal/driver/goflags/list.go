package goflags

import (
	"slices"
	"strconv"
	"strings"
)

// A Flag is one setting. The value of a bare boolean flag is "true".
type Flag struct{ Name, Value string }

// A List is flags in command-line order.
type List []Flag

// Value returns the setting of name that is in force, or "".
func (l List) Value(name string) string {
	for _, f := range slices.Backward(l) {
		if f.Name == name {
			return f.Value
		}
	}
	return ""
}

// With returns a copy of l that ends in the given flag.
func (l List) With(name, value string) List {
	return append(slices.Clip(l), Flag{name, value})
}

// Without returns a copy of l that lacks the named flags.
func (l List) Without(names ...string) List {
	return slices.DeleteFunc(slices.Clone(l), func(f Flag) bool { return slices.Contains(names, f.Name) })
}

// Args returns l as command-line arguments.
func (l List) Args() []string {
	args := make([]string, len(l))
	for i, f := range l {
		args[i] = "-" + f.Name + "=" + f.Value
	}
	return args
}

// Tags returns the value of -tags that adds tag to those in force.
func (l List) Tags(tag string) string {
	// The old form, with spaces and quotes, is still accepted.
	tags := strings.FieldsFunc(l.Value("tags"), func(r rune) bool { return strings.ContainsRune(`, '"`, r) })
	if !slices.Contains(tags, tag) {
		tags = append(tags, tag)
	}
	return strings.Join(tags, ",")
}

// Covers reports whether l turns coverage on.
func (l List) Covers() bool {
	on := false
	for _, f := range l {
		switch f.Name {
		case "cover":
			on, _ = strconv.ParseBool(f.Value)
		case "covermode", "coverpkg":
			on = true
		}
	}
	return on
}
