package directive

import (
	"cmp"
	"fmt"
	"strings"
	"unicode"
)

// plainText returns text as it looks: without what pasting from a web page or typing
// with an input method may have hidden in it.
func plainText(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case ' ' <= r && r <= '~':
			return r
		case r != '\r' && unicode.IsSpace(r):
			return ' '
		case isInvisible(r):
			return -1
		case isFullwidth(r):
			return r - '！' + '!'
		}
		return r
	}, text)
}

func isInvisible(r rune) bool {
	return r != ' ' && r != '\t' &&
		unicode.In(r, unicode.Z, unicode.Cc, unicode.Cf, unicode.Variation_Selector, unicode.Other_Default_Ignorable_Code_Point)
}

func isFullwidth(r rune) bool { return '！' <= r && r <= '～' }

// visible spells out the characters of text that do not show, or that pass for ASCII.
func visible(text string) string {
	var out strings.Builder
	runes := []rune(" " + text + " ")
	for i, r := range runes[1 : len(runes)-1] {
		var name string
		switch amongLatin := unicode.Is(unicode.Latin, runes[i]) || unicode.Is(unicode.Latin, runes[i+2]); {
		case isInvisible(r):
			name = cmp.Or(characterNames[r], "invisible character")
		case amongLatin && isFullwidth(r):
			name = "fullwidth " + plainText(string(r))
		case amongLatin && unicode.Is(unicode.Cyrillic, r):
			name = "Cyrillic letter"
		case amongLatin && unicode.Is(unicode.Greek, r):
			name = "Greek letter"
		default:
			out.WriteRune(r)
			continue
		}
		fmt.Fprintf(&out, "<%U %s>", r, name)
	}
	return out.String()
}

var characterNames = map[rune]string{
	'\v': "LINE TABULATION", '\f': "FORM FEED", '\r': "CARRIAGE RETURN", 0x85: "NEXT LINE", 0xA0: "NO-BREAK SPACE", 0xAD: "SOFT HYPHEN",
	0x2002: "EN SPACE", 0x2003: "EM SPACE", 0x2007: "FIGURE SPACE", 0x2009: "THIN SPACE", 0x200A: "HAIR SPACE",
	0x200B: "ZERO WIDTH SPACE", 0x200C: "ZERO WIDTH NON-JOINER", 0x200D: "ZERO WIDTH JOINER",
	0x200E: "LEFT-TO-RIGHT MARK", 0x200F: "RIGHT-TO-LEFT MARK", 0x2028: "LINE SEPARATOR", 0x2029: "PARAGRAPH SEPARATOR",
	0x202F: "NARROW NO-BREAK SPACE", 0x2060: "WORD JOINER", 0x3000: "IDEOGRAPHIC SPACE", 0x3164: "HANGUL FILLER",
	0xFE0F: "VARIATION SELECTOR-16", 0xFEFF: "ZERO WIDTH NO-BREAK SPACE",
}
