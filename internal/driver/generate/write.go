package generate

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"

	"github.com/gotm-dev/gotm/internal/driver/bundle"
	"github.com/gotm-dev/gotm/internal/driver/load"
	"github.com/gotm-dev/gotm/internal/front/diag"
)

// A change writes one twin, or with no text, removes it.
type change struct {
	path  string
	text  []byte
	state string // what is wrong until then
}

// compare returns the changes after which the selected directories have just these twins.
func (m *module) compare(twins map[string][]byte) ([]change, error) {
	var changes []change
	for _, path := range slices.Sorted(maps.Keys(twins)) {
		old, err := os.ReadFile(path)
		switch {
		case errors.Is(err, fs.ErrNotExist):
			changes = append(changes, change{path, twins[path], "is missing"})
		case err != nil:
			return nil, err
		case !isTwin(path, old):
			return nil, load.Diagnostics{{Pos: position(path), Message: "gotm did not write this file, and needs its name for a twin; rename it"}}
		case !bytes.Equal(asWritten(old), twins[path]):
			changes = append(changes, change{path, twins[path], staleness(old)})
		}
	}
	for _, dir := range m.dirs {
		for _, path := range dir.generated {
			if dir.selected && twins[path] == nil {
				changes = append(changes, change{path, nil, "is no longer needed"})
			}
		}
	}
	return changes, nil
}

var versionLine = regexp.MustCompile(`(?m)^const _ = \w+\.Version(\d+)`)

// staleness says why a twin that differs does so, as far as its text shows.
func staleness(old []byte) string {
	if m := versionLine.FindSubmatch(old); m != nil && string(m[1]) != strconv.Itoa(bundle.Version()) {
		return fmt.Sprintf("is from another release of gotm (format %s, now %d)", m[1], bundle.Version())
	}
	return "is stale"
}

// staleError reports changes, if there are any, as a failed check.
func staleError(outdated []*bundle.Copy, changes []change) error {
	if len(outdated) > 0 { // then every twin differs, and a line for each would say no more
		return fmt.Errorf("an older gotm wrote the runtime in %s (version %d, now %d). It and its twins still work, but cannot be checked: "+
			`run "gotm generate" to upgrade them`, load.ShortPath(outdated[0].Dir), outdated[0].Version, bundle.Version())
	}
	if len(changes) == 0 {
		return nil
	}
	var stale load.Diagnostics
	for _, c := range changes {
		stale = append(stale, diag.Diagnostic{Pos: position(c.path), Message: fmt.Sprintf(`this twin %s; run "gotm generate"`, c.state)})
	}
	return stale
}

// temp is where the text waits. The go command ignores a name that starts with a dot.
func (c change) temp() string {
	return filepath.Join(filepath.Dir(c.path), fmt.Sprintf(".%s.%d", filepath.Base(c.path), os.Getpid()))
}

// stage writes each text beside its place, so that a full disk or a read-only directory
// shows before any twin has changed.
func stage(changes []change) error {
	for _, c := range changes {
		if err := os.WriteFile(c.temp(), c.text, 0o666); err != nil {
			return fmt.Errorf("writing %s: %w", c.path, errors.Unwrap(err)) // without the temporary name
		}
	}
	return nil
}

func discard(staged []change) {
	for _, c := range staged {
		os.Remove(c.temp())
	}
}

func apply(staged []change) (err error) {
	for _, c := range staged {
		if c.text == nil {
			err = errors.Join(err, os.Remove(c.path))
		} else {
			err = errors.Join(err, os.Rename(c.temp(), c.path))
		}
	}
	return err
}
