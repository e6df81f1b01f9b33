package contention

// Greedy is [Timestamp], but also kills an older enemy that is waiting itself.
var Greedy = Manager{ByAge, func(c Clash) Verdict { return killIf(c.Mine < c.Theirs || c.EnemyBlocked, shortDelay) }}
