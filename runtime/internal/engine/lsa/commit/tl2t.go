package commit

// TL2T moves the clock as [V3] does. Its caller pairs the time with the writer's
// name, which spares a reader the extra validation for versions of its own.
func TL2T(c Committer, snapshot uint64) (uint64, bool) { return V3(c, snapshot) }
