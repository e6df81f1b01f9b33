package contention

// Polite waits, twice as long each time, and kills once the delay is at its longest.
var Polite = Manager{Unranked, func(c Clash) Verdict { return killIf(c.Round >= maxDoublings, doubled(c.Round)) }}
