package settings

// pairs holds, by key, the pairs that GOTM spells out.
type pairs map[string]string

var lsaKeys = [...]string{"locking", "validate", "commit", "clock", "versions", "cm", "quiesce"}

// reconcile refuses settings that cannot go together. A default gives way to
// what is spelt out.
func (s *Settings) reconcile(written pairs) error {
	if pair := written["granularity"]; pair != "" && s.Engine != EngineHASTM {
		return Error(pair + " cannot go with " + written["engine"] + ": it needs engine=hastm")
	}
	if s.Engine == EngineLSA {
		return s.LSA.reconcile(written)
	}
	for _, name := range lsaKeys {
		if pair := written[name]; pair != "" {
			if engine := written["engine"]; engine != "" {
				return Error(pair + " cannot go with " + engine + ": it needs engine=lsa")
			}
			return Error(pair + " needs engine=lsa")
		}
	}
	return nil
}

func (l *LSA) reconcile(written pairs) error {
	clash := func(a, b, why string) error {
		return Error(written[a] + " cannot go with " + written[b] + ": " + why)
	}
	// vague names the setting, if any, under which a timestamp does not tell
	// whether its commit came before a snapshot.
	vague := ""
	switch {
	case l.Distributed:
		vague = "clock"
	case l.Commit == V3 || l.Commit == TL2T:
		vague = "commit"
	}
	if vague != "" && written["validate"] == "" {
		l.Validation = Extend
	}
	switch {
	case l.Distributed && written["commit"] != "":
		return clash("commit", "clock", "the commit sequences are ways to move a shared clock")
	case l.Validation == Counter && written["commit"] != "":
		return clash("commit", "validate", "the commit counter has a commit sequence of its own")
	case l.Validation == Counter && l.Versions != 0:
		return clash("versions", "validate", "the commit counter does not date what it reads")
	case vague != "" && l.Validation != Extend:
		return clash("validate", vague, "its readers must extend their snapshots, as under validate=extend")
	case vague != "" && l.Versions != 0:
		return clash("versions", vague, "its timestamps do not tell which version a snapshot holds")
	case l.Commit == V1 && l.Versions != 0:
		return clash("versions", "commit", "its timestamps need not be in the order of its commits")
	}
	return nil
}
