// Package ctwin builds and runs the small workloads' twins in C, which use GCC's
// transactional memory and its library, libitm.
package ctwin

import (
	"embed"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

//go:embed src
var sources embed.FS

// ErrUnavailable is Build's error where no gcc can compile transactions.
var ErrUnavailable = errors.New("no gcc with -fgnu-tm")

// Twins is a directory of compiled twins.
type Twins string

// Build compiles the twins of the named workloads in the empty directory dir.
func Build(dir string, names ...string) (Twins, error) {
	probe := gcc(dir, "-o", "probe", "-xc", "-")
	probe.Stdin = strings.NewReader("int n; int main(void) { __transaction_atomic { n++; } }")
	if probe.Run() != nil {
		return "", ErrUnavailable
	}
	if err := os.CopyFS(dir, sources); err != nil {
		return "", err
	}
	for _, name := range names {
		if out, err := gcc(dir, "-o", name, "src/"+name+".c").CombinedOutput(); err != nil {
			return "", fmt.Errorf("compiling %s.c: %w\n%s", name, err, out)
		}
	}
	return Twins(dir), nil
}

func gcc(dir string, args ...string) *exec.Cmd {
	// GCC 12 crashes on the trap that it would put on a path to a null pointer.
	flags := []string{"-O2", "-fgnu-tm", "-pthread", "-fno-isolate-erroneous-paths-dereference"}
	cmd := exec.Command("gcc", append(flags, args...)...)
	cmd.Dir = dir
	return cmd
}

// A Result is what a twin reports once it has checked its structure.
type Result struct {
	Elapsed, P99                 time.Duration
	Ops, Allocs, Bytes, Restarts uint64
	Digest                       int
}

// Run has threads share ops operations, of which those not begun within limit are dropped.
func (t Twins) Run(name string, threads, ops int, limit time.Duration) (Result, error) {
	cmd := exec.Command(filepath.Join(string(t), name), strconv.Itoa(threads), strconv.Itoa(ops), strconv.FormatInt(limit.Nanoseconds(), 10))
	// Left to itself, libitm runs a lone thread uninstrumented.
	cmd.Env = append(os.Environ(), "ITM_DEFAULT_METHOD=ml_wt")
	var complaint strings.Builder
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	if err != nil {
		return Result{}, fmt.Errorf("%w: %s", err, complaint.String())
	}
	var r Result
	err = json.Unmarshal(out, &r)
	return r, err
}
