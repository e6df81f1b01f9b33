package core

import (
	"sync/atomic"

	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/internal/base/host"
	"github.com/gotm-dev/gotm/runtime/internal/profile"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
)

// The conflict profile is always on, and costs only paths that are slow already. This file
// samples attempts, and delays.go what is lost outside them.
//
// A conflict is noticed far from the read that caused it, and no stack is kept
// for reads. So a sampled conflict remembers the line that was hit, and the next
// attempt, which is likely to do the same, takes its stack when it reads that
// line. That attempt's duration, less its waits, stands for the time that the first one lost.

// A sample is one that is being taken.
type sample struct {
	profile.Event
	events  int64 // that it stands for
	since   int64
	line    hastm.Line
	seeking bool // the stack is still that of the transaction, not of a read of line
}

// Of each kind of event the first are all sampled, so that none is missing from the profile.
const firstEvents = 16

func isEarly(count *atomic.Uint32) bool {
	return count.Load() < firstEvents && count.Add(1) <= firstEvents
}

// A sampler is a kind of event in an attempt, of which it takes one in sampleRate.
type sampler uint8

const (
	conflicts sampler = iota
	changesOfMode
	irrevocables
	alones
	shortTries // see ShortLost

	sampleRate = 128
)

var kinds = [...]profile.Kind{
	conflicts:     {Reason: profile.Restart, Cause: "conflict"},
	changesOfMode: {Reason: profile.Restart, Cause: "mode"},
	irrevocables:  {Reason: profile.Irrevocable},
	alones:        {Reason: profile.Alone},
	shortTries:    {Reason: profile.Restart, Cause: "short"},
}

// next counts an event, and returns its sample or nil.
func (s sampler) next(tx *Tx) *sample {
	events := int64(1)
	if !isEarly(tx.site.Events(uint8(s))) {
		if events = sampleRate; !tx.advisor.OneIn(sampleRate) {
			return nil
		}
	}
	taken := &sample{events: events}
	taken.Kind = kinds[s]
	taken.Stack.Capture()
	return taken
}

// begin starts the timing of s, which may be nil.
func (s *sample) begin() *sample {
	if s != nil {
		s.since = host.Nanotime()
	}
	return s
}

func (s *sample) finish() {
	if s != nil {
		profile.Add(&s.Event, s.events, s.events*max(host.Nanotime()-s.since, 1))
	}
}

// samples are those that an attempt is timing.
type samples struct {
	sample *sample // of the restart that led to it
	holdUp *sample // of its running alone, or being irrevocable
}

func (s *samples) finishSamples() {
	s.sample.finish()
	s.holdUp.finish()
	*s = samples{}
}

// sampleFailure runs as an attempt is undone that is to run again. If that is by a panic,
// the stack still leads to the barrier that noticed.
func (t *transaction) sampleFailure(tx *Tx) {
	var restart *sample
	culprit := tx.Filter.Marks.TakeCulprit()
	switch {
	case tx.state == conflicted:
		if restart = conflicts.next(tx); restart != nil && tx.pinner != nil {
			restart.blame(tx, culprit)
		}
	case tx.state == needsExclusion || tx.state == restarting && !settings.Active.Rerun:
		restart = changesOfMode.next(tx)
	}
	if restart != nil {
		t.wait().sample = restart
	}
	// Only here does the stack tell why the next attempt runs alone.
	if t.history.RunsAlone() {
		t.wait().alone, t.waits.aloneIsDrawn = alones.next(tx), true
	} else if t.waits != nil {
		t.waits.aloneIsDrawn = false
	}
}

// blame finds the other party to a conflict under the default engine.
func (s *sample) blame(tx *Tx, culprit hastm.Line) {
	other := tx.admits.Rival()
	s.line, s.seeking = culprit, other == nil && culprit != hastm.NoLine
	if s.seeking && tx.locksLines() {
		other = hastm.RevokerOf(culprit)
	}
	if other == nil {
		s.Other = clockUser(0)
	} else {
		s.Other = stackOf(other)
	}
}

// noteRead is called for each read that is logged.
func (tx *Tx) noteRead(addr uintptr) {
	if e := tx.extras; e != nil && e.sample != nil && e.sample.seeking && hastm.LineOf(addr) == e.sample.line {
		e.sample.seeking = false
		e.sample.Stack.Capture()
	}
}

func (tx *Tx) sampleIrrevocable() {
	e := tx.extra()
	e.finishSamples()
	e.holdUp = irrevocables.next(tx).begin()
}

func (tx *Tx) sampleAlone() {
	e := tx.extra()
	e.holdUp.finish()
	if w := e.waits; w != nil && w.aloneIsDrawn {
		e.holdUp, w.aloneIsDrawn = w.alone.begin(), false
	} else {
		e.holdUp = alones.next(tx).begin()
	}
}
