//go:build gotm

package effects

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"log"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
)

// newFile returns a file, and what reads all that it holds.
func newFile(t *testing.T) (*os.File, func() string) {
	f, err := os.Create(filepath.Join(t.TempDir(), "out"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { f.Close() })
	return f, func() string {
		text, _ := os.ReadFile(f.Name())
		return string(text)
	}
}

// counted passes its writes on to a file.
type counted struct {
	f *os.File
	n int
}

func (c *counted) Write(p []byte) (int, error) {
	n, err := c.f.Write(p)
	c.n += n
	return n, err
}

// say only reports its write's error.
func say(w io.Writer, text string) {
	if _, err := w.Write([]byte(text)); err != nil {
		fmt.Fprintln(os.Stderr, "cannot write:", err)
	}
}

func TestPrintsWaitForTheCommit(t *testing.T) {
	staysRevocable(t)
	f, contents := newFile(t)
	logger, wrapped, words := log.New(f, "log ", log.Lshortfile), &counted{f: f}, []string{"old"}
	var line int
	for _, keep := range []bool{false, true} {
		try(keep, func() {
			fmt.Fprintln(f, words)
			_, _, line, _ = runtime.Caller(0)
			logger.Print(words)
			words[0] = "new"
			_, _ = fmt.Fprintf(wrapped, "%v ", words)
			say(f, fmt.Sprint(wrapped.n, " "))
			fmt.Fprint(f, "end")
		})
	}
	if got, want := contents(), fmt.Sprintf("[old]\nlog print_test.go:%d: [old]\n[new] 6 end", line+1); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestBufferedFileStaysRevocable(t *testing.T) {
	staysRevocable(t)
	f, contents := newFile(t)
	w := bufio.NewWriterSize(f, 16)
	var want strings.Builder
	for i := range 20 {
		if try(i%3 != 0, func() { fmt.Fprintf(w, "line %d\n", i) }) == nil {
			fmt.Fprintf(&want, "line %d\n", i)
		}
	}
	if w.Flush(); contents() != want.String() {
		t.Error(contents())
	}
}

func TestWriterInMemoryIsReadBack(t *testing.T) {
	staysRevocable(t)
	var shared bytes.Buffer
	var got string
	for _, keep := range []bool{false, true} {
		try(keep, func() {
			var own bytes.Buffer
			slog.New(slog.NewTextHandler(&own, nil)).Info("own")
			fmt.Fprint(io.Writer(&shared), "shared")
			got = own.String() + shared.String()
		})
	}
	if !strings.HasSuffix(got, " msg=own\nshared") {
		t.Errorf("%q", got)
	}
}

type recorder struct{ text string }

func (r *recorder) Write(p []byte) (int, error) {
	r.text += string(p)
	return len(p), nil
}

func TestOneWriterGetsAllInOrder(t *testing.T) {
	staysRevocable(t)
	r := new(recorder)
	logger := log.New(r, "", 0)
	try(true, func() {
		fmt.Fprint(r, "a")
		tm.Effect(func() { logger.Print("b") })
		fmt.Fprint(r, "c")
		logger.Print("d")
		fmt.Fprint(r, "e")
	})
	if r.text != "ab\ncd\ne" {
		t.Errorf("%q", r.text)
	}
}

func TestHeededWriteIsMadeAtOnce(t *testing.T) {
	f, _ := newFile(t)
	f.Close()
	var err error
	try(true, func() { _, err = fmt.Fprint(&counted{f: f}, "x") })
	if err == nil {
		t.Error("a write to a closed file succeeded")
	}
}
