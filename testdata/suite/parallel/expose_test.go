//go:build gotm

package parallel

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"math/big"
	"net"
	"reflect"
	"slices"
	"sort"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// A leaf fills whole cache lines, so that nothing else leads to its being held.
type leaf struct {
	_ [16]int64
	N int
	_ [15]int64
}

type (
	byPointer struct{ leaf *leaf }
	byValue   leaf
	promoted  struct{ *byValue }
	formatter struct{ leaf *leaf }
	failure   struct {
		leaf  *leaf
		cause error
	}
	locked struct {
		_    padding
		mu   sync.Mutex
		leaf *leaf
		_    padding
	}
	panicker struct{ leaf *leaf }
	large    struct{ Leaves [20][]leaf }
)

func (p *byPointer) String() string   { return strconv.Itoa(p.leaf.N) }
func (p *byPointer) GoString() string { return fmt.Sprint("go", p.leaf) }
func (v byValue) String() string      { return strconv.Itoa(v.N) }
func (p panicker) String() string     { panic(p.leaf) }
func (p *panicker) GoString() string  { panic(p.leaf) }

func (f formatter) Format(s fmt.State, verb rune) {
	fmt.Fprintf(s, "%c %v", verb, f.leaf)
	s.Write([]byte{byte(f.leaf.N)})
}

func (f *failure) Error() string     { return "failure " + strconv.Itoa(f.leaf.N) }
func (f *failure) Unwrap() error     { return f.cause }
func (f *failure) Is(err error) bool { return err == fs.ErrExist && f.leaf.N == 1 }

func (l *locked) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return strconv.Itoa(l.leaf.N)
}

func lastOf[T string | []byte](text T) any { return text[len(text)-1] }

// A world has one leaf and one text, with several ways to them.
type world struct {
	_       padding
	leaves  []leaf
	leaf    *leaf
	text    []byte
	table   map[string]int
	_       padding
	pathErr fs.PathError
	_       padding
}

func newWorld() *world {
	w := &world{leaves: []leaf{{N: 1}}, text: bytes.Repeat([]byte("a"), 1024), table: newTable()}
	w.leaf = &w.leaves[0]
	w.pathErr = fs.PathError{Op: "open", Err: fs.ErrExist}
	return w
}

func newTable() map[string]int {
	table := apart(func() map[string]int { return map[string]int{} })
	table["n"] = 1
	return table
}

// changer returns what makes every reading come out otherwise. That touches nothing
// else, not even the ways there, so a reader can only be stopped at what has changed.
func (w *world) changer() func() {
	leaf, text, table, pathErr, closed := w.leaf, w.text, w.table, &w.pathErr, fs.ErrClosed
	return func() {
		leaf.N++
		text[len(text)-1]++
		table["n"]++
		pathErr.Err = closed
	}
}

func (w *world) change() { w.changer()() }

