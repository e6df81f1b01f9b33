package near

// Clashing counts in *n, and returns a value whose type has the parameter's name.
func Clashing(n *int) any {
	if *n++; *n > 0 {
		type n struct{}
		return n{}
	}
	return nil
}

// ClashingLiteral returns a function like Clashing.
func ClashingLiteral() func(*int) any {
	return func(n *int) any {
		*n++
		{
			type n struct{}
			return n{}
		}
	}
}

// A Clasher does the same when it is printed.
type Clasher struct {
	N    *int
	Last any
}

func (c *Clasher) String() string {
	*c.N++
	last := &c.Last
	{
		type c struct{}
		*last = c{}
	}
	return ""
}
