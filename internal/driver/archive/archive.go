// Package archive reads and extends the files in which go keeps compiled packages.
package archive

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
)

// ErrFormat says that a Go release has changed its object files.
var ErrFormat = errors.New("gotm does not know this Go release's object files")

const (
	magic        = "!<arch>\n"
	memberHeader = 60
)

// AddNote appends note as a member, in JSON. Go's tools pass over one whose name has
// fewer than 16 bytes and does not end in ".o".
func AddNote[T any](archive, name string, note T) error {
	data, err := json.Marshal(note)
	if err != nil {
		return err
	}
	f, err := os.OpenFile(archive, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(f, "%-16s%-12d%-6d%-6d%-8o%-10d`\n%s%s", name, 0, 0, 0, 0o644, len(data), data, "\n"[:len(data)%2])
	return errors.Join(err, f.Close())
}

// Read passes each member to visit, until that fails.
func Read(archive string, visit func(name string, content io.Reader) error) error {
	f, err := os.Open(archive)
	if err != nil {
		return err
	}
	defer f.Close()
	for offset := int64(len(magic)); ; {
		header := make([]byte, memberHeader)
		if _, err := f.ReadAt(header, offset); err == io.EOF {
			return nil
		}
		size, err := strconv.ParseInt(string(bytes.TrimSpace(header[48:58])), 10, 64)
		if err != nil || size < 0 {
			return ErrFormat
		}
		if err := visit(string(bytes.TrimSpace(header[:16])), io.NewSectionReader(f, offset+memberHeader, size)); err != nil {
			return err
		}
		offset += memberHeader + size + size%2
	}
}
