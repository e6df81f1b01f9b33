package profile

import "runtime"

// Chain lists the user's calls that s has passed since the outermost transaction began,
// outermost first, each with its line.
func (s *Stack) Chain() (chain string) {
	var whole, last string
	for frame := range s.frames {
		name := sourceName(frame.Function)
		switch {
		case frame.Function == module+"runtime/internal/core.Run" || frame.Function == "gotm/runtime/internal/core·Run":
			whole = chain
		case isOurs(frame.Function) || name == "" || name == last:
		default:
			link := name + " (" + after(frame.File, '/') + ":" + decimal(frame.Line) + ")"
			if last = name; chain != "" {
				link += " -> "
			}
			chain = link + chain
		}
	}
	if s[len(s)-1] != 0 && whole == "" {
		return "... -> " + chain
	}
	return whole
}

// Top returns the innermost function of the user's, and its line.
func (s *Stack) Top() (name, position string) {
	for frame := range s.frames {
		if name := sourceName(frame.Function); name != "" && !isOurs(frame.Function) {
			return name, after(frame.File, '/') + ":" + decimal(frame.Line)
		}
	}
	return "", ""
}

// sourceName returns the declared function that the named one is, lies in, or is a clone
// of, or "" for a helper of generated code. It undoes the compiler's ir.Names.
func sourceName(function string) (name string) {
	for {
		head, tail, generic := cut(function, "[...]")
		if function = head + tail; !generic {
			break
		}
	}
	pkg, rest, _ := cut(after(function, '/'), ".")
	for inLiteral := false; rest != ""; {
		var part string
		part, rest, _ = cut(rest, ".")
		if part, _, _ = cut(part, "-"); hasPrefix(part, "(*") {
			part = part[2 : len(part)-1]
		}
		inLiteral = inLiteral || name != "" && len(part) > 4 && hasPrefix(part, "func") && isDigit(part[4])
		switch part = ungenerated(part); {
		case part == "":
			return ""
		case inLiteral:
		case after(part, '.') != part: // it names its type, even as a method of a view
			name = "." + part
		default:
			name += "." + part
		}
	}
	return pkg + name
}

// ungenerated turns Tm_F into F, tm_body1_T_m into T.m, and TmView_T into T.
func ungenerated(name string) string {
	kind, rest, generated := cut(name, "_")
	if !generated || len(kind) < 2 || kind[:2] != "tm" && kind[:2] != "Tm" {
		return name
	}
	if kind[0] == 't' {
		kind, rest, _ = cut(rest, "_")
		if !hasPrefix(kind, "body") && !hasPrefix(kind, "clone") {
			return ""
		}
	}
	length, scale := 0, 1 // of a method's type
	for i := len(kind) - 1; isDigit(kind[i]); i, scale = i-1, 10*scale {
		length += scale * int(kind[i]-'0')
	}
	if length > 0 && length < len(rest) && rest[length] == '_' {
		return rest[:length] + "." + rest[length+1:]
	}
	return rest
}

// TypeName returns the name of x's dynamic type, which only a failed assertion tells
// to a package that cannot import reflect.
func TypeName(x any) (name string) {
	type none struct{}
	defer func() {
		_, name, _ = cut(recover().(runtime.Error).Error(), " is ")
		name, _, _ = cut(name, ", not profile.")
	}()
	_ = x.(none)
	return ""
}

// The runtime may import neither strings nor strconv.

func hasPrefix(s, prefix string) bool { return len(s) >= len(prefix) && s[:len(prefix)] == prefix }

func isDigit(c byte) bool { return '0' <= c && c <= '9' }

func cut(s, sep string) (before, after string, found bool) {
	for i := range len(s) {
		if hasPrefix(s[i:], sep) {
			return s[:i], s[i+len(sep):], true
		}
	}
	return s, "", false
}

// after returns what follows the last sep in s.
func after(s string, sep byte) string {
	i := len(s)
	for i > 0 && s[i-1] != sep {
		i--
	}
	return s[i:]
}

func decimal(n int) string {
	if n < 10 {
		return string(rune('0' + n))
	}
	return decimal(n/10) + decimal(n%10)
}
