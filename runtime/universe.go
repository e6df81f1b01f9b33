package runtime

// These stand for predeclared names, which the user's code may have hidden.

// Bool is bool.
type Bool = bool

// Error is error.
type Error = error

// Int is int.
type Int = int

// String is string.
type String = string

// Push is append, on a slice that is private to generated code.
func Push[E any](s []E, e E) []E { return append(s, e) }
