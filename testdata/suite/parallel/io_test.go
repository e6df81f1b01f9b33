//go:build gotm

package parallel

import (
	"bufio"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"log"
	"net"
	"os"
	"path/filepath"
	"reflect"
	"runtime"
	"sync"
	"testing"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func increment(s *session) func() {
	return func() {
		for range 100 {
			//tm:atomic
			s.n++
		}
	}
}

// besideIO is beside for an io transaction that does work, and is then held by channels.
func besideIO(t *testing.T, work func()) {
	t.Helper()
	own, other := newSession(), newSession()
	beside(t, func(h *hold) {
		//tm:atomic(io)
		{
			own.n++
			work()
			h.reached <- struct{}{}
			<-h.released
			own.n++
		}
	}, increment(other))
	want(t, "the io transaction's count", own.n, 2)
	want(t, "the other count", other.n, 100)
}

type journal struct{ io.WriteCloser }

func TestFileOutput(t *testing.T) {
	harness.SkipIfListed(t)
	for name, write := range map[string]func(f *os.File, text []byte){
		"method":    func(f *os.File, text []byte) { f.Write(text); f.Sync() },
		"function":  func(f *os.File, text []byte) { os.WriteFile(f.Name(), text, 0o666) },
		"interface": func(f *os.File, text []byte) { io.Writer(f).Write(text) },
		"embedded": func(f *os.File, text []byte) {
			var w io.WriteCloser = &journal{f}
			w.Write(text)
		},
		"deferred close": func(f *os.File, text []byte) {
			var w io.WriteCloser = must(os.Create(f.Name()))
			defer w.Close()
			//lint:ignore SA6006 it is WriteString that is tested
			io.WriteString(w, string(text))
		},
		"bufio": func(f *os.File, text []byte) {
			w := bufio.NewWriterSize(f, 16)
			defer w.Flush()
			w.Write(text)
		},
		"encoder": func(f *os.File, text []byte) { binary.Write(f, binary.BigEndian, text) },
		"library": func(f *os.File, text []byte) {
			filepath.WalkDir(filepath.Dir(f.Name()), func(path string, entry fs.DirEntry, _ error) error {
				if info := must(entry.Info()); !entry.IsDir() && info.Size() == 0 {
					return os.WriteFile(path, text, info.Mode())
				}
				return nil
			})
		},
		"json": func(f *os.File, text []byte) {
			json.NewEncoder(f).Encode(map[string]any{"text": text})
			f.Seek(0, io.SeekStart)
			f.Truncate(0)
			f.Write(text)
		},
		"log": func(f *os.File, text []byte) {
			log.New(f, "", 0).Printf("%s", text)
			f.Truncate(int64(len(text)))
		},
		"Fprintf": func(f *os.File, text []byte) { fmt.Fprintf(f, "%s", text) },
		"Fprintf's result": func(f *os.File, text []byte) {
			w := bufio.NewWriter(f)
			must(fmt.Fprintf(w, "%s", text))
			w.Flush()
		},
	} {
		try(t, name, func(t *testing.T) {
			f, text := must(os.Create(filepath.Join(t.TempDir(), "journal"))), make([]byte, 512)[:3]
			defer f.Close()
			besideIO(t, func() {
				copy(text, "one")
				write(f, text)
			})
			want(t, "the file", string(must(os.ReadFile(f.Name()))), "one")
		})
	}
}

func TestWaitingForInput(t *testing.T) {
	harness.SkipIfListed(t)
	for name, connect := range map[string]func() (io.ReadCloser, io.WriteCloser){
		"os.Pipe":  func() (io.ReadCloser, io.WriteCloser) { r, w, _ := os.Pipe(); return r, w },
		"io.Pipe":  func() (io.ReadCloser, io.WriteCloser) { return io.Pipe() },
		"net.Pipe": func() (io.ReadCloser, io.WriteCloser) { return net.Pipe() },
	} {
		try(t, name, func(t *testing.T) {
			r, w := connect()
			defer r.Close()
			defer w.Close()
			buffer, other := make([]byte, 512)[:3], newSession()
			var seen string
			beside(t, func(h *hold) {
				//tm:atomic(io)
				{
					h.reached <- struct{}{}
					must(io.ReadFull(r, buffer))
				}
			}, func() {
				must(w.Write([]byte("o")))
				increment(other)()
				reader := start(func() {
					//tm:atomic
					seen = string(buffer)
				})
				giveChance(reader)
				must(w.Write([]byte("ne")))
				<-reader
			})
			if seen != "one" && seen != "\x00\x00\x00" {
				t.Errorf("a transaction saw %q", seen)
			}
			want(t, "the buffer", string(buffer), "one")
		})
	}
}

func TestWaits(t *testing.T) {
	harness.SkipIfListed(t)
	for name, wait := range map[string]func(){
		"sleep": func() { time.Sleep(time.Microsecond) },
		"timer": func() { <-time.After(time.Microsecond) },
		"WaitGroup": func() {
			var wg sync.WaitGroup
			wg.Add(1)
			go wg.Done()
			wg.Wait()
		},
		"sleep under a mutex": func() {
			s := new(session)
			s.mu.Lock()
			time.Sleep(time.Microsecond)
			s.rw.RLock()
			time.Sleep(time.Microsecond)
			s.rw.RUnlock()
			s.mu.Unlock()
		},
		"select": func() {
			select {
			case <-make(chan int):
			case <-time.After(time.Microsecond):
			}
		},
		"range": func() {
			c := make(chan int, 1)
			c <- 1
			close(c)
			for range c {
			}
		},
	} {
		try(t, name, func(t *testing.T) { besideIO(t, wait) })
	}
}

// What follows a wait keeps its barriers: two counts that it moves are never seen apart.
func TestIOIsIsolated(t *testing.T) {
	a, b, c := newSession(), newSession(), make(chan int, 2)
	stop := harness.Repeat(1, func(int) {
		var apart bool
		//tm:atomic
		{
			apart = a.n != b.n
			b.n++
			a.n++
		}
		if apart {
			t.Error("a transaction saw half of an io transaction")
		}
	})
	defer stop()
	for range harness.Rounds(500) {
		//tm:atomic(io)
		{
			c <- 1
			c <- 1
			select {
			case n := <-c:
				a.n += n
				runtime.Gosched()
			case <-make(chan int):
			}
			for n := range c {
				b.n += n
				break
			}
		}
	}
}

//tm:atomic(io)
func underIO(f func()) { f() }

//tm:atomic(relaxed)
func underRelaxed(f func()) { f() }

//tm:atomic
func underAtomic(f func()) { f() }

func TestWhoRunsAlone(t *testing.T) {
	harness.SkipIfListed(t)
	s := newSession()
	sleep, write := func() { time.Sleep(time.Microsecond) }, func() { s.n++ }
	unfollowed := reflect.MakeFunc(reflect.TypeFor[func()](), func([]reflect.Value) []reflect.Value { return nil }).Interface().(func())
	for name, c := range map[string]struct {
		run                func()
		irrevocable, alone uint64
	}{
		"io":                     {func() { underIO(sleep) }, 1, 0},
		"io in io":               {func() { underIO(func() { underIO(sleep) }) }, 1, 0},
		"atomic in io":           {func() { underIO(func() { underAtomic(sleep) }) }, 1, 0},
		"io after relaxed in it": {func() { underIO(func() { underRelaxed(write); sleep() }) }, 1, 0},
		"io that only writes":    {func() { underIO(write) }, 0, 0},
		"relaxed that writes":    {func() { underRelaxed(write) }, 0, 0},
		"relaxed":                {func() { underRelaxed(sleep) }, 1, 1},
		"atomic":                 {func() { underAtomic(sleep) }, 1, 1},
		"relaxed in io":          {func() { underIO(func() { sleep(); underRelaxed(sleep) }) }, 1, 1},
		"io in relaxed":          {func() { underRelaxed(func() { underIO(sleep) }) }, 1, 1},
		"io in atomic":           {func() { underAtomic(func() { underIO(sleep) }) }, 1, 1},
		"io, then no clone":      {func() { underIO(func() { sleep(); unfollowed() }) }, 1, 1},
		"unfollowed reads":       {func() { underAtomic(func() { _ = fmt.Sprint(reflect.ValueOf(s.vars)) }) }, 0, 1},
	} {
		t.Run(name, func(t *testing.T) {
			before := tm.ReadStats().Irrevocable
			wantAlone(t, c.alone, c.run)
			want(t, "the count of irrevocable transactions", tm.ReadStats().Irrevocable-before, c.irrevocable)
		})
	}
}

func TestRelaxedKeepsOthersOut(t *testing.T) {
	h, other := newHold(), newSession()
	var over harness.Tally
	relaxed := start(func() {
		//tm:atomic(relaxed)
		{
			h.reached <- struct{}{}
			<-h.released
			over.Add()
		}
	})
	await("the relaxed transaction", h.reached)
	var passed bool
	done := start(func() {
		increment(other)()
		passed = over.Count() == 0
	})
	giveChance(done)
	close(h.released)
	await("the other transaction", done)
	await("the relaxed transaction", relaxed)
	want(t, "having passed it", passed, false)
}
