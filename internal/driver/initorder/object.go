package initorder

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strconv"
)

// Needs is what decides a package's place in the order.
type Needs struct {
	Imports     []string
	Initializes bool // it has code to run at start-up
}

// An Object is a compiled package.
type Object struct {
	Needs
	// Original differs from Needs if the package was rewritten.
	Original Needs
	// Shared says that the code is position-independent.
	Shared bool

	task string // the symbol that lists its initializers
}

// ErrFormat says that a Go release has changed its object files.
var ErrFormat = errors.New("gotm does not know this Go release's object files")

// The tools pass over an archive's member with a short name like originalMember.
const (
	objectMember   = "_go_.o"
	originalMember = "gotm"
	memberHeader   = 60
)

// RecordOriginal adds to a rewritten package's archive what its source needs as written.
func RecordOriginal(archive string, original Needs) error {
	data, err := json.Marshal(original)
	if err != nil {
		return err
	}
	f, err := os.OpenFile(archive, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	_, err = fmt.Fprintf(f, "%-16s%-12d%-6d%-6d%-8o%-10d`\n%s%s", originalMember, 0, 0, 0, 0o644, len(data), data, "\n"[:len(data)%2])
	return errors.Join(err, f.Close())
}

// Read reads a package's archive.
func Read(archive string) (*Object, error) {
	f, err := os.Open(archive)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	var obj *Object
	header := make([]byte, memberHeader)
	for offset := int64(len("!<arch>\n")); ; {
		if _, err := f.ReadAt(header, offset); err == io.EOF && obj != nil {
			return obj, nil
		}
		size, err := strconv.ParseInt(string(bytes.TrimSpace(header[48:58])), 10, 64)
		if err != nil || size < 0 {
			return nil, ErrFormat
		}
		member := io.NewSectionReader(f, offset+memberHeader, size)
		switch name := string(bytes.TrimSpace(header[:16])); {
		case name == objectMember:
			obj, err = readObject(bufio.NewReader(member))
		case name == originalMember && obj != nil:
			obj.Original = Needs{}
			err = json.NewDecoder(member).Decode(&obj.Original)
		}
		if err != nil {
			return nil, err
		}
		offset += memberHeader + size + size%2
		clear(header)
	}
}

// The layout of an object, from cmd/internal/goobj. The header ends in the offset of each block.
const (
	magic        = "\x00go120ld"
	flagsAt      = 16
	flagShared   = 1
	importsAt    = 20
	symbolsAt    = importsAt + 3*4
	symbolsEndAt = symbolsAt + 4

	importSize   = 16
	symbolSize   = 21
	symbolSizeAt = 13
	taskSuffix   = "..inittask"
	emptyTask    = 8 // the size of a task that lists no function
)

func readObject(r *bufio.Reader) (*Object, error) {
	for line := ""; line != "!\n"; {
		var err error
		if line, err = r.ReadString('\n'); err != nil {
			return nil, ErrFormat
		}
	}
	data, err := r.Peek(symbolsEndAt + 4)
	if err != nil || !bytes.HasPrefix(data, []byte(magic)) {
		return nil, ErrFormat
	}
	word := func(at int) int { return int(binary.LittleEndian.Uint32(data[at:])) }
	text := func(at int) []byte { return data[word(at+4):][:word(at)] }
	data = make([]byte, word(symbolsEndAt))
	if _, err := io.ReadFull(r, data); err != nil {
		return nil, ErrFormat
	}
	obj := &Object{Shared: word(flagsAt)&flagShared != 0}
	for at := word(importsAt); at < word(importsAt+4); at += importSize {
		if path := string(text(at)); !slices.Contains(obj.Imports, path) {
			obj.Imports = append(obj.Imports, path)
		}
	}
	for at := word(symbolsAt); at < len(data); at += symbolSize {
		if name := text(at); bytes.HasSuffix(name, []byte(taskSuffix)) {
			obj.task, obj.Initializes = string(name), word(at+symbolSizeAt) > emptyTask
			break
		}
	}
	obj.Original = obj.Needs
	return obj, nil
}
