// Package vet runs gotm's analyzers under the go command.
package vet

import (
	"os"
	"slices"

	"github.com/gotm-dev/gotm/internal/driver/cache"
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/driver/load"
	"github.com/gotm-dev/gotm/internal/front/effect"
)

// Run becomes "go vet args", with gotm as its tool. It returns only on failure.
func Run(args []string) error {
	config, cmd, err := load.Configure("vet", args)
	if err != nil {
		return err
	}
	config.Tests = true
	prog, err := load.Load(config)
	if err != nil {
		return err
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	flags := prog.Overrides.With("vettool", self).With(scopeFlag, scope(prog))
	if slices.Contains(args, "-diff") || slices.Contains(args, "--diff") {
		flags = flags.With("fix", "true") // go vet wants both
	}
	if (cmd.Has("fix") || cmd.Has("diff")) && !cmd.Has("tmguard.import") && prog.ProvidesGuard() {
		flags = flags.With("tmguard.import", "true")
	}
	return gocmd.BecomeGo(cmd.With(flags))
}

// Go 1.26 caches the silent run that gathers a dependency's facts under the same
// key as a run that reports on it. A flag of the tool's is part of that key.
const scopeFlag = "scope"

// scope identifies the packages that could have reports, and are only dependencies.
func scope(prog *load.Program) string {
	seesDirectives := map[string]bool{}
	var silent []string
	for _, unit := range prog.Units { // dependencies first
		sees := unit.Annotated || slices.ContainsFunc(unit.Imports, func(path string) bool { return seesDirectives[path] || path == effect.TMPath })
		if seesDirectives[unit.Path] = sees; sees && prog.Package(unit.Path).DepOnly {
			silent = append(silent, unit.Path)
		}
	}
	return string(cache.NewKey(silent...))
}
