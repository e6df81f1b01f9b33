package suite

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
)

// root is the module's directory.
var root = filepath.Join("..", "..")

// scratch holds gotm and its cache.
var scratch string

func TestMain(m *testing.M) {
	var err error
	if scratch, err = os.MkdirTemp("", "gotm-suite"); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}

var buildGotm = sync.OnceValue(func() error {
	_, err := output("go", "build", "-o", executable(scratch, "gotm"), "./cmd/gotm")
	return errors.Join(err, dependOnSources())
})

// dependOnSources makes every file of the module an input of this test. Go
// caches a result by the files that the test itself looked at, and knows
// nothing of those that its child processes read.
func dependOnSources() error {
	return filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir() && entry.Name() == ".git":
			return fs.SkipDir
		}
		_, err = os.Lstat(path)
		return err
	})
}

// gotm runs that command in the module's directory, and returns what it printed.
func gotm(t *testing.T, args ...string) string {
	t.Helper()
	if err := buildGotm(); err != nil {
		t.Fatal(err)
	}
	out, err := output(executable(scratch, "gotm"), args...)
	if err != nil {
		t.Fatal(err)
	}
	return out
}

// build runs one gotm command for all of pkgs, so that the standard packages
// they reach are rewritten once. It returns the directory of the binaries.
func build(t *testing.T, pkgs []pkg, command ...string) string {
	t.Helper()
	dir := t.TempDir()
	args := append(command, "-o", dir+string(filepath.Separator))
	for _, p := range pkgs {
		args = append(args, p.dir)
	}
	gotm(t, args...)
	return dir
}

// A pkg is a topic or an example.
type pkg struct{ name, dir string }

// list returns the packages that match pattern and for which the go list
// template condition holds.
func list(t *testing.T, pattern, condition string) (pkgs []pkg) {
	t.Helper()
	dirs, err := output("go", "list", "-tags=gotm", "-f", "{{if "+condition+"}}{{.Dir}}{{end}}", pattern)
	if err != nil {
		t.Fatal(err)
	}
	for line := range strings.Lines(dirs) {
		dir := strings.TrimSpace(line)
		pkgs = append(pkgs, pkg{filepath.Base(dir), dir})
	}
	return pkgs
}

// output runs a build tool in the module's directory.
func output(tool string, args ...string) (string, error) {
	var stderr strings.Builder
	cmd := exec.Command(tool, args...)
	cmd.Dir, cmd.Stderr = root, &stderr
	cmd.Env = append(cmd.Environ(), "GOTMCACHE="+filepath.Join(scratch, "cache"))
	stdout, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s: %w\n%s%s", cmd, err, stdout, &stderr)
	}
	return string(stdout), err
}

// run runs a binary that was built from p, with GOTM set to settings.
func (p pkg) run(t *testing.T, binary, settings string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), binary, args...)
	cmd.Dir = p.dir
	cmd.Env = append(cmd.Environ(), "GOTM="+settings)
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("GOTM=%s %s: %v\n%s", settings, p.name, err, out)
	}
	return string(out)
}

func executable(dir, name string) string {
	if runtime.GOOS == "windows" {
		name += ".exe"
	}
	return filepath.Join(dir, name)
}

func readText(t *testing.T, name string) string {
	t.Helper()
	data, err := os.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return strings.ReplaceAll(string(data), "\r\n", "\n")
}

func writeText(t *testing.T, name, text string) {
	t.Helper()
	if err := os.WriteFile(name, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}
