package commit

// V2 moves the clock only from a time at which its reads are valid, and validates
// again for each commit that overtakes it. Its times are unique, and none is wasted.
func V2(c Committer, snapshot uint64) (uint64, bool) {
	for c.Now() != snapshot || !c.Advance(snapshot) {
		if snapshot = c.Now(); !c.Valid() {
			return 0, false
		}
	}
	return snapshot + 1, true
}
