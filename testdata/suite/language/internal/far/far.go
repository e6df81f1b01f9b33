// Package far has types that the tests use without importing it.
package far

// A Counter counts.
type Counter struct{ N int }

// Add adds n and returns the total.
func (c *Counter) Add(n int) int { c.N += n; return c.N }

// A Stack is generic.
type Stack[T any] struct{ Items []T }

// Push adds x.
func (s *Stack[T]) Push(x T) { s.Items = append(s.Items, x) }
