package runtime

// OnCommit is tm.OnCommit.
func OnCommit(tx *Tx, f func()) { tx.rare().onCommit = append(tx.onCommit, f) }

// OnAbort is tm.OnAbort.
func OnAbort(tx *Tx, f func()) { tx.rare().onAbort = append(tx.onAbort, f) }

// runHooks runs every hook, even if some panic, as deferred calls would be.
func runHooks(hooks []func()) {
	defer func() {
		if len(hooks) > 0 {
			runHooks(hooks)
		}
	}()
	for len(hooks) > 0 {
		f := hooks[0]
		hooks = hooks[1:]
		f()
	}
}

// runAbortHooks runs the hooks of an undone outermost attempt.
func (c *course) runAbortHooks(hooks []func()) {
	returned := false
	defer func() {
		if !returned {
			c.abandonSleep()
		}
	}()
	runHooks(hooks)
	returned = true
}

// undoHooks makes the abort hooks from position first on due. They wait for the
// attempt's end: inside it they would be undone with it, miss its buffered
// writes, and find its mutexes locked.
func (tx *Tx) undoHooks(first int) {
	for i := len(tx.onAbort) - 1; i >= first; i-- {
		tx.due = append(tx.due, tx.onAbort[i])
	}
	tx.onAbort = cut(tx.onAbort, first)
}
