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
	runHooks(reversed(hooks))
	returned = true
}

func reversed(hooks []func()) []func() {
	r := make([]func(), len(hooks))
	for i, f := range hooks {
		r[len(r)-1-i] = f
	}
	return r
}
