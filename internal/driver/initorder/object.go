package initorder

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"encoding/json"
	"io"
	"slices"

	"github.com/gotm-dev/gotm/internal/driver/archive"
)

// Needs is what decides a package's place in the order.
type Needs struct {
	Imports     []string
	Initializes bool // it has code to run at start-up
}

// An Object is a compiled package.
type Object struct {
	Needs
	Rewritten bool
	Original  Needs // differs from Needs only if it is
	// Shared says that the code is position-independent.
	Shared bool

	task string // the symbol that lists its initializers
}

const (
	objectMember   = "_go_.o"
	originalMember = "gotm"
)

// RecordOriginal adds to a rewritten package's archive what its source needs as written.
func RecordOriginal(file string, original Needs) error {
	return archive.AddNote(file, originalMember, original)
}

// Read reads a package's archive.
func Read(file string) (obj *Object, err error) {
	err = archive.Read(file, func(name string, content io.Reader) (err error) {
		switch {
		case name == objectMember:
			obj, err = readObject(bufio.NewReader(content))
		case name == originalMember && obj != nil:
			obj.Original, obj.Rewritten = Needs{}, true
			err = json.NewDecoder(content).Decode(&obj.Original)
		}
		return err
	})
	if err == nil && obj == nil {
		err = archive.ErrFormat
	}
	return obj, err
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
			return nil, archive.ErrFormat
		}
	}
	data, err := r.Peek(symbolsEndAt + 4)
	if err != nil || !bytes.HasPrefix(data, []byte(magic)) {
		return nil, archive.ErrFormat
	}
	word := func(at int) int { return int(binary.LittleEndian.Uint32(data[at:])) }
	text := func(at int) []byte { return data[word(at+4):][:word(at)] }
	data = make([]byte, word(symbolsEndAt))
	if _, err := io.ReadFull(r, data); err != nil {
		return nil, archive.ErrFormat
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
