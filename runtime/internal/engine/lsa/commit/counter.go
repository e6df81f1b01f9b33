package commit

// Counter is the sequence of the global commit counter. The counter must move
// before the validation: otherwise a rival could lock what was just validated,
// find the counter unmoved, and commit without looking at this one's locks.
func Counter(c Committer, snapshot uint64) (uint64, bool) {
	if c.Advance(snapshot) {
		return snapshot + 1, true
	}
	time := c.Tick()
	return time, c.Valid()
}
