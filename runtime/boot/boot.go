// Package boot starts gotm's runtime. Generated code imports it for its effect;
// programs have no need to.
package boot

import (
	"hash/maphash"
	"syscall"
	"time"

	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/internal/base/mem"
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
	switch s.Engine {
	case settings.EngineLSA:
		engine.New = lsa.New(s.LSA).NewTxn
	case settings.EngineDATM:
		engine.New = datm.New
	}
	if settings.Active = s; engine.New != nil || s.Rerun || s.Shake {
		engine.Wary.Or(engine.Special)
	}

	start, seed := time.Now(), maphash.MakeSeed()
	host.Nanotime = func() int64 { return int64(time.Since(start)) + 1 }
	host.AfterFunc = func(ns int64, f func()) func() bool { return time.AfterFunc(time.Duration(ns), f).Stop }
	host.HashValue = func(key any) uint64 { return maphash.Comparable(seed, key) }
}

func stop(message string) {
	println("gotm: " + message)
	syscall.Exit(2)
}
