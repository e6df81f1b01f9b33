// Package generate writes the twins with which plain "go build" compiles transactions.
//
// A guarded file gets a twin that replaces it when the tag gotm is not set. Any
// other file is compiled either way, so its twin holds only what is added to it.
//
// What a twin holds depends on its callers and callees. So the whole module is
// always planned, tests included, and once for each target that selects other
// files. Where targets disagree, each gets a twin of its own.
package generate

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/crash"
	"github.com/gotm-dev/gotm/internal/driver/bundle"
	"github.com/gotm-dev/gotm/internal/driver/load"
	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/guard"
)

// Run brings the twins of the configured packages, and of those they import, up
// to date. With check set it changes nothing, and fails if it would have.
// Notes for the user go to log.
func Run(config load.Config, check bool, log io.Writer) (err error) {
	defer crash.Recover(&err, "generating")
	// Twins are made from the files on disk, for builds with any of these.
	config.Flags = config.Flags.Without("overlay", "trimpath", "race", "msan", "asan", "cover", "covermode", "coverpkg")
	modules, err := findModules(config)
	if err != nil {
		return err
	}
	var changes []change
	var notes []diag.Diagnostic
	var outdated []*bundle.Copy
	for _, m := range modules {
		g := &generator{config: config, module: m, involved: map[*directory]bool{}, results: map[string]*result{}}
		twins, err := g.generate()
		if err != nil {
			return err
		}
		needed, err := m.compare(twins)
		if err != nil {
			return err
		}
		changes, notes = append(changes, needed...), append(notes, g.notes...)
		outdated = append(outdated, g.outdated...)
	}
	if check {
		return staleError(outdated, changes)
	}
	defer discard(changes)
	if err := stage(changes); err != nil {
		return err
	}
	upgraded, err := upgrade(outdated)
	if err != nil {
		return err
	}
	notes = append(notes, upgraded...)
	if len(notes) > 0 {
		fmt.Fprintln(log, load.Diagnostics(diag.Sorted(notes)).Error())
	}
	return apply(changes)
}

// A generator works out the twins of one module.
type generator struct {
	config load.Config
	module *module
	host   target

	involved map[*directory]bool // those whose files have a bearing on some twin
	results  map[string]*result  // by target
	notes    []diag.Diagnostic
	outdated []*bundle.Copy // the runtimes that cannot compile the new twins
}

// generate returns the text of each twin that the selected directories should have, by path.
func (g *generator) generate() (map[string][]byte, error) {
	if err := g.start(); err != nil || len(g.involved) == 0 {
		return nil, err
	}
	var classes []*class
	// Building may involve more directories, whose files may split the classes.
	for known := 0; known < len(g.involved); {
		known = len(g.involved)
		files := g.involvedFiles()
		var err error
		if classes, err = classify(files, g.host); err != nil {
			return nil, err
		}
		if err := g.buildAll(classes, files); err != nil {
			return nil, err
		}
	}
	// Mistakes in the source come before those in the set-up.
	if slices.ContainsFunc(g.involvedFiles(), func(f *file) bool { return f.mayBuild() && f.directive.IsValid() }) {
		var err error
		if g.outdated, err = g.module.outdatedRuntimes(g.config); err != nil {
			return nil, err
		}
	}
	g.selectImports(classes)
	twins := map[string][]byte{}
	for _, f := range g.involvedFiles() {
		if f.dir.selected {
			if err := f.addTwins(twins, classes); err != nil {
				return nil, err
			}
		}
	}
	g.addTests(twins, classes)
	g.collectNotes(classes)
	return twins, nil
}

// start checks the syntax and the guards, and involves the directories that have any.
func (g *generator) start() (err error) {
	var ignored load.Diagnostics // what plain Go would take for a comment
	for _, dir := range g.module.dirs {
		if dir.unreadable != nil && len(dir.generated) > 0 {
			return dir.unreadable
		}
		for _, f := range dir.files {
			if !f.mayBuild() {
				continue
			}
			if f.broken != nil && f.mustParse() {
				return f.broken
			}
			ignored = append(ignored, f.nearMisses...)
			if f.guarded() {
				g.involved[dir] = true
			} else if f.guardAt.IsValid() {
				ignored = append(ignored, diag.Diagnostic{Pos: f.guardAt, Message: "the guard would stop the program that plain go builds; " +
					"start this file with //go:build " + guard.Tag + ", so that its twin can take its place"})
			} else if f.directive.IsValid() {
				ignored = append(ignored, diag.Diagnostic{Pos: f.directive, Message: "a file with directives needs the constraint //go:build " +
					guard.Tag + `, so that its twin can take its place; "gotm vet -fix" adds it`})
			}
		}
	}
	if len(ignored) > 0 {
		return ignored
	}
	g.host, err = hostTarget(g.config)
	return err
}

func (g *generator) involvedFiles() []*file {
	var files []*file
	for _, dir := range g.module.dirs {
		if g.involved[dir] {
			files = append(files, dir.files...)
		}
	}
	return files
}

// buildAll gives each class its result. Source that does not compile is an error
// only on the host: elsewhere it may never have been meant to.
func (g *generator) buildAll(classes []*class, files []*file) error {
	host := slices.IndexFunc(classes, func(c *class) bool { return c.isHost })
	for i, c := range slices.Concat(classes[host:host+1], classes[:host], classes[host+1:]) {
		key := c.target.String()
		if g.results[key] == nil && len(g.results) < maxTargets {
			var err error
			if g.results[key], err = g.build(c.target); err != nil && i > 0 {
				return fmt.Errorf("for %s:\n%w", c.target, err)
			} else if err != nil {
				return err
			}
		}
		switch c.result = g.results[key]; {
		case c.result == nil:
			c.result = &result{broken: fmt.Errorf("there are more than %d targets", maxTargets)}
		case c.result.broken == nil && !c.agreesWithGo(files):
			c.result = &result{broken: errors.New("the go command selects other files than its constraints call for")}
		}
		if c.isHost && c.result.broken != nil {
			return c.result.broken
		}
	}
	return nil
}

// selectImports adds what the selected packages import: their clones are there.
func (g *generator) selectImports(classes []*class) {
	for _, dir := range g.module.dirs {
		if dir.selected {
			for imported := range importClosure(dir, classes) {
				imported.selected = true
			}
		}
	}
}

func (g *generator) collectNotes(classes []*class) {
	for _, c := range classes {
		if c.result.broken != nil {
			cause, _, _ := strings.Cut(c.result.broken.Error(), "\n")
			g.notes = append(g.notes, note(position(g.module.goMod), "no twins for %s and its like: %s", c.target, cause))
		}
		for _, n := range c.result.notes {
			if dir := g.module.dirOfFile(n.Pos.Filename); dir == nil || dir.selected {
				g.notes = append(g.notes, n)
			}
		}
	}
}
