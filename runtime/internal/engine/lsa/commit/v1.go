package commit

// V1 validates first, so a transaction that fails leaves the clock alone. It then
// tries once to move the clock, and shares the time of whoever got there first.
// Times may thus be in another order than the commits.
func V1(c Committer, _ uint64) (uint64, bool) {
	if !c.Valid() {
		return 0, false
	}
	if now := c.Now(); c.Advance(now) {
		return now + 1, true
	}
	return c.Now(), true
}
