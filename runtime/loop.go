package runtime

// Resume precedes the body of a range-over-func loop, which is bound to the
// transaction outer, when an iterator calls it from the transaction inner.
func Resume(inner, outer *Tx) {
	if inner != outer {
		Irrevocable(inner, "a loop body that is called from another goroutine")
	}
}
