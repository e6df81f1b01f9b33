package lsa

import "testing"

func TestTimeStartsAgain(t *testing.T) {
	cases := map[string]bool{"validate=extend": true, "commit=tl2t": true, "clock=distributed": true, "versions=2": true}
	each(t, cases, func(w *world, _ bool) {
		w.WindOn(3)
		veteran := w.begin()
		veteran.put(1, w.x, w.y)
		for i := range 5 {
			w.put(i, w.z)
		}
		w.expect("eras ended", w.Era(), 1)
		w.expect("stamp of x", w.stampOf(w.x), stamp(0))

		// What it knew of the last era must not make it trust a new stamp.
		veteran.again()
		w.expect("x", veteran.read(w.x), 1)
		w.put(2, w.x, w.y)
		y, ok := load(veteran, w.y, true)
		w.expect("saw half a commit", ok && y != 1, false)
	})
}
