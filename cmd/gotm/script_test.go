package main

import (
	"bytes"
	"debug/dwarf"
	"debug/elf"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/goproxytest"
	"github.com/rogpeppe/go-internal/testscript"
	"golang.org/x/tools/txtar"

	"github.com/gotm-dev/gotm/internal/driver/gocmd"
)

var testdata = filepath.Join("..", "..", "testdata")

func TestMain(m *testing.M) {
	if gocmd.IsStandIn() {
		main()
		return
	}
	testscript.Main(m, map[string]func(){"gotm": main})
}

// TestScripts runs real builds. Each script starts in $WORK/app, with those
// files of testdata/app.txtar that it does not bring itself.
func TestScripts(t *testing.T) {
	proxy, err := goproxytest.NewServer(filepath.Join(testdata, "mod"), "")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(proxy.Close)
	app, err := txtar.ParseFile(filepath.Join(testdata, "app.txtar"))
	if err != nil {
		t.Fatal(err)
	}
	self, err := exec.LookPath("gotm")
	if err != nil {
		t.Fatal(err)
	}
	root, err := filepath.Abs(filepath.Join("..", ".."))
	if err != nil {
		t.Fatal(err)
	}
	// Shared caches keep the scripts from compiling the standard library again.
	shared := []string{
		"GOCACHE=" + goEnv(t, "GOCACHE"),
		"GOTMCACHE=" + t.TempDir(),
		"GOROOT=" + goEnv(t, "GOROOT"),
		"GOPROXY=" + proxy.URL,
		"GONOSUMDB=example.com",
		"GOTOOLCHAIN=local",
		"GOTM_TOOL=" + self,
		"GOTM_SOURCE=" + root,
		"HOST_GOMODCACHE=" + goEnv(t, "GOMODCACHE"),
	}
	cgo := goEnv(t, "CGO_ENABLED") == "1"
	testscript.Run(t, testscript.Params{
		Dir:                 filepath.Join(testdata, "script"),
		RequireExplicitExec: true,
		Setup: func(env *testscript.Env) error {
			env.Vars = append(env.Vars, shared...)
			env.Setenv("GOPATH", filepath.Join(env.WorkDir, "gopath"))
			env.Setenv("GOENV", filepath.Join(env.WorkDir, "goenv"))
			env.Cd = filepath.Join(env.WorkDir, "app")
			return addMissing(env.Cd, app.Files)
		},
		Condition: func(name string) (bool, error) {
			if name != "cgo" {
				return false, fmt.Errorf("unknown condition %q", name)
			}
			return cgo, nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"replace":     replaceText,
			"tree":        printTree,
			"breakpoints": printBreakpoints,
			"inits":       printInits,
		},
	})
}

func goEnv(t testing.TB, name string) string {
	out, err := exec.Command("go", "env", name).Output()
	if err != nil {
		t.Fatal(err)
	}
	return strings.TrimSpace(string(out))
}

func addMissing(dir string, files []txtar.File) error {
	for _, f := range files {
		name := filepath.Join(dir, f.Name)
		if _, err := os.Stat(name); err == nil {
			continue
		}
		if err := os.MkdirAll(filepath.Dir(name), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(name, f.Data, 0o666); err != nil {
			return err
		}
	}
	return nil
}

// replaceText is "replace FILE OLD NEW". It knows the escapes \n, \r and \ufeff.
func replaceText(ts *testscript.TestScript, _ bool, args []string) {
	unescape := strings.NewReplacer(`\n`, "\n", `\r`, "\r", `\ufeff`, "\ufeff").Replace
	text, old := []byte(ts.ReadFile(args[0])), []byte(unescape(args[1]))
	if !bytes.Contains(text, old) {
		ts.Fatalf("%s has no %q", args[0], old)
	}
	ts.Check(os.WriteFile(ts.MkAbs(args[0]), bytes.ReplaceAll(text, old, []byte(unescape(args[2]))), 0o666))
}

// printTree is "tree DIR". It prints the name, size and time of every file.
func printTree(ts *testscript.TestScript, _ bool, args []string) {
	out := ts.Stdout()
	ts.Check(fs.WalkDir(os.DirFS(ts.MkAbs(args[0])), ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			fmt.Fprintln(out, name, info.Size(), info.ModTime())
		}
		return err
	}))
}

// printInits is "inits FILE OTHER". It prints the packages in FILE that OTHER has too,
// where both are the output of GODEBUG=inittrace=1.
func printInits(ts *testscript.TestScript, _ bool, args []string) {
	for line := range strings.Lines(ts.ReadFile(args[0])) {
		if start, _, ok := strings.Cut(line, "@"); ok && strings.Contains(ts.ReadFile(args[1]), start+"@") {
			fmt.Fprintln(ts.Stdout(), strings.TrimSpace(start))
		}
	}
}

// printBreakpoints is "breakpoints BINARY PACKAGE". It prints each file:line of
// the package at which a debugger can stop, after the function that it is in.
func printBreakpoints(ts *testscript.TestScript, _ bool, args []string) {
	binary, err := elf.Open(ts.MkAbs(args[0]))
	ts.Check(err)
	defer binary.Close()
	data, err := binary.DWARF()
	ts.Check(err)
	symbols, err := binary.Symbols()
	ts.Check(err)
	for units := data.Reader(); ; units.SkipChildren() {
		unit, err := units.Next()
		ts.Check(err)
		if unit == nil {
			return
		}
		if unit.Val(dwarf.AttrName) != args[1] {
			continue
		}
		lines, err := data.LineReader(unit)
		ts.Check(err)
		for line := new(dwarf.LineEntry); lines.Next(line) == nil; {
			in := slices.IndexFunc(symbols, func(s elf.Symbol) bool { return line.Address-s.Value < s.Size })
			if line.IsStmt && in >= 0 {
				fmt.Fprintf(ts.Stdout(), "%s %s:%d\n", symbols[in].Name, line.File.Name, line.Line)
			}
		}
	}
}
