package commit

// V4 skips validation when nothing has committed, as [V2] does, and shares a time
// when it is overtaken, as [V1] does.
func V4(c Committer, snapshot uint64) (uint64, bool) {
	now := c.Now()
	if now != snapshot && !c.Valid() {
		return 0, false
	}
	if c.Advance(now) {
		return now + 1, true
	}
	time := c.Now()
	return time, c.Valid()
}
