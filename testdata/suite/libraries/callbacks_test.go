//go:build gotm

package libraries

import (
	"context"
	"flag"
	"fmt"
	"go/ast"
	"go/token"
	"io"
	"io/fs"
	"reflect"
	"slices"
	"strconv"
	"testing"

	"github.com/gotm-dev/gotm/runtime/tm"
	"github.com/gotm-dev/gotm/testdata/suite/agree"
	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

// A spy counts the calls that the standard library makes of its methods.
type spy struct {
	fs.FileInfo
	fmt.State
	calls int
	pair  struct{ A, B int }
}

func (s *spy) count() int { s.calls++; return s.calls }

func (s *spy) Error() string                { return strconv.Itoa(s.count()) }
func (s *spy) Name() string                 { return strconv.Itoa(s.count()) }
func (s *spy) IsDir() bool                  { return s.count() < 0 }
func (s *spy) Mode() fs.FileMode            { return fs.FileMode(s.count()) }
func (s *spy) Flag(int) bool                { return s.count() == 2 }
func (s *spy) Width() (int, bool)           { return s.count(), true }
func (s *spy) Precision() (int, bool)       { return s.count(), true }
func (s *spy) Pos() token.Pos               { return token.Pos(s.count()) }
func (s *spy) End() token.Pos               { return token.Pos(s.count()) }
func (s *spy) MarshalText() ([]byte, error) { return []byte(s.Name()), nil }
func (s *spy) UnmarshalText([]byte) error   { return nil }

// A banner only prints, and so runs as it is. What it prints has callbacks.
type banner struct{ of *spy }

func (b banner) Format(s fmt.State, _ rune) {
	io.WriteString(s, "<")
	fmt.Fprint(s, b.of, s.Flag('+'))
}

type spied struct {
	spy
	option flag.Value
	entry  fs.DirEntry
}

func newSpied() *spied {
	x, flags := new(spied), flag.NewFlagSet("", flag.PanicOnError)
	flags.TextVar(&x.spy, "spy", new(spy), "")
	x.option, x.entry = flags.Lookup("spy").Value, fs.FileInfoToDirEntry(&x.spy)
	return x
}

func TestCallbacksOfModels(t *testing.T) {
	agree.Cases[spied]{
		"wrapped by strconv": func(x *spied) any { return (&strconv.NumError{Err: &x.spy}).Error() },
		"a State":            func(x *spied) any { return fmt.FormatString(&x.spy, 'v') },
		"a flag":             func(x *spied) any { return fmt.Sprint(x.option) },
		"a directory entry":  func(x *spied) any { return fmt.Sprint(x.entry) },
		"a tidy Format":      func(x *spied) any { return fmt.Sprint(banner{&x.spy}) },
		"a syntax node":      func(x *spied) any { return len(fmt.Sprint(ast.CommentMap{&x.spy: nil})) > 0 },
		"over a type": func(x *spied) any {
			typ := reflect.TypeOf(x.pair)
			for field := range typ.Fields() {
				x.pair.A += len(field.Name) + x.count()
			}
			typ.Fields()(func(reflect.StructField) bool { return x.count() < 0 })
			fn := reflect.TypeOf(x.Width)
			return all(len(slices.Collect(fn.Ins())), len(slices.Collect(fn.Outs())), len(slices.Collect(reflect.TypeFor[error]().Methods())))
		},
		"over a value": func(x *spied) any {
			x.pair.A = 5
			for _, v := range reflect.ValueOf(&x.pair).Elem().Fields() {
				x.pair.B += int(v.Int())
			}
			for range reflect.ValueOf(banner{}).Methods() {
				x.count()
			}
			return x.pair
		},
	}.Run(t, newSpied, func(x *spied) any { return all(x.calls, x.pair) })
}

// A fuse is a context that transactions end.
type fuse struct {
	context.Context
	err error
}

func (f *fuse) Err() error { return f.err }

func TestContextSeesOwnWrites(t *testing.T) {
	ctx := &fuse{Context: context.Background()}
	var got error
	//tm:atomic
	{
		harness.KeepBuffered()
		ctx.err = io.EOF
		got = tm.RetryContext(ctx)
	}
	if got != io.EOF {
		t.Errorf("got %v", got)
	}
}
