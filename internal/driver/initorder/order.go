// Package initorder has a rewritten program initialize its packages in the order
// of the program as written.
//
// The linker takes, again and again, the first package by name whose imports are
// done, and passes over those with nothing to initialize. Rewriting upsets that
// twice: a package now waits for the runtime, and one that had nothing to do now
// holds up its importers. So each main package imports a starter, which comes
// first by name and waits for nothing. Its source is written at link time, and
// runs the other packages' initializers in the original order. A package of the
// runtime runs just before the first one that needs it.
package initorder

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// StarterPrefix begins the import path of a starter.
const StarterPrefix = "0/gotm/"

// A Graph has the objects of a binary by import path.
type Graph map[string]*Object

// Tasks returns the symbols of the initializers that come before root's, in order.
func (g Graph) Tasks(root string) []string {
	var tasks []string
	done := map[string]bool{}
	var run func(path string)
	run = func(path string) {
		pkg := g[path]
		if pkg == nil || done[path] {
			return
		}
		done[path] = true
		for _, imported := range pkg.Imports {
			run(imported)
		}
		if pkg.Initializes && path != root {
			tasks = append(tasks, pkg.task)
		}
	}
	for _, path := range g.Order(root, nil) {
		run(path)
	}
	return tasks
}

// Order repeats the linker's choices on the packages as written, with these imports added.
func (g Graph) Order(root string, added map[string][]string) []string {
	var ready, order []string
	waits, importers := map[string]int{}, map[string][]string{}
	hasTask := map[string]bool{}
	var visit func(path string) bool
	visit = func(path string) bool {
		if has, seen := hasTask[path]; seen || g[path] == nil {
			return has
		}
		for _, imported := range slices.Concat(g[path].Original.Imports, added[path]) {
			if visit(imported) {
				waits[path]++
				importers[imported] = append(importers[imported], path)
			}
		}
		hasTask[path] = waits[path] > 0 || g[path].Original.Initializes || path == root
		if hasTask[path] && waits[path] == 0 {
			ready = append(ready, path)
		}
		return hasTask[path]
	}
	visit(root)
	task := func(path string) string { return cmp.Or(g[path].task, path+taskSuffix) }
	for len(ready) > 0 {
		next := slices.MinFunc(ready, func(a, b string) int { return strings.Compare(task(a), task(b)) })
		ready, order = slices.DeleteFunc(ready, func(path string) bool { return path == next }), append(order, next)
		for _, importer := range importers[next] {
			if waits[importer]--; waits[importer] == 0 {
				ready = append(ready, importer)
			}
		}
	}
	return order
}

// Starter returns the source of a starter that runs these tasks. All starters have
// the same export data, so one with no tasks can stand in until the link.
// The stamp ends up in the binary.
func Starter(tasks []string, stamp string) []byte {
	text := fmt.Appendf(nil, `package gotm

import _ "unsafe"

//go:linkname doInit runtime.doInit
func doInit([]*uint32)

func init() { doInit(tasks); stamp = %q }

var stamp string

var tasks = []*uint32{`, stamp)
	for i := range tasks {
		text = fmt.Appendf(text, "&task%d, ", i)
	}
	text = append(text, "}\n"...)
	for i, task := range tasks {
		text = fmt.Appendf(text, "\n//go:linkname task%d %s\nvar task%[1]d uint32\n", i, task)
	}
	return text
}
