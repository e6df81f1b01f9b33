//go:build !unix

package gocmd

import (
	"os"
	"os/exec"
	"os/signal"
)

// Become runs the command argv with this process's input and output, and
// exits with its status. It returns only on failure.
func Become(argv []string) error {
	// The console interrupts the child too; outlive it to report its status.
	signal.Notify(make(chan os.Signal, 1), os.Interrupt)
	cmd := exec.Command(argv[0], argv[1:]...)
	cmd.Stdin, cmd.Stdout, cmd.Stderr = os.Stdin, os.Stdout, os.Stderr
	err := cmd.Run()
	if cmd.ProcessState != nil {
		os.Exit(cmd.ProcessState.ExitCode())
	}
	return err
}
