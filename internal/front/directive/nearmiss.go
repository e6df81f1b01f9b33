package directive

import (
	"bytes"
	"go/ast"
	"iter"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A near miss is a comment that its author took for a directive. It is an error, also
// in a dependency that the user cannot edit, so each rule here has to spare prose.

// NearMiss returns the problem with c if it is almost a directive, or nil.
func NearMiss(c *ast.Comment) *Problem {
	if !mayHaveHead([]byte(c.Text)) {
		return nil
	}
	text, isBlock := c.Text[2:], c.Text[1] == '*'
	if rest, exact := strings.CutPrefix(c.Text, prefix); exact && slices.Contains(names, rest[:strings.IndexAny(rest+" ", "( \t")]) {
		// The remark after a directive must not hold another.
		_, text, _ = strings.Cut(rest, " //")
	} else if isBlock {
		text = strings.TrimRight(strings.TrimSuffix(text, "*/"), "* \t\n")
	}
	for more := true; more; {
		var line string
		line, text, more = strings.Cut(text, "\n")
		plain := plainText(line)
		if strings.HasPrefix(strings.TrimSpace(plain), "//") && (more || !isBlock && plain[0] == ' ') {
			continue // code that was commented out
		}
		for h := range heads(plain) {
			if !h.standsAlone() {
				continue
			}
			if !strings.Contains(c.Text, "\n") {
				line = c.Text
			}
			return problem(c.Pos(), "%q is not a directive: write %s%s exactly so, on a line of its own, or reword the comment",
				strings.Trim(line, " \t\r"), prefix, h.meant)
		}
	}
	return nil
}

// Mentioned reports whether the source text may hold a directive, right or wrong.
func Mentioned(text []byte) bool {
	for line := range bytes.Lines(text) {
		if line = bytes.TrimRight(line, "\r\n"); !mayHaveHead(line) {
			continue
		}
		plain := plainText(string(line))
		if strings.Contains(plain, prefix) {
			return true
		}
		for range heads(plain) {
			return true
		}
	}
	return false
}

// mayHaveHead rules out most lines quickly, since each build reads all of its source.
func mayHaveHead(line []byte) bool {
	const lower = 'a' - 'A'
	var last byte
	for _, c := range line {
		if c > '~' || c < ' ' && c != '\t' || last|lower == 't' && c|lower == 'm' || last == ':' && c >= 'A' {
			return true
		}
		last = c
	}
	return false
}

// A head is a part of a line that resembles a directive, cut up as "tm:atomic" would be.
type head struct {
	before, tool, joint, name, after string
	meant                            string // the directive's name
}

// heads returns those of a line of plain text.
func heads(line string) iter.Seq[head] {
	return func(yield func(head) bool) {
		take := func(text *string, is func(rune) bool) (part string) {
			rest := strings.TrimLeftFunc(*text, is)
			part, *text = (*text)[:len(*text)-len(rest)], rest
			return part
		}
		for rest := line; rest != ""; {
			take(&rest, func(r rune) bool { return !unicode.IsLetter(r) })
			h := head{before: line[:len(line)-len(rest)]}
			h.tool = strings.ToLower(take(&rest, unicode.IsLetter))
			h.after = rest
			h.joint = take(&h.after, func(r rune) bool { return strings.ContainsRune(" :;.-_", r) })
			h.name = take(&h.after, unicode.IsLetter)
			if h.meant = h.resembles(); h.meant != "" && !yield(h) {
				return
			}
		}
	}
}

// A slip in the other names makes an ordinary word, such as "string" or "sure".
var distinctive = []string{"atomic", "orelse", "isolated"}

func (h head) namesUs() bool { return h.tool == "tm" || h.tool == "gotm" }

// resembles returns the name of the directive that h may stand for, or "".
func (h head) resembles() string {
	name := strings.ToLower(h.name)
	if h.namesUs() && slices.Contains(names, name) && strings.Contains(h.joint, ":") {
		return name
	}
	for _, meant := range distinctive {
		switch {
		case h.joint != ":":
			// With a capital or arguments, tm.Atomic(f) is a call.
			if h.namesUs() && h.name == meant && (h.joint != "." || !strings.HasPrefix(h.after, "(")) {
				return meant
			}
		case h.namesUs() && isSlip(name, meant), name == meant && (h.tool == "go" || isSlip(h.tool, "tm") || isSlip(h.tool, "gotm")):
			return meant
		}
	}
	return ""
}

// isSlip reports whether typed is word with a letter added, dropped or changed, or two swapped.
func isSlip(typed, word string) bool {
	for typed != "" && word != "" && typed[0] == word[0] {
		typed, word = typed[1:], word[1:]
	}
	for typed != "" && word != "" && typed[len(typed)-1] == word[len(word)-1] {
		typed, word = typed[:len(typed)-1], word[:len(word)-1]
	}
	return max(utf8.RuneCountInString(typed), len(word)) == 1 || len(word) == 2 && typed == word[1:]+word[:1]
}
