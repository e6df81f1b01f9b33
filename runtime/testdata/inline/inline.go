// Package inline calls the barriers that must be inlined, as generated code does.
package inline

import rt "github.com/gotm-dev/gotm/runtime"

type pair struct{ a, b int }

func Use(tx *rt.Tx, p *pair, link **pair) bool {
	_, narrow := rt.Peek(tx, &p.a)
	_, wide := rt.PeekWide(tx, p)
	_, fast := rt.PeekFast(tx, &p.b)
	rt.Poll(tx)
	return narrow && wide && fast && rt.Glance(&p.b) == 0 && rt.Check(tx, &p.a) &&
		rt.Owns(tx) && rt.KeepWord(tx, &p.a) && rt.KeepPointer(tx, link)
}
