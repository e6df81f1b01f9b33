package main

type pair struct{ a, b int }

//tm:atomic
func (p *pair) move() { p.a++; p.b-- }

//tm:atomic
func (p pair) sum() int { return p.a + p.b } // want `sum has a value receiver.*receiver.go:6:25 may be writing a`

type counter struct{ n int }

func (c counter) add() { // want `the write to c.n is lost`
	//tm:atomic
	c.n++
}

type handle struct {
	p     *pair
	names map[int]string
}

//tm:atomic
func (h handle) move() { h.p.a++; h.names[0] = "" }

type table map[int]int

//tm:atomic
func (t table) add() { t[0]++ }

type stack []int

//tm:atomic
func (s stack) push() { s = append(s, 1) } // want `the write to s is lost`

//tm:atomic
func (s stack) sum() (n int) {
	for len(s) > 0 {
		n, s = n+s[0], s[1:]
	}
	return n
}
