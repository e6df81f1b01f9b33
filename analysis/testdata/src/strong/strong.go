package strong

import (
	"github.com/gotm-dev/gotm/runtime/tm"

	"lib"
)

type counter struct{ n int }

func (c *counter) add()    { c.n++ }
func (c counter) get() int { return c.n }

type holder[T any] struct {
	//tm:strong
	c counter
	//tm:strong
	p *counter
}

func outside(b *lib.Box, h *holder[int]) {
	_ = &lib.Total // want `address of Total`
	_ = &b.Hits[1] // want `address of Hits`
	_ = b.Hits[:]  // want `address of Hits`
	_ = &h.c.n     // want `address of c`
	h.c.add()      // want `address of c`

	_, _, _ = &b.Count, &h.p.n, h.c.get()
	h.p.add()
	lib.Total++
	lib.Inc(&lib.Total)
	tm.FastRead(&lib.Total)

	//tm:atomic
	{
		h.c.add()
		helper()
		shared()
		tm.OnCommit(func() { _ = &lib.Total }) // want `address of Total`
	}
	shared()
}

func helper() { _ = &lib.Total }
func shared() { _ = &lib.Total } // want `address of Total`
