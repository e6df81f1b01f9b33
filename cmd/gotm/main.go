// Gotm builds Go programs whose functions and blocks are marked as
// transactions. Run "gotm help" for its commands.
package main

import (
	"errors"
	"fmt"
	"os"
	"runtime/debug"

	_ "github.com/gotm-dev/gotm" // bundles the runtime
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/driver/goflags"
	"github.com/gotm-dev/gotm/internal/driver/load"
	"github.com/gotm-dev/gotm/internal/driver/toolexec"
	"github.com/gotm-dev/gotm/internal/driver/vet"
)

func main() {
	debug.SetGCPercent(gocmd.GCPercent)
	if err := dispatch(os.Args[1:]); err != nil {
		os.Exit(report(err))
	}
}

func dispatch(args []string) error {
	switch {
	case toolexec.IsBare(args):
		return errors.New(`gotm plans a whole build, so it cannot be a -toolexec: remove that flag, and run "gotm build", or "gotm exec TOOL" for a tool that calls go`)
	case len(args) > 0 && args[0] == toolexec.Verb:
		return toolexec.Run(args[1:])
	case gocmd.IsStandIn():
		return standIn(os.Args)
	case vet.IsToolCall(args):
		return vet.Tool()
	}
	// Like go, take -C before or after the command's name.
	dir, args := goflags.CutChdir(args)
	if len(args) == 0 {
		return usageError(overview())
	}
	name, args := args[0], args[1:]
	if isHelpFlag(name) {
		name = "help"
	}
	cmd, err := findCommand(name)
	if err != nil {
		return err
	}
	if dir == "" {
		dir, args = goflags.CutChdir(args)
	}
	if len(args) > 0 && isHelpFlag(args[0]) && cmd.details != "" {
		return usageError(cmd.help())
	}
	if dir != "" {
		if err := os.Chdir(dir); err != nil {
			return err
		}
	}
	return cmd.run(args)
}

func isHelpFlag(arg string) bool { return arg == "-h" || arg == "-help" || arg == "--help" }

// A usageError is the text to show for a command line that makes no sense.
type usageError string

func (e usageError) Error() string { return string(e) }

// report prints err and returns the exit status for it.
func report(err error) int {
	if usage, ok := errors.AsType[usageError](err); ok {
		fmt.Fprintln(os.Stderr, usage)
		return 2
	}
	switch err.(type) {
	case *gocmd.Error, load.Diagnostics, toolexec.Report:
		fmt.Fprintln(os.Stderr, err)
	default:
		fmt.Fprintln(os.Stderr, "gotm:", err)
	}
	return 1
}
