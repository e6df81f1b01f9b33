package main

import (
	"io"
	"net/http"
	"os"

	"github.com/gotm-dev/gotm/runtime/tm"

	"mistakes/stock"
)

var n int

//tm:atomic(relaxed)
func after(s *stock.Shelf) error {
	if n < 0 {
		return tm.Abort(nil)
	}
	if _, err := http.Get("/"); err != nil {
		return tm.Abort(err) // want `can follow irrevocable.go:20:15, which cannot be undone: http.Get`
	}
	return stock.Remove(s) // want `tm.Abort at stock/stock.go:45:10 panics`
}

//tm:atomic(relaxed)
func otherBranch() {
	if n > 0 {
		os.Remove("a")
		return
	}
	tm.Retry()
}

func eachTime(c chan int) {
	for {
		//tm:atomic(relaxed)
		{
			if n == 0 {
				tm.Retry()
			}
			<-c
		}
		//tm:atomic(relaxed)
		for range 2 {
			if n == 0 {
				tm.Retry() // want `a channel receive`
			}
			<-c
		}
	}
}

type journal struct {
	out, buffer io.Writer
	hooks       []func()
}

type discard struct{}

func (discard) Write(p []byte) (int, error) { return len(p), nil }

func newJournal(out io.Writer) *journal { return &journal{out: out, buffer: discard{}} }

func (j *journal) note() { j.out.Write(nil) }

//tm:atomic
func (j *journal) add() {
	if j.buffer.Write(nil); n == 0 {
		tm.Retry()
	}
	if j.note(); n == 1 {
		tm.Abort(nil) // want `a dynamic call of os.File.Write, which is given at irrevocable.go`
	}
}

//tm:atomic
func (j *journal) fire() {
	for _, hook := range j.hooks {
		hook()
	}
	tm.Abort(nil) // want `os.Remove`
}

type mailer struct{}

func (mailer) Notify(text string) { os.WriteFile("mail", []byte(text), 0) }

type silent struct{}

func (silent) Notify(string) {}

func main() {
	j := newJournal(os.Stdout)
	j.hooks = append(j.hooks, func() { os.Remove("a") })
	stock.New("", silent{})
	stock.New("", mailer{}) // want `tm.Abort at stock/stock.go:54:10 panics if the call at stock/stock.go:52:2 .*Notify -> os.WriteFile`
}

//tm:atomic(relaxed, rollback)
func rollsBack() error {
	if n < 0 {
		return stock.ErrEmpty
	}
	if err := os.Remove("a"); err != nil {
		return err // want `the rollback panics if the transaction is irrevocable.*os.Remove`
	}
	return nil
}

func announce(c chan int) { c <- n }

//tm:atomic
func announceLater(c chan int) { c <- n }

//tm:atomic(relaxed)
func effectAtOnce(c chan int) {
	if announceLater(c); n > 1 {
		tm.Abort(nil)
	}
	announce(c)
	tm.Abort(nil) // want `which cannot be undone: announce`
}

//tm:atomic
func effectThatWaits(c chan int) {
	announce(c)
	tm.Abort(nil)
}