// Each of these has plain code, or a library that ends in some, read a part of a world.
var readings = map[string]func(w *world) any{
	"pointer":            func(w *world) any { return fmt.Sprint(w.leaf) },
	"slice":              func(w *world) any { return fmt.Sprintf("%+v", w.leaves) },
	"bytes":              func(w *world) any { return fmt.Sprintf("%x", w.text) },
	"map":                func(w *world) any { return fmt.Sprintln(w.table) },
	"slice in a map":     func(w *world) any { return fmt.Sprint(map[int]any{1: w.leaves}) },
	"large map element":  func(w *world) any { return fmt.Sprint(map[int]large{1: {[20][]leaf{19: w.leaves}}}) },
	"unexported field":   func(w *world) any { return fmt.Sprint(struct{ hidden any }{w.leaves}) },
	"spread operands":    func(w *world) any { return fmt.Sprint([]any{1, w.leaf}...) },
	"indexed operand":    func(w *world) any { return fmt.Sprintf("%[2]T %[1]*[2]v", 3, w.leaf) },
	"width operand":      func(w *world) any { return fmt.Sprintf("%T %% %*.*d", w.leaf, 1, 1, w.leaf) },
	"extra operand":      func(w *world) any { return fmt.Sprintf(strings.ToLower("%D"), 1, w.leaf) },
	"unsuited verb":      func(w *world) any { return fmt.Sprintf(strings.ToLower("%S"), struct{ P *leaf }{w.leaf}) },
	"verb past a method": func(w *world) any { return fmt.Sprintf("%d", (*byValue)(w.leaf)) },
	"pointer method":     func(w *world) any { return fmt.Sprint(&byPointer{w.leaf}) },
	"value method":       func(w *world) any { return fmt.Sprint((*byValue)(w.leaf)) },
	"promoted method":    func(w *world) any { return fmt.Sprint(&promoted{(*byValue)(w.leaf)}) },
	"methods in a slice": func(w *world) any { return fmt.Sprintf("%s", []*byPointer{nil, {w.leaf}}) },
	"GoString":           func(w *world) any { return fmt.Sprintf("%#v", &byPointer{w.leaf}) },
	"Format":             func(w *world) any { return fmt.Sprintf("%q", formatter{w.leaf}) },
	"locking method":     func(w *world) any { return fmt.Sprint(&locked{leaf: w.leaf}) },
	"standard methods":   func(w *world) any { return fmt.Sprint(net.IP(w.text[1020:]), time.Unix(0, 0).UTC(), time.Second) },
	"Errorf":             func(w *world) any { return fmt.Errorf("%w", &failure{leaf: w.leaf}).Error() },
	"standard error":     func(w *world) any { return error(&w.pathErr).Error() },
	"wrapped error":      func(w *world) any { return fmt.Sprint(errors.Join(&fs.PathError{Err: &failure{leaf: w.leaf}})) },
	"Append":             func(w *world) any { return string(fmt.Append(nil, w.leaf)) },
	"Fprint": func(w *world) any {
		var b strings.Builder
		fmt.Fprint(&b, w.leaf)
		return b.String()
	},
	"Is by a method": func(w *world) any {
		return errors.Is(fmt.Errorf("%w", errors.Join(&failure{leaf: w.leaf})), fs.ErrExist)
	},
	"Is by a field": func(w *world) any { return errors.Is(&failure{new(leaf), &w.pathErr}, fs.ErrExist) },
	"Unwrap":        func(w *world) any { return errors.Unwrap(&w.pathErr) },
	"As": func(w *world) any {
		var target *fs.PathError
		return errors.As(&failure{w.leaf, &w.pathErr}, &target) && target.Err == fs.ErrExist
	},
	"DeepEqual":         func(w *world) any { return reflect.DeepEqual(&byPointer{w.leaf}, &byPointer{&leaf{N: 1}}) },
	"DeepEqual of maps": func(w *world) any { return reflect.DeepEqual(w.table, map[string]int{"n": 1}) },
	"reflect field":     func(w *world) any { return reflect.ValueOf(w.leaves).Index(0).Field(1).Int() },
	"reflect copy":      func(w *world) any { return reflect.ValueOf(w.leaf).Elem().Interface() },
	"reflect map":       func(w *world) any { return reflect.ValueOf(w.table).MapIndex(reflect.ValueOf("n")).Int() },
	"long scan":         func(w *world) any { return bytes.IndexByte(w.text, 'b') },
	"long comparison":   func(w *world) any { return bytes.Compare(w.text, w.text[:1023]) + bytes.Count(w.text, []byte("a")) },
	"string or bytes":   func(w *world) any { return lastOf(w.text) },
	"big":               func(w *world) any { return new(big.Int).Lsh(big.NewInt(int64(w.leaf.N)), 200).Text(10) },
	"sort": func(w *world) any {
		text := slices.Clone(w.text[1020:])
		sort.Slice(text, func(i, j int) bool { return text[i] > text[j] })
		return string(text)
	},
}

//tm:atomic
func read(reading func(*world) any, w *world) any { return reading(w) }

func TestReadingHoldsUpNoOne(t *testing.T) {
	harness.SkipIfListed(t)
	for name, reading := range readings {
		try(t, name, func(t *testing.T) {
			a, b := newWorld(), newWorld()
			var held, other any
			beside(t, func(h *hold) {
				var got any
				//tm:atomic(io)
				{
					a.change()
					got = reading(a)
					h.reached <- struct{}{}
					<-h.released
				}
				held = got
			}, func() {
				//tm:atomic
				b.change()
				other = read(reading, b)
			})
			want(t, "the held reading", held, reading(a))
			want(t, "the other reading", other, reading(b))
		})
	}
}

func TestReadingSeesNoUncommittedWrite(t *testing.T) {
	all := maps.Clone(readings)
	all["panicking method"] = func(w *world) any { return fmt.Sprint(panicker{w.leaf}) }
	all["panicking clone"] = func(w *world) any { return fmt.Sprintf("%#v", &panicker{w.leaf}) }
	all["reflect.Value"] = func(w *world) any { return fmt.Sprint(reflect.ValueOf(w.leaf)) }
	for name, reading := range all {
		t.Run(name, func(t *testing.T) {
			changed, w, h := newWorld(), newWorld(), newHold()
			clean, change := reading(w), w.changer()
			if changed.change(); reading(changed) == clean {
				t.Fatal("the reading does not show the change")
			}
			writer := start(func() {
				//tm:atomic
				{
					change()
					h.wait()
					tm.Abort(nil)
				}
			})
			await("the writer", h.reached)
			var got any
			reader := start(func() { got = read(reading, w) })
			giveChance(reader)
			close(h.released)
			await("the reader", reader)
			await("the writer", writer)
			want(t, "the reading", got, clean)
		})
	}
}

func TestReadingSeesOwnWrites(t *testing.T) {
	for name, reading := range readings {
		w, changed := newWorld(), newWorld()
		changed.change()
		var got any
		//tm:atomic
		{
			harness.KeepBuffered()
			w.change()
			got = reading(w)
		}
		want(t, name, got, reading(changed))
	}
}
