package directive

import (
	"bytes"
	"go/ast"
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// A near miss is a comment that its author took for a directive. It is an error, also
// in a dependency that the user cannot edit, so each rule here has to spare prose.

// NearMiss returns the problem with c if it is almost a directive, or nil.
func NearMiss(c *ast.Comment) *Problem {
	h := headOf([]byte(c.Text))
	name := h.meant()
	if name == "" || strings.HasPrefix(c.Text, prefix+name) || !h.isWholeComment() {
		return nil
	}
	return problem(c.Pos(), "%q is not a directive: write %s%s exactly so, or reword the comment", strings.TrimSpace(c.Text), prefix, name)
}

// Mentioned reports whether the source text may hold a directive, right or wrong.
func Mentioned(text []byte) bool {
	if bytes.IndexByte(text, '\r') >= 0 { // Go's scanner drops them from comments
		text = bytes.ReplaceAll(text, []byte("\r"), nil)
	}
	for {
		i := bytes.IndexByte(text, '/')
		if i < 0 {
			return false
		}
		if bytes.HasPrefix(text[i:], []byte(prefix)) || headOf(text[i:]).meant() != "" {
			return true
		}
		text = text[i+1:]
	}
}

// A head is the start of a comment, cut up as "//tm:atomic" would be.
type head struct {
	margin, tool, joint, name, rest []byte
}

func headOf(text []byte) (h head) {
	take := func(is func(rune) bool) (part []byte) {
		rest := bytes.TrimLeftFunc(text, is)
		part, text = text[:len(text)-len(rest)], rest
		return part
	}
	// More slashes, or two more after a space, are code that was commented out.
	switch {
	case bytes.HasPrefix(text, []byte("///")):
		text = text[3:]
	case bytes.HasPrefix(text, []byte("//")), bytes.HasPrefix(text, []byte("/*")):
		text = text[2:]
	default:
		return h
	}
	h.margin = take(func(r rune) bool { return isBlank(r) || strings.ContainsRune("*@+#!", r) })
	if len(text) > 5 && (bytes.EqualFold(text[:5], []byte("go:tm")) || bytes.EqualFold(text[:5], []byte("go-tm"))) {
		text = text[3:]
	}
	h.tool = take(unicode.IsLetter)
	h.joint = take(func(r rune) bool { return isBlank(r) || strings.ContainsRune(":：;.-_", r) })
	h.name = take(unicode.IsLetter)
	h.rest = text
	return h
}

// isBlank includes what text pasted from a web page may hide.
func isBlank(r rune) bool {
	return unicode.IsSpace(r) || r > unicode.MaxASCII && unicode.Is(unicode.Cf, r)
}

// A slip in the other names makes an ordinary word, such as "string" or "sure".
var distinctive = []string{"atomic", "orelse", "isolated"}

// meant returns the name of the directive that h resembles, or "".
func (h head) meant() string {
	if len(h.tool) > len("gotm")+1 || len(h.name) > len("isolated")+1 {
		return ""
	}
	tool, name := strings.ToLower(string(h.tool)), strings.ToLower(string(h.name))
	ours := tool == "tm" || tool == "gotm"
	if ours && slices.Contains(names, name) && bytes.ContainsAny(h.joint, ":：") {
		return name
	}
	for _, meant := range distinctive {
		switch {
		case string(h.joint) != ":":
			// With a capital or arguments, tm.Atomic(f) is a call.
			if ours && string(h.name) == meant && (string(h.joint) != "." || !bytes.HasPrefix(h.rest, []byte("("))) {
				return meant
			}
		case ours && isSlip(name, meant), name == meant && (tool == "go" || isSlip(tool, "tm") || isSlip(tool, "gotm")):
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
	return max(len(typed), len(word)) == 1 || len(word) == 2 && typed == word[1:]+word[:1]
}

// onlyOptions matches what may follow a directive's name in a comment that says nothing else.
var onlyOptions = regexp.MustCompile(`(?s)^\s*(\(.*\)|([\s,]*(relaxed|flat|open|snapshot))*)[\s.;:]*(\*+/|//.*|/\*.*)?$`)

// isWholeComment tells a directive from a sentence that begins with one. No sentence
// has the form of a Go directive, with no space after the slashes or the colon.
func (h head) isWholeComment() bool {
	return len(h.margin) == 0 && string(h.joint) == ":" || onlyOptions.Match(bytes.TrimRightFunc(h.rest, isBlank))
}
