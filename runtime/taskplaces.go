package runtime

import "github.com/gotm-dev/gotm/runtime/internal/gid"

// actingFor returns the goroutine whose work g does: g itself, unless it runs a task.
func actingFor(g gid.ID) gid.ID {
	if tx := descriptorOf(g); tx != nil && tx.task != nil {
		return tx.task.round.parent.goroutine.Load()
	}
	return g
}
