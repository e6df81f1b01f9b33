package contention

// Polka is [Karma] with random waits that grow exponentially.
var Polka = Manager{ByWork, func(c Clash) Verdict {
	delay := doubled(c.Round)
	return killIf(c.outworks(), delay+int(c.Random%uint32(delay)))
}}
