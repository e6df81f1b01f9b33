package generate

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/gotm-dev/gotm/internal/diag"
	"github.com/gotm-dev/gotm/internal/load"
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
		case !bytes.Equal(bytes.ReplaceAll(old, []byte("\r\n"), []byte("\n")), twins[path]): // as git may check it out
			changes = append(changes, change{path, twins[path], "is stale"})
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

// staleError reports changes, if there are any, as a failed check.
func staleError(changes []change) error {
	if len(changes) == 0 {
		return nil
	}
	var stale load.Diagnostics
	for _, c := range changes {
		stale = append(stale, diag.Diagnostic{Pos: position(c.path), Message: fmt.Sprintf(`this twin %s; run "gotm generate"`, c.state)})
	}
	return stale
}

// apply never leaves a twin half written.
func (c change) apply() error {
	if c.text == nil {
		return os.Remove(c.path)
	}
	// The go command ignores a name that starts with a dot.
	temp := filepath.Join(filepath.Dir(c.path), fmt.Sprintf(".%s.%d", filepath.Base(c.path), os.Getpid()))
	err := os.WriteFile(temp, c.text, 0o666)
	if err == nil {
		err = os.Rename(temp, c.path)
	}
	if err != nil {
		os.Remove(temp)
	}
	return err
}
