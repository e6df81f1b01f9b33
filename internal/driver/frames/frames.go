// Package frames gives the functions of a linked binary the names of their source.
//
// A clone cannot be declared under its original's name. But stack traces, profiles and
// runtime.Caller take names from a table of their own, in which two functions may have the
// same. That table also marks the wrappers that they leave out, and so the functions
// that only pass a call on to a clone are marked as such.
package frames

import (
	"encoding/json"
	"errors"
	"io"
	"os"

	"github.com/gotm-dev/gotm/internal/driver/archive"
	"github.com/gotm-dev/gotm/rewrite"
)

const noteName = "gotm.frames"

type note struct {
	SymbolPath string
	rewrite.Frames
}

// Record adds its frames to the archive of a rewritten package, which was compiled under symbolPath.
func Record(file, symbolPath string, frames rewrite.Frames) error {
	return archive.AddNote(file, noteName, note{symbolPath, frames})
}

// Restore renames the functions of binary, given the archives of its rewritten packages.
// If its table is of no known format, as in WebAssembly, the names stay.
func Restore(binary string, archives []string, hideRuntime bool) error {
	names := newNamer(hideRuntime)
	for _, file := range archives {
		err := archive.Read(file, func(member string, content io.Reader) error {
			if member != noteName {
				return nil
			}
			var n note
			err := json.NewDecoder(content).Decode(&n)
			names.add(n.SymbolPath, n.Frames)
			return err
		})
		if err != nil {
			return err
		}
	}
	image, err := os.ReadFile(binary)
	if err != nil {
		return err
	}
	t := findTable(image)
	if t == nil {
		return nil
	}
	t.rename(names.source)
	f, err := os.OpenFile(binary, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	for _, changed := range append(resign(image), t.extent) {
		_, failure := f.WriteAt(image[changed.from:changed.to], int64(changed.from))
		err = errors.Join(err, failure)
	}
	return errors.Join(err, f.Close())
}

// An extent is a part of a binary.
type extent struct{ from, to int }
