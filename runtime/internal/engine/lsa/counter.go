package lsa

// commitCounter is validate=counter. A reader ignores how old a stamp is, and
// validates whenever anything at all has committed.
type commitCounter struct{ sharedClock }

func (c *commitCounter) horizon(uint64) stamp { return 0 }
func (c *commitCounter) covers(stamp) bool    { return c.now() == c.t.snapshot }
