package lsa

import (
	"testing"
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
)

func init() { host.Nanotime = func() int64 { return 1 } }

// A world is an engine and some memory. One goroutine can drive all its clients,
// since it has no quiescence unless asked.
type world struct {
	*Engine
	t       *testing.T
	cells   *[1 << 12]int
	x, y, z *int
}

func newWorld(t *testing.T, text string) *world {
	t.Helper()
	s, err := settings.Parse("engine=lsa,quiesce=0," + text)
	if err != nil {
		t.Fatal(err)
	}
	cells := new([1 << 12]int)
	return &world{New(s.LSA), t, cells, &cells[0], &cells[1], &cells[2]}
}

// each runs a subtest in a new world for each of the settings in cases.
func each[Want any](t *testing.T, cases map[string]Want, test func(w *world, want Want)) {
	for text, want := range cases {
		t.Run(text, func(t *testing.T) { test(newWorld(t, text), want) })
	}
}

func (w *world) expect(what string, got, want any) {
	w.t.Helper()
	if got != want {
		w.t.Errorf("%s: %v, want %v", what, got, want)
	}
}

func (w *world) must(ok bool) {
	w.t.Helper()
	if !ok {
		w.t.Fatal("unexpected conflict")
	}
}

// put commits v to each of ps in one transaction.
func (w *world) put(v int, ps ...*int) {
	w.t.Helper()
	w.begin().put(v, ps...)
}

func (w *world) stampOf(p *int) stamp { return w.locks.load(stripeOf(uintptr(unsafe.Pointer(p)))) }

// A client plays the runtime's part for one Txn.
type client struct {
	*Txn
	world      *world
	buffer     mem.Log
	extensions int
}

func (w *world) begin() *client { return w.beginAs(engine.Attempt{}) }

func (w *world) beginAs(a engine.Attempt) *client {
	c := &client{world: w}
	c.Txn = w.NewTxn(func(stats.Counter) { c.extensions++ }).(*Txn)
	c.Begin(a)
	return c
}

func (c *client) again() *client {
	c.Begin(engine.Attempt{})
	return c
}

func wordOf[T any](p *T) mem.Word {
	w, _ := mem.Variable(p).Word(0)
	return w
}

func load[T any](c *client, p *T, tracked bool) (v T, ok bool) {
	words := []mem.Word{wordOf(p)}
	if w := &words[0]; tracked && c.Load(w) || !tracked && c.LoadFast(words) {
		ok = true
		c.buffer.Overlay(w)
		w.Get(unsafe.Pointer(&v))
	}
	return v, ok
}

func store[T any](c *client, p *T, v T) bool {
	w := wordOf(p)
	w.Set(unsafe.Pointer(&v))
	c.buffer.Add(w)
	return c.Store(&w)
}

func (c *client) canRead(p *int) bool {
	_, ok := load(c, p, true)
	return ok
}

func (c *client) read(p *int) int {
	c.world.t.Helper()
	v, ok := load(c, p, true)
	c.world.must(ok)
	return v
}

func (c *client) write(p *int, v int) {
	c.world.t.Helper()
	c.world.must(store(c, p, v))
}

func (c *client) put(v int, ps ...*int) {
	c.world.t.Helper()
	for _, p := range ps {
		c.write(p, v)
	}
	c.world.must(c.commit())
}

func (c *client) commit() bool {
	if !c.Commit(&c.buffer) {
		c.abort()
		return false
	}
	c.buffer.Reset()
	c.End()
	return true
}

func (c *client) abort() engine.Memo {
	c.Abort()
	c.buffer.Reset()
	return c.End()
}
