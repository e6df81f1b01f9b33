// Package boot starts gotm's runtime. Generated code imports it for its effect;
// programs have no need to.
package boot

import (
	"hash/maphash"
	"runtime"
	"syscall"
	"time"

	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/core"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/engine/datm"
	"github.com/gotm-dev/gotm/runtime/internal/engine/lsa"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
)

func init() {
	text, _ := syscall.Getenv("GOTM")
	s, err := settings.Parse(text)
	if err != nil {
		stop("GOTM: " + err.Error())
	}
	if !mem.Understood() {
		stop("this runtime does not know how this Go release lays out types; upgrade gotm and run gotm init")
	}
	var chosen engine.Maker
	switch s.Engine {
	case settings.EngineLSA:
		chosen = lsa.New(s.LSA).NewTxn
	case settings.EngineDATM:
		chosen = datm.New
	}
	core.Configure(s, chosen)

	start, seed := time.Now(), maphash.MakeSeed()
	host.Nanotime = func() int64 { return int64(time.Since(start)) + 1 }
	host.AfterFunc = func(ns int64, f func()) func() bool { return time.AfterFunc(time.Duration(ns), f).Stop }
	host.AfterCollection = func(f func()) { runtime.AddCleanup(new(*byte), func(f func()) { f() }, f) }
	host.HashValue = func(key any) uint64 { return maphash.Comparable(seed, key) }
	host.Bubble = bubble
}

// bubble returns the number of the goroutine's synctest bubble, which only the head of
// its stack trace tells, or 0. Outside one, the time has a monotonic reading.
func bubble() (n uint64) {
	if now := time.Now(); now != now.Round(0) {
		return 0
	}
	const label = "synctest bubble "
	var buffer [128]byte
	head := buffer[:runtime.Stack(buffer[:], false)]
	for len(head) > len(label) && string(head[:len(label)]) != label {
		head = head[1:]
	}
	for head = head[min(len(label), len(head)):]; len(head) > 0 && '0' <= head[0] && head[0] <= '9'; head = head[1:] {
		n = 10*n + uint64(head[0]-'0')
	}
	return n
}

func stop(message string) {
	println("gotm: " + message)
	syscall.Exit(2)
}
