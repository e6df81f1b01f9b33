package main

import (
	"os"
	"slices"

	"github.com/gotm-dev/gotm/internal/driver/cache"
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/driver/goflags"
	"github.com/gotm-dev/gotm/internal/driver/wrap"
)

// runExec becomes a command that finds a stand-in first on its PATH. A -toolexec in
// GOFLAGS could not do that job: it sees one package at a time, and a plan needs them all.
func runExec(args []string) error {
	if len(args) == 0 {
		return usageError("usage: gotm exec command [arguments]")
	}
	g, err := gocmd.Find()
	if err != nil {
		return err
	}
	c, err := cache.Open(g.Env.GOCACHE)
	if err != nil {
		return err
	}
	self, err := os.Executable()
	if err != nil {
		return err
	}
	identity, err := cache.Identity()
	if err != nil {
		return err
	}
	dir, err := c.Lasting(cache.NewKey("stand-in", self, identity), func(dir string) error { return gocmd.WriteStandIn(dir, self) })
	if err != nil {
		return err
	}
	if err := os.Setenv("PATH", gocmd.StandInPath(dir)+string(os.PathListSeparator)+os.Getenv("PATH")); err != nil {
		return err
	}
	return gocmd.Become(args)
}

// standIn answers as the go command would, but builds with transactions.
func standIn(line []string) error {
	dir, args := goflags.CutChdir(line[1:])
	if len(args) == 0 {
		return gocmd.BecomeGo(line)
	}
	verb, args := args[0], args[1:]
	if dir == "" {
		dir, args = goflags.CutChdir(args)
	}
	builds := slices.Contains([]string{"build", "run", "test", "install"}, verb)
	if !builds && !slices.Contains(tagged, verb) {
		return gocmd.BecomeGo(line)
	}
	if dir != "" {
		if err := os.Chdir(dir); err != nil {
			return err
		}
	}
	if builds {
		return wrap.Run(verb, args)
	}
	return passOn(verb, args)
}
