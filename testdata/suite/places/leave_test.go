//go:build gotm

package places

import (
	"runtime"
	"sync"
	"testing"
)

func TestEveryWayOutLetsGo(t *testing.T) {
	p := new(int)
	for name, leave := range map[string]func() int{
		"return": func() int {
			//tm:isolated(1)
			return 7
		},
		"break and continue": func() (n int) {
			for {
				//tm:isolated(1, p)
				if n++; n < 7 {
					continue
				} else {
					break
				}
			}
			return n
		},
		"label": func() (n int) {
		outer:
			for {
				//tm:isolated(*)
			inner:
				for {
					//tm:isolated(p)
					if n++; n == 7 {
						break outer
					} else {
						continue inner
					}
				}
			}
			return n
		},
		"goto": func() int {
			//tm:isolated(p)
			goto end
		end:
			return 7
		},
		"panic": func() (n int) {
			defer func() { n += recover().(int) }()
			//tm:isolated(1, 2)
			{
				n = 3 // is not undone
				panic(4)
			}
		},
		"Goexit": func() (n int) {
			var wg sync.WaitGroup
			wg.Go(func() {
				//tm:isolated(1)
				{
					n = 7
					runtime.Goexit()
				}
			})
			wg.Wait()
			return n
		},
		"declaration": func() int {
			a := 1
			//tm:isolated(1)
			a, b := 3, a+1
			//tm:isolated(1)
			var c = 2
			return a + b + c
		},
	} {
		if n := leave(); n != 7 {
			t.Errorf("%s: got %d, want 7", name, n)
		}
		var wg sync.WaitGroup
		wg.Go(func() { number(1); pointer(p); everything() })
		wg.Wait()
		if !holds(3) {
			t.Fatalf("%s: still in a section", name)
		}
	}
}

//tm:isolated(1)
func deferring(inside *bool) {
	defer func() { _, *inside = recover(), !holds(2) }()
	panic(0)
}

func TestDeferInFunctionRunsInside(t *testing.T) {
	var inside bool
	if deferring(&inside); !inside {
		t.Error("the place was let go before the deferred call")
	}
}

func TestDeferInStatementRunsAtReturn(t *testing.T) {
	for want, end := range map[string]func(){
		"after 2 1 ":  func() {},
		"2 caught 1 ": func() { panic("caught ") },
		"2 1 ":        runtime.Goexit,
	} {
		var got string
		note := func(s string) {
			if cause, ok := recover().(string); ok {
				s += cause
			}
			if !holds(2) {
				s += "held "
			}
			got += s
		}
		var wg sync.WaitGroup
		wg.Go(func() {
			//tm:isolated(1)
			{
				defer note("1 ")
				defer note("2 ")
				end()
			}
			got += "after "
		})
		if wg.Wait(); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
