// Package settings parses and holds the GOTM environment variable.
package settings

// Settings are the choices made at start-up. The zero value is the default.
type Settings struct {
	PartialCommit bool // fastread=partial
	Places        int  // 0 lets the number grow with the cores
	Rerun         bool
	Shake         bool
	Seed          uint64
}

// Active is written once, before any transaction starts.
var Active Settings

// An Error names the part of GOTM that is wrong.
type Error string

func (e Error) Error() string { return string(e) }

// Parse reads comma-separated key=value pairs. A later pair overrides an
// earlier one.
func Parse(text string) (Settings, error) {
	var s Settings
	for text != "" {
		var pair string
		if pair, text = cut(text, ','); pair == "" {
			continue
		}
		if err := s.set(cut(pair, '=')); err != nil {
			return Settings{}, err
		}
	}
	return s, nil
}

// A key parses the value of one setting.
type key struct {
	name, values string
	set          func(s *Settings, value string) bool
}

const maxPlaces = 1 << 20

var keys = []key{
	{"engine", "hastm", func(_ *Settings, v string) bool { return v == "hastm" }},
	{"fastread", "lookup or partial", func(s *Settings, v string) bool {
		s.PartialCommit = v == "partial"
		return s.PartialCommit || v == "lookup"
	}},
	{"places", "a count from 1 to 1048576", func(s *Settings, v string) bool {
		return count(&s.Places, v, 1, maxPlaces)
	}},
	{"rerun", "0 or 1", func(s *Settings, v string) bool {
		s.Rerun = v == "1"
		return s.Rerun || v == "0"
	}},
	{"shake", "a number, the seed, or off", func(s *Settings, v string) bool {
		s.Seed, s.Shake = number(v)
		return s.Shake || v == "off"
	}},
}

func (s *Settings) set(name, value string) error {
	known := ""
	for _, k := range keys {
		if k.name != name {
			known += " " + k.name
		} else if k.set(s, value) {
			return nil
		} else {
			return Error("unknown value \"" + value + "\" for " + name + "; want " + k.values)
		}
	}
	return Error("unknown setting \"" + name + "\"; the settings are:" + known)
}

func count(dst *int, text string, least, most uint64) bool {
	n, ok := number(text)
	*dst = int(n)
	return ok && least <= n && n <= most
}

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

// cut splits text at the first sep and trims both parts of spaces.
func cut(text string, sep byte) (before, after string) {
	for i := range len(text) {
		if text[i] == sep {
			return trim(text[:i]), trim(text[i+1:])
		}
	}
	return trim(text), ""
}

func trim(text string) string {
	for text != "" && text[0] == ' ' {
		text = text[1:]
	}
	for text != "" && text[len(text)-1] == ' ' {
		text = text[:len(text)-1]
	}
	return text
}
