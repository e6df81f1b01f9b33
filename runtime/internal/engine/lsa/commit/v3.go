package commit

// V3 leaves the clock alone if anyone has moved it since the snapshot, and takes
// the time it shows. That time may be older than the locks, so a reader must
// validate when it meets a version as old as its own snapshot.
func V3(c Committer, snapshot uint64) (uint64, bool) {
	time := snapshot + 1
	if c.Now() != snapshot || !c.Advance(snapshot) {
		time = c.Now()
	}
	return time, c.Valid()
}
