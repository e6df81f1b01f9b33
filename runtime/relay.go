package runtime

// Relay is deferred in place of a call that generated code cannot defer itself.
// recover works only in the very function that is deferred, so Relay stops the
// panic, if there is one. relay then defers the call, and passes value to Repanic.
func Relay(tx *Tx, relay func(tx *Tx, value any)) { relay(tx, recover()) }

// Repanic goes on with the panic for which recover returned value, if there was one.
func Repanic(value any) {
	if value != nil {
		panic(value)
	}
}
