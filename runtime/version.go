package runtime

// Version counts the additions made to this package's interface. Generated
// code that needs version n holds the declaration
//
//	const _ = runtime.Version1
//
// with n for 1, which an older runtime cannot compile.
const Version = 1

// Version1 is declared by every runtime that can run code generated for version 1.
const Version1 = true
