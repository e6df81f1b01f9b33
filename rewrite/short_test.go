package rewrite_test

import (
	"bytes"
	"testing"
)

// A reach says how much of a transaction its short form covers.
type reach string

const (
	noShortForm reach = "no short form"
	onlyReads   reach = "a short form that only reads"
	commits     reach = "a short form that stores"
)

func atomicBlock(body string) string { return plainFunc("//tm:atomic\n{\n" + body + "\n}") }

const (
	looker   = "func look(t *T) int { return t.n }\n"
	deferred = "defer func() { recover(); t.n = x }()\n"
)

// Losing a short form changes no result, so only this test would notice.
func TestWhichShapesGetShortForms(t *testing.T) {
	w := listWorld(t)
	for name, c := range map[string]struct {
		decls string
		want  reach
	}{
		"a load":                      {atomicFunc("r = t.n"), onlyReads},
		"nothing, with true hidden":   {"//tm:atomic\nfunc f(true int) {}", onlyReads},
		"a search":                    {atomicFunc("for p := t; p != nil; p = p.next { if p.n == x { return 1 } }"), onlyReads},
		"a sum":                       {atomicFunc("for _, n := range t.ints { r += n }"), onlyReads},
		"a switch that reads":         {atomicFunc("switch t.n { case 1: r = t.next.n }"), onlyReads},
		"a callee that reads":         {looker + atomicFunc("r = look(t) + look(t.next)"), onlyReads},
		"two lookups":                 {atomicFunc("if n, ok := t.m[x]; ok { r = t.m[n] }"), onlyReads},
		"a lookup and a store":        {atomicFunc("t.n += t.m[x]"), commits},
		"a store":                     {atomicFunc("t.n++"), commits},
		"four stores":                 {atomicFunc("t.n, t.ok, t.next, t.ints[0] = 1, true, nil, 2"), commits},
		"two slices":                  {atomicFunc("t.ints, t.next.ints = t.next.ints, t.ints"), commits},
		"stores in branches":          {atomicFunc("if t.ok { t.n++ } else if x > 0 { t.n-- }\nr = t.n"), commits},
		"a store after a search":      {atomicFunc("for t.next != nil { t = t.next }\nt.next = &T{n: x}"), commits},
		"an append":                   {atomicFunc("t.ints = append(t.ints, x)"), commits},
		"a store under &&":            {atomicFunc("t.ok = t.ok && len(append(t.ints, x)) > 0"), commits},
		"a rare Abort":                {atomicFunc("if t.n -= x; t.n < 0 { tm.Abort(nil) }"), commits},
		"a rare Retry":                {atomicFunc("if t.n == 0 { tm.Retry() }\nt.n--"), commits},
		"a rare map":                  {atomicFunc("if t.n++; t.ok { t.m[x]++ }"), commits},
		"a function of values":        {"func twice(n int) int { return 2 * n }\n" + atomicFunc("t.n = twice(t.n)"), commits},
		"a last call":                 {atomicFunc("r = touch(t, x)"), commits},
		"a call returned early":       {atomicFunc("if t.ok { return touch(t, x) }\nr = t.n"), commits},
		"a call and a constant":       {atomicFunc("if t.ok { touch(t, x); return 1 }"), commits},
		"a generic method":            {"type C[E any] struct{ e E }\n//tm:atomic\nfunc (c *C[E]) set(e E) { c.e = e }", commits},
		"a block":                     {atomicBlock("t.n++; x++"), commits},
		"a block that sets a result":  {atomicBlock("r = t.n"), onlyReads},
		"a declaration":               {plainFunc("//tm:atomic\nn := t.n\nr = n"), onlyReads},
		"a local that no defer names": {plainFunc(deferred + "n := 0\n//tm:atomic\nn = t.n\nr = n"), onlyReads},

		"a store only on a path that gives up": {atomicFunc("if t.ok { t.n++; t.m[x]++ }"), onlyReads},

		"five stores":                   {atomicFunc("t.n, t.ok, t.next, t.ints[0], t.ints[1] = 1, true, nil, 2, 3"), noShortForm},
		"a large value":                 {"var big [9]int\n" + atomicFunc("big = [9]int{x}"), noShortForm},
		"a store in a loop":             {atomicFunc("for i := range t.ints { t.ints[i]++ }"), noShortForm},
		"a store in a switch":           {atomicFunc("switch x { case 1: t.n++ }"), noShortForm},
		"a store to a map":              {atomicFunc("t.m[x] = 1"), noShortForm},
		"three lookups":                 {atomicFunc("r = t.m[1] + t.m[2] + t.m[3]"), noShortForm},
		"three lookups with a callee's": {"func get(t *T) int { return t.m[0] }\n" + atomicFunc("r = get(t) + get(t) + t.m[1]"), noShortForm},
		"a lookup in a loop":            {atomicFunc("for i := range x { r += t.m[i] }"), noShortForm},
		"a key that may not hash":       {"var byValue = map[[1]any]int{}\n" + atomicFunc("r = byValue[[1]any{x}]"), noShortForm},
		"copy":                          {atomicFunc("copy(t.ints, t.next.ints)"), noShortForm},
		"a dynamic call":                {atomicFunc("r = t.f(x)"), noShortForm},
		"a pure function":               {"//tm:pure\nfunc log(int) {}\n" + atomicFunc("log(t.n)"), noShortForm},
		"a pure function's caller":      {"//tm:pure\nfunc log(int) {}\nfunc note(n int) { log(n) }\n" + atomicFunc("note(t.n)"), noShortForm},
		"a hook":                        {"func done() {}\n" + atomicFunc("t.n++; tm.OnCommit(done)"), noShortForm},
		"a defer":                       {atomicFunc("defer touch(t, x)"), noShortForm},
		"a literal":                     {atomicFunc("func() { t.n++ }()"), noShortForm},
		"a label":                       {atomicFunc("again: if t.n++; t.n < 0 { goto again }"), noShortForm},
		"a nested block":                {atomicFunc("//tm:atomic\n{ t.n++ }"), noShortForm},
		"an alternative":                {plainFunc("//tm:atomic\n{ t.n++ }\n//tm:orelse\n{ t.n-- }"), noShortForm},
		"a shared parameter":            {atomicFunc("p := &x; t.n = *p"), noShortForm},
		"a call after a store":          {looker + atomicFunc("t.n++; r = look(t)"), noShortForm},
		"a load after a call":           {atomicFunc("touch(t, x); r = t.n"), noShortForm},
		"a division after a call":       {atomicFunc("touch(t, x); return 1 / x"), noShortForm},
		"a hidden variable":             {atomicFunc("if x := t.n; x > 0 { t.n = x - 1 }\nr = x"), noShortForm},
		"a pointer that may be thrown":  {"func check(t *T) { if t == nil { panic(t) } }\n" + atomicFunc("u := &T{}; u.n = x; check(u)"), noShortForm},
		"a hidden type":                 {atomicFunc("if T := t.n; T > 0 { t.n = T - 1 }\nt.next = new(T)"), noShortForm},
		"a local that a defer names":    {plainFunc(deferred + "//tm:atomic\nx = t.n"), noShortForm},
		"a result and a defer":          {plainFunc(deferred + "//tm:atomic\nr = t.n"), noShortForm},
		"too many paths":                {atomicFunc(times(4, "if t.n > # { t.ints[#]++ }\n") + times(8, "r++\n")), noShortForm},
	} {
		t.Run(name, func(t *testing.T) {
			pkg, texts := w.checkShape(t, c.decls)
			rewritten := w.rewriteCommand(t, pkg, texts)
			w.checkCommand(t, []string{"main.go"}, rewritten)
			if got := reachOf(rewritten[0]); got != c.want {
				t.Errorf("got %s, want %s:\n%s", got, c.want, rewritten[0])
			}
		})
	}
}

func TestOnlyLookupThatNothingFollowsEndsShortForm(t *testing.T) {
	w := listWorld(t)
	for body, want := range map[string]int{
		"return t.m[x]":                         1,
		"r, _ = t.m[x]; return 1":               1,
		"r = t.m[1]; r = t.m[r]":                1,
		"if t.ok { return t.m[1] }; r = t.m[2]": 2,
		"r = t.m[x]; return t.n":                0,
		"r = t.m[x]; return 1 / r":              0,
		"t.n = t.m[x]":                          0,
	} {
		pkg, texts := w.checkShape(t, atomicFunc(body))
		rewritten := w.rewriteCommand(t, pkg, texts)
		w.checkCommand(t, []string{"main.go"}, rewritten)
		if got := bytes.Count(rewritten[0], []byte(".LookLast(")); got != want {
			t.Errorf("%d lookups end the short form, want %d:\n%s", got, want, rewritten[0])
		}
	}
}

func reachOf(rewritten []byte) reach {
	calls := func(name string) bool { return bytes.Contains(rewritten, []byte("."+name+"(")) }
	switch {
	case !calls("StartShort"):
		return noShortForm
	case calls("Publish"):
		return commits
	}
	return onlyReads
}
