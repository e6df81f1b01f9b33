package commit

// LSS always takes a time of its own, and validates unless that directly follows
// the snapshot.
func LSS(c Committer, snapshot uint64) (uint64, bool) {
	time := c.Tick()
	return time, time == snapshot+1 || c.Valid()
}
