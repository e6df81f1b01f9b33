package effects

import (
	"github.com/gotm-dev/gotm/runtime/tm"

	"lib"
)

var (
	n   int
	log lib.Log[int]
)

func Count() { n++ } // want Count:"writes"

func record() { log.Add(n) }

//tm:atomic
func strict() {
	Count()
	lib.Trace()
	tm.OnCommit(record)
	record() // want `cannot undo this: record -> lib.Log.Add -> lib.Log.send -> a channel receive`
}

//tm:atomic(relaxed)
func relaxed() {
	record()
	lib.Placed() // want `cannot enter an isolated section: lib.Placed`
}

func recovering() {
	//tm:atomic
	recover() // want `recover cannot stop a panic`
}
