package main

import (
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/driver/goflags"
	"github.com/gotm-dev/gotm/internal/driver/load"
	"github.com/gotm-dev/gotm/internal/front/guard"
)

// passedOn are the go commands that compile no transactions.
var passedOn = []string{"bug", "clean", "doc", "env", "fmt", "get", "list", "mod", "telemetry", "tool", "work"}

// tagged are the go commands that read source, and run none of it.
var tagged = []string{"clean", "fmt", "list", "vet"}

// passOn becomes "go verb args", with the tag if that decides which files the command
// sees. Go tool must not get it: it would build guarded files as plain code.
func passOn(verb string, args []string) error {
	if !slices.Contains(tagged, verb) {
		return gocmd.BecomeGo(append([]string{"go", verb}, args...))
	}
	config, cmd, err := load.Configure(verb, args)
	if err != nil {
		return err
	}
	tags := goflags.List{}.With("tags", config.Flags.Tags(guard.Tag))
	if verb != "fmt" {
		return gocmd.BecomeGo(cmd.With(tags))
	}
	// Go fmt takes no tags, and its wildcards miss a package that has only guarded files.
	line := cmd.With(nil)
	if slices.ContainsFunc(cmd.Patterns, func(pattern string) bool { return strings.Contains(pattern, "...") }) {
		listed, _ := config.Go.List(append(config.QueryFlags(), tags...).Args(), cmd.Patterns) // go fmt reports a failure
		for _, pkg := range listed {
			if !pkg.DepOnly && pkg.Module != nil && pkg.Module.Main {
				line = append(line, pkg.Dir)
			}
		}
	}
	return gocmd.BecomeGo(line)
}
