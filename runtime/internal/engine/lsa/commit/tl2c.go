package commit

// TL2C always takes a time of its own, and always validates.
func TL2C(c Committer, _ uint64) (uint64, bool) {
	time := c.Tick()
	return time, c.Valid()
}
