// Package progress says on a terminal what a long build is doing.
package progress

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strconv"
	"sync/atomic"
	"time"
)

// interval is the time before the first line, and between lines.
const interval = 3 * time.Second

var activity atomic.Value

// Set says what this process is doing, as in "compiling the runtime". "" is nothing to report.
func Set(doing string) { activity.Store(doing) }

// A Start is the time at which a build began, in milliseconds. Zero asks for silence.
type Start int64

// Watch reports this process's activity from now on, if standard error is a terminal.
func Watch() Start {
	info, err := os.Stderr.Stat()
	null, _ := os.Stat(os.DevNull)
	if err != nil || info.Mode()&os.ModeCharDevice == 0 || runtime.GOOS != "windows" && os.SameFile(info, null) {
		return 0
	}
	start := Start(time.Now().UnixMilli())
	Set("loading packages")
	go func() {
		for now := range time.Tick(interval) {
			if doing := activity.Load().(string); doing != "" {
				start.print(os.Stderr, now, doing)
			}
		}
	}()
	return start
}

// Report is for a tool that go runs, whose own output go holds back. The tools of one
// build take turns by way of the directory work.
func (s Start) Report(work, doing string) {
	if now := time.Now(); s.takeTurn(work, now) {
		name := map[bool]string{false: "/dev/tty", true: "CONOUT$"}[runtime.GOOS == "windows"]
		if terminal, err := os.OpenFile(name, os.O_WRONLY, 0); err == nil {
			s.print(terminal, now, doing)
			terminal.Close()
		}
	}
}

// takeTurn reports whether the caller is the first to ask in this interval, and it is not the first one.
func (s Start) takeTurn(work string, now time.Time) bool {
	turn := int(s.until(now) / interval)
	return s != 0 && turn > 0 && os.Mkdir(filepath.Join(work, "gotm-progress-"+strconv.Itoa(turn)), 0o777) == nil
}

func (s Start) until(now time.Time) time.Duration { return now.Sub(time.UnixMilli(int64(s))) }

func (s Start) print(w io.Writer, now time.Time, doing string) {
	fmt.Fprintf(w, "gotm: %s (%v)\n", doing, s.until(now).Round(time.Second))
}
