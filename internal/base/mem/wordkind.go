package mem

// IsPointer reports whether w is a word that the collector follows.
func (w *Word) IsPointer() bool { return w.isPtr }

// MayDescribePointer reports whether w may be the length of a string, the length or
// capacity of a slice, or the type of an interface. Paired with the pointer of
// another value, such a word leads outside an object.
func (w *Word) MayDescribePointer() bool { return !w.Scalar && !w.isPtr && w.Mask == Whole }

// ReportRead tells the race detector that w's bytes were read.
func (w *Word) ReportRead() {
	if w.Mask == Whole {
		Span{Addr: w.Addr, Size: WordSize}.ReportRead()
		return
	}
	for i, m := range bytesOf(&w.Mask) {
		if m != 0 {
			Span{Addr: Offset(w.Addr, uintptr(i)), Size: 1}.ReportRead()
		}
	}
}
