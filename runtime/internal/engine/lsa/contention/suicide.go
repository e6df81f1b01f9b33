package contention

// Suicide always gives way.
var Suicide = Manager{Unranked, func(Clash) Verdict { return Verdict{Action: GiveUp} }}
