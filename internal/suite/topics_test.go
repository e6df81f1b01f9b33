package suite

import (
	"cmp"
	"flag"
	"slices"
	"strings"
	"testing"
)

var only = flag.String("topics", "", "comma-separated `names` of the topics to build and run; the default is all")

// Every topic runs under these settings.
var common = []string{
	"", "rerun=1", "shake=1", "shake=2", "fastread=partial",
	"engine=lsa", "engine=datm",
}

// Policies differ only in how transactions meet, so only the concurrency topics
// run under them, with -test.short.
var (
	concurrencyTopics = []string{"concurrent", "compose"}
	policies          = slices.Concat(
		each("engine=lsa,locking=", "etl-wt ctl"),
		each("engine=lsa,validate=", "extend fixed counter hybrid:8"),
		each("engine=lsa,commit=", "v1 v2 v3 lss tl2c tl2t"),
		each("engine=lsa,versions=", "8 adaptive"),
		each("engine=lsa,cm=", "aggressive timestamp polite karma polka greedy"),
		each("engine=lsa,", "clock=distributed fastread=partial rerun=1 shake=1"),
		each("engine=datm,", "fastread=partial rerun=1 shake=1"),
	)
)

func each(prefix, values string) (settings []string) {
	for value := range strings.FieldsSeq(values) {
		settings = append(settings, prefix+value)
	}
	return settings
}

func topics(t *testing.T) []pkg {
	all := list(t, "./testdata/suite/...", `or .TestGoFiles .XTestGoFiles`)
	chosen := slices.DeleteFunc(all, func(p pkg) bool {
		return *only != "" && !slices.Contains(strings.Split(*only, ","), p.name)
	})
	if len(chosen) == 0 {
		t.Fatal("no topics")
	}
	return chosen
}

func (p pkg) test(t *testing.T, bin, settings string, flags ...string) {
	p.run(t, executable(bin, p.name+".test"), settings, append(flags, "-test.timeout=3m", "-test.paniconexit0")...)
}

// Topics run one at a time, so that their goroutines really run side by side.
func TestTopics(t *testing.T) {
	topics := topics(t)
	bin := build(t, topics, "test", "-c")
	for _, topic := range topics {
		t.Run(topic.name, func(t *testing.T) {
			for _, settings := range common {
				t.Run(cmp.Or(settings, "default"), func(t *testing.T) { topic.test(t, bin, settings) })
			}
			if slices.Contains(concurrencyTopics, topic.name) {
				for _, settings := range policies {
					t.Run(settings, func(t *testing.T) { topic.test(t, bin, settings, "-test.short") })
				}
			}
		})
	}
}

func TestTopicsUnderRaceDetector(t *testing.T) {
	if _, err := output("go", "list", "-race", "runtime/race"); err != nil {
		t.Skipf("no race detector: %v", err)
	}
	topics := topics(t)
	bin := build(t, topics, "test", "-c", "-race")
	t.Setenv("GORACE", "atexit_sleep_ms=0")
	for _, topic := range topics {
		t.Run(topic.name, func(t *testing.T) {
			if !slices.Contains(concurrencyTopics, topic.name) {
				topic.test(t, bin, "")
				return
			}
			for _, settings := range each("engine=", "hastm lsa datm") {
				t.Run(settings, func(t *testing.T) { topic.test(t, bin, settings, "-test.short") })
			}
		})
	}
}
