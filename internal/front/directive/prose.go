package directive

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
)

// standsAlone tells a directive, with or without remarks around it, from a part of a sentence.
func (h head) standsAlone() bool {
	// No sentence has the form of a Go directive, with no space after the slashes or the colon.
	if h.before == "" && h.joint == ":" {
		return true
	}
	certain := h.namesUs() && (h.joint == ":" || strings.Contains(h.joint, ":") && slices.Contains(distinctive, h.meant))
	before, after := strings.ToLower(h.before), options.ReplaceAllString(h.after, "")
	first := margin.MatchString(before)
	bare := strings.TrimSpace(after) == "" || remarkMark.MatchString(after)
	switch {
	case first && !certain:
		return bare || strings.TrimSpace(after) == "."
	case first || certain && clauseEnd.MatchString(before):
		return bare || !continuesSentence(after)
	}
	m := lastWord.FindStringSubmatch(before)
	return certain && bare && m != nil && !takesObject(m[1]+m[2])
}

var (
	margin     = regexp.MustCompile(`^[ /*@+#!>-]*(go[:-])?$`)
	options    = regexp.MustCompile(`^\(([^()]|\([^()]*\))*\)`)
	remarkMark = regexp.MustCompile(`^( *([:;!#=>(\[\x{2013}\x{2014}]|//|/\*|\*/|<-|--|- )| +-)`)
	// A clause ends in a stop, or is another tool's directive.
	clauseEnd = regexp.MustCompile(`([.:;!?\x{2013}\x{2014}]| -+)( |//)[ /*]*$|^ ?(nolint|[a-z]+:[a-z])\S*[ /*]*$`)
	lastWord  = regexp.MustCompile(`(?:(\pL+|[\d)\]},+]) *//+ *|(\pL+),? +)$`)
)

func isOneOf(word, list string) bool { return slices.Contains(strings.Fields(list), word) }

// takesObject reports whether a sentence that has come to word goes on to name something.
func takesObject(word string) bool {
	return strings.HasSuffix(word, "ing") || isOneOf(word,
		`a an the any each every no not its own plain nested and or nor but than like as of in on to by for from with without under inside
		outside within into via about is are be was were has have had see use uses used need needs add adds drop remove write say says
		mark marks marked annotated tagged declared called carry carries lack lacks want wants require requires`)
}

// continuesSentence reports whether text, which follows a directive, makes that the subject of a verb.
func continuesSentence(text string) bool {
	if strings.ContainsAny(text[:1], "'-\"`") {
		return true
	}
	clause, _, _ := strings.Cut(strings.ToLower(text), ". ")
	words := strings.FieldsFunc(clause, func(r rune) bool { return !unicode.IsLetter(r) })
	for i, word := range words {
		switch {
		case isOneOf(word, `because since so as to for if unless when while otherwise else plus thus hence that which it its this these they we both all`):
			return false
		case isOneOf(word, `is isn are aren was wasn were has have had does doesn do did can cannot could may might must should will won would wouldn`):
			return true
		case i == 0 && strings.HasSuffix(word, "s") && text[0] == ' ':
			return true
		case i == 0 && (strings.HasSuffix(word, "ly") || isOneOf(word, "also never already just still here alone")):
			return continuesSentence(" " + strings.Join(words[1:], " "))
		}
	}
	return false
}
