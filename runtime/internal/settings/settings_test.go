package settings

import (
	"strings"
	"testing"
)

func lsa(l LSA) Settings { return Settings{Engine: EngineLSA, LSA: l} }

var accepted = map[string]Settings{
	"":                            {},
	" , engine = hastm ,":         {},
	"engine=datm":                 {Engine: EngineDATM},
	"fastread=partial,places=3":   {PartialCommit: true, Places: 3},
	"granularity=object":          {Objects: true},
	"granularity=line":            {},
	"strict=1":                    {Strict: true},
	"depth=4,rerun=1,shake=0":     {Depth: 4, Rerun: true, Shake: true},
	"shake=7,shake=off":           {},
	"shake=18446744073709551615":  {Shake: true, Seed: 1<<64 - 1},
	"engine=lsa":                  lsa(LSA{}),
	"locking=etl-wt,engine=lsa":   lsa(LSA{Locking: WriteThrough}),
	"engine=lsa,locking=ctl":      lsa(LSA{Locking: CommitTime}),
	"engine=lsa,validate=extend":  lsa(LSA{Validation: Extend}),
	"engine=lsa,validate=fixed":   lsa(LSA{Validation: Fixed}),
	"engine=lsa,validate=counter": lsa(LSA{Validation: Counter}),
	"engine=lsa,commit=v1":        lsa(LSA{Commit: V1}),
	"engine=lsa,commit=v2":        lsa(LSA{Commit: V2}),
	"engine=lsa,commit=v3":        lsa(LSA{Commit: V3, Validation: Extend}),
	"engine=lsa,commit=lss":       lsa(LSA{Commit: LSS}),
	"engine=lsa,commit=tl2c":      lsa(LSA{Commit: TL2C}),
	"engine=lsa,commit=tl2t":      lsa(LSA{Commit: TL2T, Validation: Extend}),
	"engine=lsa,versions=8":       lsa(LSA{Versions: 8}),
	"engine=lsa,cm=aggressive":    lsa(LSA{Manager: Aggressive}),
	"engine=lsa,cm=timestamp":     lsa(LSA{Manager: Timestamp}),
	"engine=lsa,cm=polite":        lsa(LSA{Manager: Polite}),
	"engine=lsa,cm=karma":         lsa(LSA{Manager: Karma}),
	"engine=lsa,cm=polka":         lsa(LSA{Manager: Polka}),
	"engine=lsa,cm=greedy":        lsa(LSA{Manager: Greedy}),

	"engine=lsa,validate=hybrid:8":                  lsa(LSA{Validation: Hybrid, Threshold: 8}),
	"engine=lsa,validate=hybrid:8,validate=fixed":   lsa(LSA{Validation: Fixed}),
	"\tengine=lsa\r\n":                              lsa(LSA{}),
	"engine=lsa,versions=adaptive":                  lsa(LSA{Versions: AdaptiveVersions}),
	"engine=lsa,clock=distributed,quiesce=0":        lsa(LSA{Distributed: true, Validation: Extend, NoQuiescence: true}),
	"engine=lsa,commit=v3,commit=v4,clock=shared":   lsa(LSA{}),
	"engine=lsa,commit=v3,validate=extend,cm=karma": lsa(LSA{Commit: V3, Validation: Extend, Manager: Karma}),
}

// refused gives the words that each message must hold.
var refused = map[string]string{
	"engine=lsa,granularity=object": "granularity=object engine=lsa hastm",
	"colour=red":                    "colour engine shake",
	"engine=nonesuch":               "nonesuch engine datm",
	"engine":                        "engine needs hastm",
	"\ufeffrerun=1":                 `"\xef\xbb\xbfrerun"`,
	"rerun=\x1b1":                   `"\x1b1"`,
	"places=0":                      "places",
	"depth=-1":                      "depth -1",
	"rerun=yes":                     "rerun yes",
	"shake=18446744073709551616":    "shake",
	"cm=polka":                      "cm=polka engine=lsa",
	"engine=datm,quiesce=1":         "quiesce=1 engine=datm engine=lsa",

	"engine=lsa,validate=hybrid":                    "hybrid:N",
	"engine=lsa,validate=fixed:3":                   "fixed:3",
	"engine=lsa,versions=1025":                      "versions 1025",
	"engine=lsa,clock=distributed,commit=v4":        "clock=distributed commit=v4",
	"engine=lsa,clock=distributed,validate=counter": "clock=distributed validate=counter",
	"engine=lsa,clock=distributed,versions=2":       "clock=distributed versions=2",
	"engine=lsa,validate=counter,commit=lss":        "validate=counter commit=lss",
	"engine=lsa,validate=counter,versions=adaptive": "validate=counter versions=adaptive",
	"engine=lsa,validate=fixed,commit=v3":           "validate=fixed commit=v3",
	"engine=lsa,versions=1,commit=v1":               "versions=1 commit=v1",
	"engine=lsa,versions=1,commit=tl2t":             "versions=1 commit=tl2t",
}

func TestAccepted(t *testing.T) {
	for text, want := range accepted {
		if got, err := Parse(text); err != nil || got != want {
			t.Errorf("Parse(%q) = %+v, %v; want %+v", text, got, err, want)
		}
	}
}

func TestRefusalNamesTheCause(t *testing.T) {
	for text, words := range refused {
		_, err := Parse(text)
		for _, word := range strings.Fields(words) {
			if err == nil || !strings.Contains(err.Error(), word) {
				t.Errorf("Parse(%q): error %v does not name %s", text, err, word)
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range accepted {
		f.Add(text)
	}
	for text := range refused {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		s, err := Parse(text)
		if err != nil {
			if s != (Settings{}) {
				t.Errorf("refused, yet gave %+v", s)
			}
			return
		}
		if s.Engine != EngineLSA && s.LSA != (LSA{}) {
			t.Errorf("lsa settings under another engine: %+v", s)
		}
		if s.Places < 0 || s.Places > maxPlaces || s.Depth < 0 || s.Depth > maxDepth ||
			s.LSA.Versions < AdaptiveVersions || s.LSA.Versions > maxVersions || s.LSA.Threshold < 0 {
			t.Errorf("a count is out of range: %+v", s)
		}
		if again, err := Parse(text + "," + text); err != nil || again != s {
			t.Errorf("said twice, it gives %+v, %v; once, %+v", again, err, s)
		}
	})
}
