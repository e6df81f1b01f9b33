package rewrite_test

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/rewrite"
)

var (
	firstSeed = flag.Uint64("seed", 1, "the seed of the first random program")
	programs  = flag.Uint64("programs", 200, "how many random programs to try")
)

const programsPerBuild = 250

// TestRandomPrograms runs random programs as plain Go, and in each of the ways of
// testdata/random/ways.go under several settings.
func TestRandomPrograms(t *testing.T) {
	b := newRandomBuilder(t)
	var total tally
	for first, end := *firstSeed, *firstSeed+*programs; first < end; first += programsPerBuild {
		t.Run(fmt.Sprint("seed=", first), func(t *testing.T) {
			command := b.build(t, first, min(first+programsPerBuild, end))
			var one tally
			for _, settings := range []string{"engine=hastm", "rerun=1", fmt.Sprint("shake=", first), "engine=lsa", "engine=datm"} {
				one = runRandom(t, command, settings)
				total.overtaken, total.tasks = total.overtaken+one.overtaken, total.tasks+one.tasks
			}
			total.programs, total.panicked = total.programs+one.programs, total.panicked+one.panicked
		})
	}
	t.Logf("%d programs agreed, %d of them with a panic on the way; %d rivals committed first, and %d tasks ran",
		total.programs, total.panicked, total.overtaken, total.tasks)
	for _, form := range fastForms {
		n := b.calls[form.call]
		if t.Logf("%d %s", n, form.name); total.programs >= 200 && n < total.programs*form.percent/100 {
			t.Errorf("want at least %d for every 100 programs", form.percent)
		}
	}
}

// TestRandomProgramsWithoutEachPass tries a twentieth as many programs for each pass, and other ones for each.
func TestRandomProgramsWithoutEachPass(t *testing.T) {
	b, first := newRandomBuilder(t), *firstSeed
	for _, pass := range rewrite.Passes() {
		t.Run(pass, func(t *testing.T) {
			leaveOut(t, pass)
			for end := first + max(*programs/20, 1); first < end; first = min(first+programsPerBuild, end) {
				command := b.build(t, first, min(first+programsPerBuild, end))
				for _, settings := range []string{"engine=hastm", "rerun=1", "engine=lsa"} {
					runRandom(t, command, settings)
				}
			}
		})
	}
}

// fastForms lists code that only some shapes get, by a function that it calls, and
// how often the programs must have it.
var fastForms = []struct {
	name, call string
	percent    int
}{
	{"short forms", "StartShort", 20}, {"paths that store in one", "Seize", 10}, {"lookups in one", "Look", 3},
	{"owner's copies", "Owns", 50}, {"sweeps", "KeepElements", 3},
}

// A tally is what a command of random programs prints.
type tally struct{ programs, panicked, overtaken, tasks int }

func runRandom(t *testing.T, command, settings string) (n tally) {
	cmd := exec.CommandContext(t.Context(), command)
	// On one processor, a rival that is yielded to gets as far as it can.
	cmd.Env = append(os.Environ(), "GOTM=depth=2,"+settings, "GOMAXPROCS=1")
	if _, err := fmt.Sscan(run(t, "GOTM="+settings, cmd), &n.programs, &n.panicked, &n.overtaken, &n.tasks); err != nil {
		t.Fatal(err)
	}
	return n
}

// A randomBuilder runs the compiler and the linker itself, to keep thousands of
// programs out of the build cache.
type randomBuilder struct {
	*world
	grammar   grammar
	importcfg string
	calls     map[string]int // of fastForms, in the programs built so far
}

const randomDir = "testdata/random"

