package contention

// Karma kills an enemy that has done less work. Each wait counts as work.
var Karma = Manager{ByWork, func(c Clash) Verdict { return killIf(c.outworks(), shortDelay) }}

func (c Clash) outworks() bool { return c.Mine+uint64(c.Round) > c.Theirs }
