// Package toolexec stands between the go command and its tools. It rewrites
// the source of marked packages on the way to the compiler, and shows the
// compiler and the linker where the runtime is.
package toolexec

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/gotm-dev/gotm/internal/driver/cache"
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/driver/progress"
)

// A call is one run of a tool.
type call struct {
	cache      *cache.Cache
	sessionKey cache.Key
	tool       []string // the user's -toolexec, then the tool's path
	args       []string
	pkg        string // the go command's name for the package
}

// IsBare reports whether args are go's first call of a -toolexec that names gotm with no session.
func IsBare(args []string) bool {
	if len(args) > 0 && args[0] == Verb {
		args = args[1:]
	}
	return len(args) == 2 && filepath.IsAbs(args[0]) && args[1] == "-V=full"
}

// Run takes the words of Session.Flag after the Verb, then a tool's command line.
func Run(args []string) error {
	const ownArgs = 4
	usage := errors.New("the " + Verb + " command is for gotm's own use")
	if len(args) <= ownArgs {
		return usage
	}
	command := args[ownArgs:]
	start, _ := strconv.ParseInt(args[2], 10, 64)
	inner, err := strconv.Atoi(args[3])
	if err != nil || inner < 0 || inner >= len(command) {
		return usage
	}
	c := &call{
		cache:      &cache.Cache{Dir: args[0]},
		sessionKey: cache.Key(args[1]),
		tool:       command[:inner+1],
		args:       command[inner+1:],
		pkg:        os.Getenv("TOOLEXEC_IMPORTPATH"),
	}
	tool := strings.TrimSuffix(filepath.Base(command[inner]), ".exe")
	if doing, config := map[string]string{"compile": "compiling ", "link": "linking "}[tool], c.flag("-importcfg"); doing != "" && config != "" {
		progress.Start(start).Report(filepath.Dir(filepath.Dir(config)), doing+c.pkg)
	}
	switch tool {
	case "compile":
		// A first build compiles much of the standard library again.
		if slices.Contains(c.args, "-std") && os.Getenv("GOGC") == "" {
			_ = os.Setenv("GOGC", strconv.Itoa(gocmd.GCPercent)) // it only saves time
		}
		if i := slices.IndexFunc(c.args, func(arg string) bool { return strings.HasPrefix(arg, markPrefix) }); i >= 0 {
			mark := Mark(c.args[i])
			c.args = slices.Concat(c.args[:i], c.args[i+1:])
			return c.compile(mark)
		}
	case "link":
		return c.link()
	}
	return c.become()
}

// become hands the process over to the tool.
func (c *call) become() error { return gocmd.Become(slices.Concat(c.tool, c.args)) }

// run runs the tool and returns all that it printed.
func (c *call) run(args []string) ([]byte, error) {
	return c.command(args).CombinedOutput()
}

func (c *call) command(args []string) *exec.Cmd {
	return exec.Command(c.tool[0], slices.Concat(c.tool[1:], args)...)
}

// rejected reports whether err means that a tool ran and found fault, rather
// than that it could not start or was killed.
func rejected(err error) bool {
	exit, ok := errors.AsType[*exec.ExitError](err)
	return ok && exit.Exited()
}

// A Report is an error whose text is complete, to be printed as it is.
type Report string

func (r Report) Error() string { return string(r) }

func toolReport(output []byte, err error) error {
	if output = bytes.TrimRight(output, "\n"); len(output) == 0 {
		return fmt.Errorf("running a Go tool: %w", err)
	}
	return Report(output)
}

// flag returns the last value of a tool's flag, which must take one.
func (c *call) flag(name string) string {
	for i, arg := range slices.Backward(c.args) {
		if value, ok := strings.CutPrefix(arg, name+"="); ok {
			return value
		}
		if arg == name && i+1 < len(c.args) {
			return c.args[i+1]
		}
	}
	return ""
}
