package generate

import (
	"fmt"
	"path/filepath"
	"slices"

	"github.com/gotm-dev/gotm/internal/driver/bundle"
	"github.com/gotm-dev/gotm/internal/driver/load"
	"github.com/gotm-dev/gotm/internal/front/diag"
)

// outdatedRuntimes returns the copies of the runtime that are to be upgraded with
// the twins. It fails if the go command would then still not find what twins import.
func (m *module) outdatedRuntimes(config load.Config) ([]*bundle.Copy, error) {
	mod, err := bundle.ReadGoMod(m.goMod)
	if err != nil {
		return nil, err
	}
	if !mod.HasRuntime() {
		return nil, fmt.Errorf(`twins import gotm's runtime, which module %s does not provide: run "gotm init" in it`, m.path)
	}
	listed, err := config.Go.List(config.QueryFlags().Args(), []string{bundle.Core})
	if err != nil {
		return nil, err
	}
	// These differ in a workspace, and with a vendor directory, which lacks the
	// runtime until the first twin imports it.
	used, own := bundle.CopyOf(listed[len(listed)-1]), bundle.CopyIn(filepath.Join(m.root, bundle.DirName))
	if used.Outdated() && !used.FromInit() {
		return nil, used.TooOld()
	}
	return slices.DeleteFunc([]*bundle.Copy{own, used}, func(c *bundle.Copy) bool { return !c.Outdated() }), nil
}

// upgrade does for each copy what "gotm init" would.
func upgrade(outdated []*bundle.Copy) (notes []diag.Diagnostic, err error) {
	for _, old := range outdated {
		if !bundle.CopyIn(old.Dir).Outdated() { // listed twice
			continue
		}
		if err := bundle.Install(old.Dir); err != nil {
			return nil, err
		}
		notes = append(notes, note(position(filepath.Join(old.Dir, "go.mod")),
			"upgraded the runtime from version %d to %d; commit it with the twins", old.Version, bundle.Version()))
	}
	return notes, nil
}
