package runtime

// Version counts the additions made to this package's interface. Generated
// code that needs version n holds the declaration
//
//	const _ = runtime.Version1
//
// with n for 1, which an older runtime cannot compile.
const Version = 3

// Each of these is declared by every runtime that can run code generated for its version.
const (
	Version1 = true
	Version2 = true
	Version3 = true
)
