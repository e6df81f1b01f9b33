// Package gocmd runs the go command.
package gocmd

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// GCPercent is the GOGC for processes that are short and stay small. It saves them
// a sixth to a third of their time.
const GCPercent = 400

// Env holds the go command's settings, as "go env" reports them.
type Env struct {
	GOARCH, GOOS, GOEXPERIMENT   string
	GOROOT, GOVERSION, GOCACHE   string
	GOFLAGS, GOMOD, GOWORK       string
	GOENV, GOTOOLDIR, GOMODCACHE string
	CGOEnabled                   string `json:"CGO_ENABLED"`
}

// Go runs queries with the toolchain that the current directory selects.
type Go struct {
	Env Env

	path     string
	dir      string
	extraEnv []string
}

// Find asks the go command on the PATH for its settings.
func Find() (*Go, error) {
	path, err := Path()
	if err != nil {
		return nil, err
	}
	// Naming the settings, and none of cgo's flags, spares go from probing the C compiler.
	out, err := output(exec.Command(path, "env", "-json",
		"GOARCH", "GOOS", "GOEXPERIMENT", "GOROOT", "GOVERSION", "GOCACHE",
		"GOFLAGS", "GOMOD", "GOWORK", "GOENV", "GOTOOLDIR", "GOMODCACHE", "CGO_ENABLED"))
	if err != nil {
		return nil, err
	}
	g := &Go{path: path}
	if err := json.Unmarshal(out, &g.Env); err != nil {
		return nil, fmt.Errorf("reading go env: %w", err)
	}
	if g.Env.GOMOD == os.DevNull {
		g.Env.GOMOD = ""
	}
	if g.Env.GOWORK == "off" {
		g.Env.GOWORK = ""
	}
	return g, nil
}

// Settings returns text that changes with each of go's settings that starts with one of the prefixes.
func (g *Go) Settings(prefixes ...string) string {
	saved, _ := os.ReadFile(g.Env.GOENV) // there may be none
	settings := slices.Concat([]string{"GOROOT=" + g.Env.GOROOT, "GOVERSION=" + g.Env.GOVERSION, "GOCACHE=" + g.Env.GOCACHE},
		strings.Split(string(saved), "\n"), slices.Sorted(slices.Values(os.Environ())), g.extraEnv)
	return strings.Join(slices.DeleteFunc(settings, func(s string) bool {
		return strings.HasPrefix(s, "GOTM") || !slices.ContainsFunc(prefixes, func(prefix string) bool { return strings.HasPrefix(s, prefix) })
	}), "\n")
}

// InModule returns a Go with the same toolchain for the free-standing module
// in dir.
func (g *Go) InModule(dir string) *Go {
	env := g.Env
	env.GOMOD, env.GOWORK = filepath.Join(dir, "go.mod"), ""
	return &Go{Env: env, path: g.path, dir: dir, extraEnv: []string{"GOWORK=off", "GO111MODULE=on"}}
}

// For returns a Go that builds for another platform.
func (g *Go) For(goos, goarch string, cgo bool) *Go {
	other := *g
	other.Env.GOOS, other.Env.GOARCH = goos, goarch
	enabled := map[bool]string{false: "0", true: "1"}[cgo]
	other.extraEnv = append(slices.Clip(g.extraEnv), "GOOS="+goos, "GOARCH="+goarch, "CGO_ENABLED="+enabled)
	return &other
}

// Output runs go and returns its standard output. GOFLAGS does not apply:
// callers pass on the part of it that suits the query.
func (g *Go) Output(args ...string) ([]byte, error) {
	cmd := exec.Command(g.path, args...)
	var pinned []string
	if path, err := exec.LookPath(filepath.Join(g.Env.GOROOT, "bin", "go")); err == nil {
		cmd = exec.Command(path, args...)
		pinned = []string{"GOTOOLCHAIN=local", "GOROOT=" + g.Env.GOROOT}
	}
	cmd.Dir = g.dir
	// An empty GOFLAGS would fall back to the value saved by "go env -w".
	cmd.Env = append(cmd.Environ(), "GOFLAGS= ")
	if !slices.Contains(args, "-export") && os.Getenv("GOGC") == "" { // compilers would inherit it
		cmd.Env = append(cmd.Env, "GOGC="+strconv.Itoa(GCPercent))
	}
	cmd.Env = append(append(cmd.Env, pinned...), g.extraEnv...)
	return output(cmd)
}

// An Error is what a failed go command printed.
type Error struct{ Stderr string }

func (e *Error) Error() string { return e.Stderr }

func output(cmd *exec.Cmd) ([]byte, error) {
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if _, ok := errors.AsType[*exec.ExitError](err); ok && stderr.Len() > 0 {
		return nil, &Error{strings.TrimSpace(stderr.String())}
	}
	if err != nil {
		return nil, fmt.Errorf("running the go command: %w", err)
	}
	return out, nil
}
