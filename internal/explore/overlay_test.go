package explore

import (
	"encoding/json"
	"fmt"
	"go/ast"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const schedPath = module + "/internal/explore/sched"

// The tables here name declarations and never files, so that code can move. A name
// needs its package's only if two packages declare it.

// standIns replace these types, so that each operation on one is a step.
var standIns = map[string]string{
	"atomic.Bool":    "schedatomic.Bool",
	"atomic.Int32":   "schedatomic.Int32",
	"atomic.Int64":   "schedatomic.Int64",
	"atomic.Uint32":  "schedatomic.Uint32",
	"atomic.Uint64":  "schedatomic.Uint64",
	"atomic.Uintptr": "schedatomic.Uintptr",
	"atomic.Pointer": "schedatomic.Pointer",
	"sync.WaitGroup": "sched.WaitGroup",
}

// In these packages, and in all declarations of these names and their methods, atomics and mutexes make no
// steps. They only gather statistics or tune, and would multiply the schedules.
var unscheduled = []string{
	"profile", "places",
	"descriptorCount", "StartRegion", "isEarly", "draw", "Party", "anonymousDelays",
	"hastm.counter", "Counters", "ShortCounts", "Increment", "policy.Site", "pace", "Wary", "shakes",
}

// plainAccesses are the ways in which the runtime spells a plain access to shared memory.
var plainAccesses = []string{"*p", "m[k]", "*c.recent()", "recent[i % recentCount]", "c.ring", "*(*uintptr)(p)"}

// prologues go at the start of the functions named.
var prologues = map[string]string{
	"Word.Fetch":     "sched.Point()",
	"Word.Store":     "sched.Point()",
	"Word.Unchanged": "sched.Point()",
	"Cell.Load":      "sched.Point()",
	"Cell.Add":       "sched.Point()",
	"Cell.Swap":      "sched.Point()",
	"Cell.Replace":   "sched.Point()",
	"Marks.Clear":    "sched.Access(sched.Variable(&m.Epoch), true)",
	"Holder.hasRead": "sched.Access(sched.Variable(&h.filter.Marks.Epoch), false)",
	"Holder.Readers": "if sched.Tuning.DropsIdle { dropIdle() }",
	// The scenario says what timing would have shown.
	"Site.First":     "if s.timings.Store(firstTimings); s.Flags&sched.Lengthy == 0 { s.briefScore.Store(1) }; s.decide()",
	"Clock.InSeries": "if sched.Tuning.Together { return false }",
	"Sleeps.Starved": "if sched.Tuning.Starved { return true }",
	"Clock.Heeded":   `if sched.Twist == "unobserved" { return false }`,
	"gid.Bucket":     "if sched.Tuning.OneBucket { return 0 }",
	"Table.setOpen":  "opened = append(opened, index)",
	"stackStripe":    "if true { return uint8(sched.Goroutine()) }",
	"Spin":           "sched.Wait(); n = 0",
	"sampler.next":   "if true { return nil }",            // the profile's dice may not decide how a run goes
	"Log.Room":       "if cap(l.Words) == 0 { l.grow() }", // as if the log had been used
}

// calls are replaced wherever they stand. Goroutines have the same IDs in every run.
var calls = map[string]string{
	"runtime.Gosched()":     "sched.Wait()",
	"runtime.NumCPU()":      "1",
	"runtime.GOMAXPROCS(0)": "2",
	"gid.Current()":         "sched.Goroutine()",
	// A short spin lets no one run, or the holder of a line would always be done before a waiter gave up.
	"Spin(delay)": "func() {}()",
	"new(Tx)":     "sched.New[Tx]()",
}

// constants get these values: tables that are quick to make, spins so short that
// goroutines get to park, no timers to cover for a lost wake-up, and lines that soon stay locked.
var constants = map[string]string{
	"hastm.firstPatience": "1 << 61",
	"revocationsToLock":   "2",
	"descriptorBits":      "4",
	"spinBudget":          "1",
	"SpinLimit":           "0",
	"sampleGap":           "1 << 30",
	"PollInterval":        "1",
	"lsa.stripeCount":     "1 << 9",
	"lsa.slotBits":        "2",
	"defaultPatience":     "3",
	"roundsAwake":         "1",
	"datm.spins":          "1",
	"datm.yields":         "0",
}

// restored variables get their first values back before each run.
var restored = []string{"Global", "MapReaders", "hastm.visible", "spareBequests", "nobody", "effectsReenter", "core.buckets", "census", "strongSite", "taskSite", "datm.sound"}

// For each of these, testdata has a file that joins the package which declares it.
var joined = []string{"descriptors", "bells", "Records", "wait.Sleepers"}

// writeOverlay writes the instrumented runtime. It returns the file for go's -overlay,
// and by their names the faults that found no place.
func writeOverlay(t *testing.T) (overlay string, unplanted map[string]error) {
	root, err := filepath.Abs("../..")
	check(t, err)
	s := readSource(t, root)
	unplanted = s.plant(faults)
	for _, f := range s {
		check(t, f.parse())
	}
	s.applyTables(t)

	dir, replace := t.TempDir(), map[string]string{}
	write := func(name, text string) {
		copied := filepath.Join(dir, strings.ReplaceAll(name, "/", "_"))
		check(t, os.WriteFile(copied, []byte(text), 0o666))
		replace[filepath.Join(root, name)] = copied
	}
	var accesses []string
	for _, f := range s {
		f.instrument()
		write(f.name, f.edited())
		accesses = append(accesses, f.accesses...)
	}
	for _, access := range plainAccesses {
		if !slices.Contains(accesses, access) {
			t.Errorf("the runtime has no access %s", access)
		}
	}
	for _, name := range joined {
		d, err := s.declaration(name)
		check(t, err)
		text, err := os.ReadFile(filepath.Join("testdata", strings.ToLower(unqualified(name))+".go.txt"))
		check(t, err)
		write(path.Join(path.Dir(d.file.name), "explore_"+unqualified(name)+".go"), s.completed(string(text), d.file))
	}
	data, err := json.Marshal(struct{ Replace map[string]string }{replace})
	check(t, err)
	overlay = filepath.Join(dir, "overlay.json")
	check(t, os.WriteFile(overlay, data, 0o666))
	return overlay, unplanted
}

func (s source) plant(faults []fault) (unplanted map[string]error) {
	unplanted = map[string]error{}
	for _, fault := range faults {
		if f, err := s.holder(fault.old); err != nil {
			unplanted[fault.name] = err
		} else {
			f.text = strings.ReplaceAll(f.text, fault.old, strings.NewReplacer("OLD", fault.old, "FAULT", fmt.Sprintf("sched.Planted(%q)", fault.name)).Replace(fault.new))
		}
	}
	return unplanted
}

// applyTables reports every entry that is out of date before it stops the test.
func (s source) applyTables(t *testing.T) {
	at := func(name string, change func(*declaration)) {
		if d, err := s.declaration(name); err != nil {
			t.Error(err)
		} else {
			change(d)
		}
	}
	for name, text := range prologues {
		at(name, func(d *declaration) { d.file.insert(d.node.(*ast.FuncDecl).Body.Lbrace+1, text+";") })
	}
	for name, text := range constants {
		at(name, func(d *declaration) {
			d.file.replace(d.node.(*ast.ValueSpec).Values[slices.Index(d.names, unqualified(name))], text)
		})
	}
	for _, name := range restored {
		at(name, func(d *declaration) { d.file.append("func init() { sched.Restore(&" + unqualified(name) + ") }") })
	}
	for _, name := range unscheduled {
		found := s.declarations(name)
		for _, f := range s {
			if f.pkg() == name {
				found = append(found, f.declarations...)
			}
		}
		if len(found) == 0 {
			t.Errorf("the runtime does not declare %s", name)
		}
		for _, d := range found {
			d.unscheduled = true
			for _, method := range d.file.declarations {
				method.unscheduled = method.unscheduled || strings.HasPrefix(method.names[0], d.names[0]+".")
			}
		}
	}
	if t.Failed() {
		t.FailNow()
	}
}

func unqualified(name string) string { return name[strings.LastIndex(name, ".")+1:] }

// completed makes a file beside sibling of some declarations. It imports the packages
// of the runtime that they name.
func (s source) completed(declarations string, sibling *sourceFile) string {
	imports := []string{schedPath}
	declarations = regexp.MustCompile(`\b[a-z]\w*\.[A-Z]\w*`).ReplaceAllStringFunc(declarations, func(name string) string {
		switch d, err := s.declaration(name); {
		case err != nil:
		case d.file.importPath() == sibling.importPath():
			return unqualified(name)
		case !slices.Contains(imports, d.file.importPath()):
			imports = append(imports, d.file.importPath())
		}
		return name
	})
	head := "package " + sibling.pkg() + "\n"
	for _, path := range imports {
		head += fmt.Sprintf("import %q\n", path)
	}
	return head + declarations
}
