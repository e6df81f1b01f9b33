package settings

// An Error names the part of GOTM that is wrong.
type Error string

func (e Error) Error() string { return string(e) }

// Parse reads comma-separated key=value pairs. A later pair overrides an
// earlier one.
func Parse(text string) (Settings, error) {
	var s Settings
	written := pairs{}
	for text != "" {
		var pair string
		if pair, text = cut(text, ','); pair == "" {
			continue
		}
		name, value := cut(pair, '=')
		if err := s.set(name, value); err != nil {
			return Settings{}, err
		}
		written[name] = name + "=" + value
	}
	if err := s.reconcile(written); err != nil {
		return Settings{}, err
	}
	return s, nil
}

// A key parses the value of one setting.
type key struct {
	name, values string
	set          func(s *Settings, value string) bool
}

const (
	maxPlaces    = 1 << 20
	maxDepth     = 1 << 10
	maxVersions  = 1 << 10
	maxThreshold = 1 << 30
)

var keys = []key{
	{"engine", "hastm, lsa or datm", func(s *Settings, v string) bool {
		return choose(&s.Engine, v, "hastm", "lsa", "datm")
	}},
	{"granularity", "line or object", func(s *Settings, v string) bool {
		return either(&s.Objects, v, "line", "object")
	}},
	{"locking", "etl-wb, etl-wt or ctl", func(s *Settings, v string) bool {
		return choose(&s.LSA.Locking, v, "etl-wb", "etl-wt", "ctl")
	}},
	{"validate", "adaptive, extend, fixed, counter, or hybrid:N with N a count of reads", func(s *Settings, v string) bool {
		if name, n := cut(v, ':'); name == "hybrid" {
			s.LSA.Validation = Hybrid
			return count(&s.LSA.Threshold, n, 0, maxThreshold)
		}
		s.LSA.Threshold = 0
		return choose(&s.LSA.Validation, v, "adaptive", "extend", "fixed", "counter")
	}},
	{"commit", "v4, v1, v2, v3, lss, tl2c or tl2t", func(s *Settings, v string) bool {
		return choose(&s.LSA.Commit, v, "v4", "v1", "v2", "v3", "lss", "tl2c", "tl2t")
	}},
	{"clock", "shared or distributed", func(s *Settings, v string) bool {
		return either(&s.LSA.Distributed, v, "shared", "distributed")
	}},
	{"versions", "a count from 0 to 1024, or adaptive", func(s *Settings, v string) bool {
		s.LSA.Versions = AdaptiveVersions
		return v == "adaptive" || count(&s.LSA.Versions, v, 0, maxVersions)
	}},
	{"cm", "suicide, aggressive, timestamp, polite, karma, polka or greedy", func(s *Settings, v string) bool {
		return choose(&s.LSA.Manager, v, "suicide", "aggressive", "timestamp", "polite", "karma", "polka", "greedy")
	}},
	{"quiesce", "1 or 0", func(s *Settings, v string) bool {
		return either(&s.LSA.NoQuiescence, v, "1", "0")
	}},
	{"fastread", "lookup or partial", func(s *Settings, v string) bool {
		return either(&s.PartialCommit, v, "lookup", "partial")
	}},
	{"places", "a count from 1 to 1048576", func(s *Settings, v string) bool {
		return count(&s.Places, v, 1, maxPlaces)
	}},
	{"depth", "a count from 1 to 1024", func(s *Settings, v string) bool {
		return count(&s.Depth, v, 1, maxDepth)
	}},
	{"rerun", "0 or 1", func(s *Settings, v string) bool {
		return either(&s.Rerun, v, "0", "1")
	}},
	{"strict", "0 or 1", func(s *Settings, v string) bool {
		return either(&s.Strict, v, "0", "1")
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
		} else if value == "" {
			return Error(name + " needs a value after =; want " + k.values)
		} else {
			return Error("unknown value " + quote(value) + " for " + name + "; want " + k.values)
		}
	}
	return Error("unknown setting " + quote(name) + "; the settings are:" + known)
}
