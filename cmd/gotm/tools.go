package main

import (
	"flag"
	"io"
	"os"
	"strings"

	"github.com/gotm-dev/gotm/internal/driver/explain"
	"github.com/gotm-dev/gotm/internal/driver/fix"
	"github.com/gotm-dev/gotm/internal/driver/generate"
	"github.com/gotm-dev/gotm/internal/driver/load"
)

func runGenerate(args []string) error {
	config, on, err := configure("generate", args, "check")
	if err != nil {
		return err
	}
	return generate.Run(config, on["check"], os.Stderr)
}

func runFix(args []string) error {
	var options fix.Options
	config, err := configureWith("fix", args, func(flags *flag.FlagSet) {
		flags.BoolVar(&options.Diff, "diff", false, "")
		flags.Func("mutex", "", func(name string) error {
			options.Mutexes = append(options.Mutexes, name)
			return nil
		})
	})
	if err != nil {
		return err
	}
	return fix.Run(config, options, os.Stdout, os.Stderr)
}

func runExplain(args []string) error {
	config, on, err := configure("explain", args, "source", "ir", "test")
	if err != nil {
		return err
	}
	config.Tests = on["test"]
	view := explain.Transactions
	if on["ir"] {
		view = explain.IR
	} else if on["source"] {
		view = explain.Source
	}
	return explain.Run(config, view, os.Stdout)
}

// configure reads the arguments of a command that takes build flags, the named
// boolean flags of its own, and packages.
func configure(verb string, args []string, own ...string) (load.Config, map[string]bool, error) {
	on := map[string]bool{}
	var defined *flag.FlagSet
	config, err := configureWith(verb, args, func(flags *flag.FlagSet) {
		defined = flags
		for _, name := range own {
			flags.Bool(name, false, "")
		}
	})
	if err == nil {
		defined.Visit(func(f *flag.Flag) { on[f.Name] = f.Value.String() == "true" })
	}
	return config, on, err
}

// configureWith is configure for flags of any type.
func configureWith(verb string, args []string, define func(*flag.FlagSet)) (load.Config, error) {
	config, cmd, err := load.Configure(verb, args)
	if err != nil {
		return config, err
	}
	flags := flag.NewFlagSet(verb, flag.ContinueOnError)
	flags.SetOutput(io.Discard)
	define(flags)
	usage := func(problem string) error {
		return usageError("gotm " + verb + ": " + problem + "\nRun \"gotm help " + verb + "\" for usage.")
	}
	if err := flags.Parse(cmd.OtherFlags); err != nil {
		return config, usage(err.Error())
	}
	for _, pattern := range cmd.Patterns {
		if strings.HasPrefix(pattern, "-") {
			return config, usage(pattern + " must come before the packages")
		}
	}
	return config, nil
}