func newRandomBuilder(t *testing.T) *randomBuilder {
	b := &randomBuilder{
		world:     listWorld(t, "runtime", "sync/atomic"),
		grammar:   parseGrammar(string(readFile(t, filepath.Join(randomDir, "grammar.txt")))),
		importcfg: filepath.Join(t.TempDir(), "importcfg"),
		calls:     map[string]int{},
	}
	const format = "{{if .Export}}packagefile {{.ImportPath}}={{.Export}}{{end}}"
	list := exec.Command("go", "list", "-export", "-deps", "-f", format, "fmt", "strings", effect.TMPath, effect.RuntimePath+"/boot")
	writeFile(t, b.importcfg, []byte(run(t, "go list", list)))
	return b
}

// build returns a command that tries the programs from first up to end.
func (b *randomBuilder) build(t *testing.T, first, end uint64) string {
	dir := t.ArtifactDir()
	plain, directed := b.sources(first, end)
	files := []string{filepath.Join(dir, "plain.go"), filepath.Join(randomDir, "main.go"), filepath.Join(randomDir, "describe.go")}
	writeFile(t, files[0], plain)

	names := []string{filepath.Join(dir, "directed.go"), filepath.Join(randomDir, "state.go"), filepath.Join(randomDir, "ways.go")}
	writeFile(t, names[0], directed)
	texts := [][]byte{directed, readFile(t, names[1]), readFile(t, names[2])}
	rewritten := b.rewriteCommand(t, b.checkCommand(t, names, texts), texts)
	for _, form := range fastForms {
		b.calls[form.call] += bytes.Count(rewritten[0], []byte("."+form.call+"("))
	}
	for i, text := range rewritten {
		if text != nil {
			names[i] = filepath.Join(dir, "rewritten_"+filepath.Base(names[i]))
			writeFile(t, names[i], text)
		}
	}

	archive, command := filepath.Join(dir, "random.a"), filepath.Join(dir, "random.exe")
	compile := exec.Command("go", append([]string{"tool", "compile", "-p=main", "-dwarf=false", "-importcfg", b.importcfg, "-o", archive}, append(files, names...)...)...)
	compile.Env = append(os.Environ(), "GOGC=400")
	run(t, "compile", compile)
	run(t, "link", exec.Command("go", "tool", "link", "-s", "-importcfg", b.importcfg, "-o", command, archive))
	return command
}

// sources returns a file for each form of the programs. Positions in them name the seed.
func (b *randomBuilder) sources(first, end uint64) (plain, directed []byte) {
	plain = []byte("package main\n")
	directed = fmt.Appendf(nil, "package main\n\nimport %q\n\nvar _ = tm.Abort\n", effect.TMPath)
	var plainTable, directedTable bytes.Buffer
	for seed := first; seed < end; seed++ {
		const form = "\n//line seed%d.go:1\n%s\n"
		program := inventProgram(b.grammar, seed)
		plain = fmt.Appendf(plain, form, seed, plainForm(program, seed))
		directed = fmt.Appendf(directed, form, seed, directedForm(program, seed))
		atomic := strings.Contains(program, "//tm:atomic\n»func §(")
		fmt.Fprintf(&plainTable, "{seed: %d, atomic: %t, plain: plain%[1]d},\n", seed, atomic)
		fmt.Fprintf(&directedTable, "directed%d,\n", seed)
	}
	return fmt.Appendf(plain, "\nvar plainForms = []program{\n%s}\n", &plainTable),
		fmt.Appendf(directed, "\nvar directedForms = []function{\n%s}\n", &directedTable)
}

func readFile(t *testing.T, name string) []byte {
	text, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return text
}

func writeFile(t *testing.T, name string, text []byte) {
	if err := os.WriteFile(name, text, 0o666); err != nil {
		t.Fatal(err)
	}
}

func run(t *testing.T, what string, cmd *exec.Cmd) string {
	t.Helper()
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	output, err := cmd.Output()
	if err != nil {
		output = append(output, stderr.Bytes()...)
		t.Fatalf("%s: %v\n%s\nTo see one program, add -seed=N -programs=1 -artifacts.", what, err, output[:min(len(output), 3000)])
	}
	return string(output)
}
