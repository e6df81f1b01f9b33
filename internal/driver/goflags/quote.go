package goflags

import (
	"fmt"
	"strings"
)

const spaces = " \t\r\n"

// Split splits a value such as GOFLAGS or -toolexec into words. A word may be
// wrapped in single or double quotes; there are no escapes.
func Split(s string) ([]string, error) {
	var words []string
	for {
		if s = strings.TrimLeft(s, spaces); s == "" {
			return words, nil
		}
		if quote := s[:1]; quote == `"` || quote == "'" {
			word, rest, closed := strings.Cut(s[1:], quote)
			if !closed {
				return nil, fmt.Errorf("unterminated %s string", quote)
			}
			words, s = append(words, word), rest
			continue
		}
		end := strings.IndexAny(s, spaces)
		if end < 0 {
			end = len(s)
		}
		words, s = append(words, s[:end]), s[end:]
	}
}

// Join is the inverse of Split.
func Join(words []string) (string, error) {
	quoted := make([]string, len(words))
	for i, word := range words {
		switch {
		case word != "" && !strings.ContainsAny(word, spaces) && !strings.ContainsAny(word[:1], `'"`):
			quoted[i] = word
		case !strings.Contains(word, "'"):
			quoted[i] = "'" + word + "'"
		case !strings.Contains(word, `"`):
			quoted[i] = `"` + word + `"`
		default:
			return "", fmt.Errorf("the go command cannot take %s: it has both kinds of quote", word)
		}
	}
	return strings.Join(quoted, " "), nil
}
