package settings

// The runtime may import neither strings nor strconv. This runs once, so it is kept small: hence noinline.

// choose sets *dst to the position of text among names.
//
//go:noinline
func choose[E ~uint8](dst *E, text string, names ...string) bool {
	for i, name := range names {
		if name == text {
			*dst = E(i)
			return true
		}
	}
	return false
}

// either sets *dst to whether text is yes, and reports whether it is yes or no.
//
//go:noinline
func either(dst *bool, text, no, yes string) bool {
	*dst = text == yes
	return text == yes || text == no
}

//go:noinline
func count(dst *int, text string, least, most uint64) bool {
	n, ok := number(text)
	*dst = int(n)
	return ok && least <= n && n <= most
}

//go:noinline
func number(text string) (n uint64, ok bool) {
	for _, c := range []byte(text) {
		digit := uint64(c - '0')
		if digit > 9 || n > (1<<64-1-digit)/10 {
			return 0, false
		}
		n = n*10 + digit
	}
	return n, text != ""
}

// cut splits text at the first sep and trims both parts of white space.
func cut(text string, sep byte) (before, after string) {
	for i := range len(text) {
		if text[i] == sep {
			return trim(text[:i]), trim(text[i+1:])
		}
	}
	return trim(text), ""
}

//go:noinline
func trim(text string) string {
	for text != "" && isSpace(text[0]) {
		text = text[1:]
	}
	for text != "" && isSpace(text[len(text)-1]) {
		text = text[:len(text)-1]
	}
	return text
}

// An environment file may have left its line's end in the value.
func isSpace(c byte) bool { return c == ' ' || '\t' <= c && c <= '\r' }

// quote shows text with its bytes outside printable ASCII escaped.
//
//go:noinline
func quote(text string) string {
	const digits = "0123456789abcdef"
	quoted := []byte{'"'}
	for _, c := range []byte(text) {
		if c < ' ' || c > '~' {
			quoted = append(quoted, '\\', 'x', digits[c/16], digits[c%16])
		} else {
			quoted = append(quoted, c)
		}
	}
	return string(append(quoted, '"'))
}
