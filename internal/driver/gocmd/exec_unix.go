//go:build unix

package gocmd

import (
	"fmt"
	"os"
	"os/exec"
	"syscall"
)

// Become replaces this process with the command argv, which thereby gets its
// input, output, signals and exit status. It returns only on failure.
func Become(argv []string) error {
	path, err := exec.LookPath(argv[0])
	if err != nil {
		return err
	}
	return fmt.Errorf("running %s: %w", path, syscall.Exec(path, argv, os.Environ()))
}
