package suite

import (
	"cmp"
	"flag"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/gotm-dev/gotm/rewrite"
	"github.com/gotm-dev/gotm/testdata/suite/harness/skips"
)

var only = flag.String("topics", "", "comma-separated `names` of the topics to build and run; the default is all")

// A row of the matrix has some topics run under each of some settings.
type row struct {
	topics   []string // nil for all
	race     bool
	short    bool
	settings []string
}

// Every topic and example runs under these settings.
var common = []string{"", "engine=lsa", "engine=datm", "rerun=1", "shake=1", "shake=2", "fastread=partial", "granularity=object"}

// These topics are about how transactions meet, which is all that policies change.
var concurrency = []string{"concurrent", "compose"}

// Of the rows that have a topic and a setting, the first counts. What is left out of
// a row is in the table of package skips.
var matrix = []row{
	{settings: common},
	{topics: concurrency, short: true, settings: slices.Concat(
		each("engine=lsa,locking=", "etl-wt ctl"),
		each("engine=lsa,", "versions=8 clock=distributed fastread=partial rerun=1 shake=1"),
		each("engine=datm,", "fastread=partial rerun=1 shake=1"),
	)},
	{topics: []string{"concurrent"}, short: true, settings: slices.Concat(
		each("engine=lsa,validate=", "extend fixed counter hybrid:8"),
		each("engine=lsa,commit=", "v1 v2 v3 lss tl2c tl2t"),
		each("engine=lsa,versions=", "adaptive"),
		each("engine=lsa,cm=", "aggressive timestamp polite karma polka greedy"),
	)},
	{race: true, short: true, settings: []string{""}},
	{race: true, short: true, topics: []string{"concurrent", "compose", "datm", "effects", "split", "strong"}, settings: []string{"engine=lsa", "engine=datm"}},
}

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

func TestTopics(t *testing.T) { runMatrix(t, false) }

func TestTopicsUnderRaceDetector(t *testing.T) {
	if _, err := output("go", "list", "-race", "runtime/race"); err != nil {
		t.Skipf("no race detector: %v", err)
	}
	t.Setenv("GORACE", "atexit_sleep_ms=0")
	runMatrix(t, true)
}

var everyTopic = flag.Bool("passes", false, "leave each of the compiler's passes out of all topics, and not only of forms")

// TestTopicsWithoutEachPass also has the compiler check its ir after each step.
func TestTopicsWithoutEachPass(t *testing.T) {
	chosen := slices.DeleteFunc(topics(t), func(p pkg) bool { return !*everyTopic && p.name != "forms" })
	if len(chosen) == 0 {
		t.Skip("the topic forms is not chosen")
	}
	for _, pass := range rewrite.Passes() {
		t.Run(pass, func(t *testing.T) {
			t.Setenv(rewrite.DebugVariable, "check,no-"+pass)
			bin := build(t, chosen, "test", "-c", "-vet=off", "-gcflags=-dwarf=false", "-ldflags=-s -w")
			for _, topic := range chosen {
				topic.test(t, bin, "", true)
			}
		})
	}
}

// Topics run one at a time, so that their goroutines really run side by side.
func runMatrix(t *testing.T, race bool) {
	topics := topics(t)
	bin := build(t, topics, "test", "-c", "-vet=off", "-gcflags=-dwarf=false", "-ldflags=-w", fmt.Sprint("-race=", race))
	for _, topic := range topics {
		t.Run(topic.name, func(t *testing.T) {
			done := map[string]bool{}
			for _, r := range matrix {
				for _, settings := range r.settings {
					if r.race == race && (r.topics == nil || slices.Contains(r.topics, topic.name)) && !done[settings] {
						done[settings] = true
						t.Run(cmp.Or(settings, "default"), func(t *testing.T) { topic.test(t, bin, settings, r.short) })
					}
				}
			}
		})
	}
}

var verdict = regexp.MustCompile(`(?m)^\s*--- (PASS|SKIP): (\S+)`)

// test runs the topic p, and checks that it skips just what the table says.
func (p pkg) test(t *testing.T, bin, settings string, short bool) {
	if reason := skips.Reason(p.name, skips.Settings(settings)); reason != "" {
		t.Skip(reason)
	}
	out := p.run(t, executable(bin, p.name+".test"), settings, "-test.v", fmt.Sprint("-test.short=", short), "-test.timeout=3m", "-test.paniconexit0")
	for _, m := range verdict.FindAllStringSubmatch(out, -1) {
		skipped, name := m[1] == "SKIP", m[2]
		switch reason := skips.Reason(p.name+"/"+name, skips.Settings(settings)); {
		case skipped && reason != "":
			t.Run(name, func(t *testing.T) { t.Skip(reason) })
		case skipped:
			t.Errorf("%s was skipped, and is not in the table of testdata/suite/harness/skips", name)
		case reason != "":
			t.Errorf("%s is in the table of skips, and ran; it must call harness.SkipIfListed", name)
		}
	}
}

func TestSkipsNameTestsThatExist(t *testing.T) {
	for _, skip := range skips.Table {
		for _, name := range skip.Names {
			topic, test, one := strings.Cut(name, "/")
			files, _ := filepath.Glob(filepath.Join(root, "testdata", "suite", topic, "*_test.go"))
			if !slices.ContainsFunc(files, func(file string) bool { return !one || strings.Contains(readText(t, file), "\nfunc "+test+"(") }) {
				t.Errorf("the table of skips has %s, and the suite does not", name)
			}
		}
	}
}
