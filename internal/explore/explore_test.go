package explore

import (
	"cmp"
	"flag"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
)

var preemptions = flag.Int("preemptions", 2, "the most preemptions in a schedule of two threads; one of more has one fewer")

// A setup is a value of GOTM. After it may come a twist:
//
//	unobserved  the default engine lists what it wrote only where it must
//	locked      it starts in the locking regime, with all lines locked
//	shared      likewise, with all shared
//	changing    one thread calls for the locking regime, and the other does not
//	protocol    the scenarios are those for single steps of that regime
//	ancient     lsa's time starts one tick before it runs out
//	impatient   every timer fires at once
type setup string

var setups = []setup{
	"",
	" unobserved",
	" locked",
	" shared",
	" changing",
	" protocol",
	"granularity=object locked",
	"engine=lsa",
	"engine=lsa,locking=etl-wt",
	"engine=lsa,locking=ctl",
	"engine=lsa,validate=fixed",
	"engine=lsa,validate=counter",
	"engine=lsa,validate=counter,locking=etl-wt",
	"engine=lsa,validate=hybrid:1",
	"engine=lsa,commit=v1",
	"engine=lsa,commit=v2",
	"engine=lsa,commit=v3",
	"engine=lsa,commit=lss",
	"engine=lsa,commit=tl2c",
	"engine=lsa,commit=tl2t,locking=etl-wt",
	"engine=lsa,clock=distributed",
	"engine=lsa,clock=distributed,locking=etl-wt",
	"engine=lsa,versions=1,locking=ctl",
	"engine=lsa,versions=adaptive,locking=etl-wt",
	"engine=lsa,versions=2,validate=fixed",
	"engine=lsa,cm=aggressive",
	"engine=lsa,cm=greedy,locking=ctl",
	"engine=lsa ancient",
	// Quiescence holds a thread back after each commit, and so hides some races.
	"engine=lsa,quiesce=0,locking=etl-wt",
	"engine=lsa,quiesce=0,validate=counter",
	"engine=lsa,quiesce=0,commit=v1",
	"engine=lsa,quiesce=0,commit=v2",
	"engine=lsa,quiesce=0,commit=v3",
	"engine=lsa,quiesce=0,commit=tl2t",
	"engine=lsa,quiesce=0,clock=distributed",
	"engine=lsa,quiesce=0,versions=1,locking=ctl",
	"engine=datm",
	"engine=datm impatient",
}

// explore runs the scenario only, or all, and returns what the program printed.
func (s setup) explore(program, fault, only string, ofTwo, ofThree int) (string, error) {
	settings, twist, _ := strings.Cut(string(s), " ")
	cmd := exec.Command(program, "-two", strconv.Itoa(ofTwo), "-three", strconv.Itoa(ofThree), "-only", only)
	cmd.Env = append(os.Environ(), "GOTM="+settings, "PLANTED_FAULT="+fault, "TWIST="+twist, "GOMAXPROCS=1")
	out, err := cmd.CombinedOutput()
	return strings.TrimSpace(string(out)), err
}

func TestEverySchedule(t *testing.T) {
	program := filepath.Join(t.TempDir(), "scenarios.exe")
	overlay, unplanted := writeOverlay(t)
	if out, err := exec.Command("go", "build", "-overlay", overlay, "-o", program, "./scenarios").CombinedOutput(); err != nil {
		t.Fatalf("%v\n%s", err, out)
	}
	total := 0
	for _, s := range setups {
		t.Run(cmp.Or(strings.TrimSpace(string(s)), "default"), func(t *testing.T) {
			out, err := s.explore(program, "", "", *preemptions, *preemptions-1)
			if err != nil {
				t.Fatalf("%v\n%s", err, out)
			}
			schedules, err := strconv.Atoi(out)
			check(t, err)
			total += schedules
			t.Log(schedules, "schedules")
		})
	}
	t.Log(total, "schedules in all")
	for _, f := range faults {
		t.Run("fault/"+f.name, func(t *testing.T) {
			check(t, unplanted[f.name])
			var out string
			var err error
			for _, bounds := range [][2]int{{2, 1}, {2, 2}, {3, 3}} {
				if out, err = f.settings.explore(program, f.name, f.scenario, bounds[0], bounds[1]); err != nil {
					break
				}
			}
			if t.Log(out); !strings.HasPrefix(out, "violation: ") {
				t.Fatal("the fault was not caught")
			}
		})
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
