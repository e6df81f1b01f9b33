package team

// Rand is the SplitMix64 generator. Any number is a good seed, so an operation
// seeds one with its own index and is the same on whichever worker it runs.
type Rand uint64

// IntN returns a number from 0 up to n, which must fit in 32 bits.
func (r *Rand) IntN(n int) int {
	*r += 0x9e3779b97f4a7c15
	z := uint64(*r)
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return int(z >> 32 * uint64(n) >> 32)
}
