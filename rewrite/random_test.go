package rewrite_test

import (
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"github.com/gotm-dev/gotm/internal/effect"
	"github.com/gotm-dev/gotm/internal/plan"
	"github.com/gotm-dev/gotm/rewrite"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the seed of the first random program")
	programs  = flag.Uint64("programs", 1, "how many random programs to try")
)

const functionsPerProgram = 40

// TestRandomPrograms runs random functions as plain Go and as transactions:
// in place, buffered and undone, under several settings.
func TestRandomPrograms(t *testing.T) {
	fixed, err := os.ReadFile("testdata/random.go.txt")
	if err != nil {
		t.Fatal(err)
	}
	w := listWorld(t, "fmt", "os", "reflect")
	for seed := *firstSeed; seed < *firstSeed+*programs; seed++ {
		t.Run(fmt.Sprint("seed=", seed), func(t *testing.T) {
			dir := t.ArtifactDir()
			names := []string{filepath.Join(dir, "fixed.go"), filepath.Join(dir, "random.go")}
			texts := [][]byte{fixed, []byte(inventFunctions(seed, functionsPerProgram))}
			writeFiles(t, names, texts)
			rewritten := []string{filepath.Join(dir, "fixed_tm.go"), filepath.Join(dir, "random_tm.go")}
			writeFiles(t, rewritten, w.rewriteCommand(t, names, texts))

			program := filepath.Join(dir, "random.exe")
			run(t, exec.Command("go", append([]string{"build", "-gcflags=-dwarf=false", "-ldflags=-s", "-o", program}, rewritten...)...))
			for _, settings := range []string{"", "rerun=1", fmt.Sprint("shake=", seed), "engine=lsa", "engine=datm"} {
				cmd := exec.Command(program)
				cmd.Env = append(os.Environ(), "GOTM="+settings)
				t.Log("GOTM=" + settings)
				run(t, cmd)
			}
		})
	}
}

// rewriteCommand returns the files of a command, rewritten.
func (w *world) rewriteCommand(t *testing.T, names []string, texts [][]byte) [][]byte {
	pkg, err := w.check("main", names, texts, true)
	if err != nil {
		t.Fatal(err)
	}
	prog := w.program()
	prog.Units = append(prog.Units, plan.Unit{Path: "main", Home: true, Annotated: true})
	prog.HomeOnly, w.summaries["main"] = true, effect.Summarize(pkg)
	made, err := plan.Make(prog)
	if err != nil || len(made.Diagnostics) > 0 {
		t.Fatal(err, made.Diagnostics)
	}
	rewritten, problems := rewrite.Package(pkg, texts, made.Packages["main"])
	if len(problems) > 0 {
		t.Fatal(problems)
	}
	return rewritten
}

func writeFiles(t *testing.T, names []string, texts [][]byte) {
	for i, name := range names {
		if err := os.WriteFile(name, texts[i], 0o666); err != nil {
			t.Fatal(err)
		}
	}
}

func run(t *testing.T, cmd *exec.Cmd) {
	t.Helper()
	if output, err := cmd.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s\nKeep the program with -artifacts.", filepath.Base(cmd.Path), err, output[:min(len(output), 3000)])
	}
}
