package contention

// Aggressive always kills.
var Aggressive = Manager{Unranked, func(Clash) Verdict { return Verdict{Kill, shortDelay} }}
