package main

import (
	"fmt"
	"os"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/driver/bundle"
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/driver/vet"
	"github.com/gotm-dev/gotm/internal/driver/wrap"
)

// A command is one of gotm's subcommands.
type command struct {
	name      string
	arguments string // as shown in the usage line
	summary   string
	details   string
	run       func(args []string) error
}

// commands returns the subcommands in the order that help lists them.
func commands() []command {
	return []command{
		goCommand("build", "[build flags] [packages]", "compile packages, with transactions"),
		goCommand("run", "[build flags] package [arguments]", "compile and run a program"),
		goCommand("test", "[build and test flags] [packages]", "test packages"),
		goCommand("install", "[build flags] [packages]", "compile and install packages"),
		{
			name:      "vet",
			arguments: "[-json] [-fix] [-diff] [build flags] [packages]",
			summary:   "report mistakes in the use of transactions",
			details: `Vet reports what "gotm build" would refuse, a file with directives that has neither
the guard nor //go:build gotm, and likely mistakes, such as shared data that is used
outside a transaction, or an error that is returned after a write. To excuse one of
those, put "//gotm:ignore CHECK why" on its line.
It is "go vet -tags=gotm" with gotm as the -vettool.

	-json	print the reports as JSON
	-fix	apply the suggested fixes, such as a missing constraint or guard
	-diff	print what -fix would change`,
			run: vet.Run,
		},
		{
			name:      "fix",
			arguments: "[-diff] [-mutex name] [build flags] [packages]",
			summary:   "turn mutexes into transactions",
			details: `Fix converts each mutex of the packages with all its uses, tests included, or leaves
it whole and says why. A sync.Cond loop becomes tm.Retry. It notes each line at which
behaviour may differ. If the packages do not compile, it writes nothing.

	-diff	write nothing, print the change, and exit with status 1 if there is one
	-mutex name	convert only this one, even if it is exported or guards I/O; the name
		is Type.field or a variable, and the flag may be repeated`,
			run: runFix,
		},
		{
			name:      "generate",
			arguments: "[-check] [build flags] [packages]",
			summary:   "write the files that let plain go build compile transactions",
			details: `Generate gives each file that has //go:build gotm a twin, x.gotm.go for x.go,
which takes its place when that tag is not set. Other files get one for the clones
of their functions. It covers the named packages and those of the module that they
import, removes twins that are no longer needed, and says which calls into other
modules will be irrevocable. Each package also gets a test that fails when its
twins are stale. Run "gotm init" first, and commit the twins.

	-check	write nothing, and exit with status 1 if a twin is out of date`,
			run: runGenerate,
		},
		{
			name:      "explain",
			arguments: "[-source | -ir] [-test] [build flags] [packages]",
			summary:   "show what each transaction compiles to",
			details: `Explain lists, for each transaction, its forms, the barriers kept and removed, the
functions cloned for it, its flushes and splits, and what can make it irrevocable.

	-source	print the rewritten files instead
	-ir	print the compiler's form of each function instead, after each pass
	-test	include test files`,
			run: runExplain,
		},
		{
			name:    "init",
			summary: "copy the runtime into the current module",
			details: `Init writes the runtime into the directory .gotm and points go.mod at it, so
that the go command and editors can find package tm. Run again, it upgrades
the copy. Commit .gotm with the rest of the module.`,
			run: runInit,
		},
		{
			name:      "exec",
			arguments: "command [arguments]",
			summary:   "run a tool that calls go, so that it builds with transactions",
			details: `Exec runs the command with gotm first on its PATH, under the name go. There, go build,
run, test and install are gotm's; go list, vet, fmt and clean get the tag gotm;
and all else is go's own. For example: gotm exec dlv debug`,
			run: runExec,
		},
		{
			name:    "version",
			summary: "print gotm's version",
			details: "Version prints the versions of gotm, of its runtime and of the Go that built it.",
			run:     runVersion,
		},
		{
			name:      "help",
			arguments: "[command]",
			summary:   "describe a command",
			details:   "Help lists the commands, or describes one.",
			run:       runHelp,
		},
	}
}

func goCommand(verb, arguments, summary string) command {
	var own string
	if verb == "run" || verb == "test" {
		own = "\n\n\t-tmprofile file\twrite the conflict profile there, for \"go tool pprof\""
	}
	return command{
		name:      verb,
		arguments: arguments,
		summary:   summary,
		details: fmt.Sprintf(`This is "go %s" with //tm: directives compiled and the build tag gotm set.
Flags, input, output and exit status are the same: see "go help %[1]s".`, verb) + own,
		run: func(args []string) error { return wrap.Run(verb, args) },
	}
}

func findCommand(name string) (command, error) {
	for _, cmd := range commands() {
		if cmd.name == name {
			return cmd, nil
		}
	}
	if slices.Contains(passedOn, name) {
		return command{name: name, run: func(args []string) error { return passOn(name, args) }}, nil
	}
	return command{}, usageError(fmt.Sprintf("gotm %s: unknown command\nRun \"gotm help\" for usage.", name))
}

func (c command) help() string {
	return strings.TrimSpace("usage: gotm "+c.name+" "+c.arguments) + "\n\n" + c.details
}

func overview() string {
	var text strings.Builder
	text.WriteString("Gotm compiles Go programs with transactions.\n\nusage: gotm <command> [arguments]\n\n")
	for _, cmd := range commands() {
		fmt.Fprintf(&text, "\t%-10s%s\n", cmd.name, cmd.summary)
	}
	fmt.Fprintf(&text, "\nThese are passed to go: %s.\n", strings.Join(passedOn, ", "))
	text.WriteString("\nRun \"gotm help <command>\" for more about a command.")
	return text.String()
}

func runHelp(args []string) error {
	switch {
	case len(args) == 0:
		fmt.Println(overview())
		return nil
	case slices.Contains(passedOn, args[0]):
		return passOn("help", args)
	case len(args) == 1:
		cmd, err := findCommand(args[0])
		if err == nil {
			fmt.Println(cmd.help())
		}
		return err
	}
	return usageError("usage: gotm help [command]")
}

func runInit(args []string) error {
	if len(args) > 0 {
		return usageError("usage: gotm init")
	}
	g, err := gocmd.Find()
	if err != nil {
		return err
	}
	return bundle.Init(g.Env, os.Stderr)
}

func runVersion(args []string) error {
	if len(args) > 0 {
		return usageError("usage: gotm version")
	}
	version := "(devel)"
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		version = info.Main.Version
	}
	fmt.Printf("gotm version %s runtime %d %s %s/%s\n", version, bundle.Version(), runtime.Version(), runtime.GOOS, runtime.GOARCH)
	return nil
}
