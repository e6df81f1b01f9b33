package hastm

import (
	"github.com/gotm-dev/gotm/hastm"
	"github.com/gotm-dev/gotm/runtime/internal/engine"
)

// Exclude implements [engine.Pinner].
func (t *Txn) Exclude() bool {
	if !t.locking() {
		return t.Pin(true)
	}
	if t.style&engine.Impatient != 0 || !t.settle() || !t.takeToken() {
		return false
	}
	t.holder.NoteToken()
	now, ok := hastm.Global.AcquireLocking()
	if ok {
		t.filter.Move(hastm.Global.StopLocking(now, t.holder) + 1)
		hastm.MapReaders.Drain()
		t.style = t.style&^(engine.HasToken|engine.Biased) | engine.Excludes
		hastm.Token.Unlock()
		hastm.ShowOrder()
	}
	return ok
}

func (t *Txn) takeToken() bool {
	if t.style&engine.HasToken == 0 && hastm.Token.TryLock() {
		t.style, t.unusual = t.style|engine.HasToken, true
	}
	return t.style&engine.HasToken != 0
}

// Prevail implements [engine.Pinner].
func (t *Txn) Prevail() (ok, needsToken bool) {
	if !t.settle() {
		return false, false
	}
	if !t.takeToken() {
		return false, true
	}
	t.prevail()
	return true, false
}

// Insist is Prevail for a settled attempt whose writes are final, and so cannot fail. If it
// is in the way of the one that has the Token, it first lets go of everything.
func (t *Txn) Insist() {
	if !t.locking() {
		return
	}
	if t.unusual = true; t.style&engine.HasToken == 0 && !t.holder.AwaitToken() {
		hastm.ShowOrder()
		t.filter.Marks.Clear()
		t.endLocking()
		t.disappear()
		hastm.AwaitToken()
		t.style = engine.HasToken
		t.filter.Move(Admit(Locking))
		for !t.settle() { // with no marks, it fails only if the ring has passed it
			t.filter.Move(Admit(Locking))
		}
	}
	t.style |= engine.HasToken
	t.prevail()
}

// prevail follows the taking of the Token by a settled attempt. The regime then lasts, since
// one who ends it keeps the Token until all visible attempts are over.
func (t *Txn) prevail() {
	if t.holder.Age.Load() != hastm.Oldest {
		t.style, t.exposed = t.style&^(engine.Impatient|engine.Biased)|engine.Steady, true
		t.holder.Age.Store(hastm.Oldest)
		t.holder.NoteToken()
		t.presence = hastm.Lasting
		t.holder.Appear(t.presence)
	}
	t.shareHeld(isUnwritten) // which also wakes those who are no longer to wait
}
