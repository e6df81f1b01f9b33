package contention

// Timestamp kills a younger enemy and waits for an older one.
var Timestamp = Manager{ByAge, func(c Clash) Verdict { return killIf(c.Mine < c.Theirs, shortDelay) }}
