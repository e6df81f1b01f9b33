// Package crash reports gotm's own faults in a form that is fit for users.
package crash

import (
	"fmt"
	"os"
	"runtime/debug"
)

// Debugging reports whether the user asked for details, with GOTMDEBUG=1.
func Debugging() bool { return os.Getenv("GOTMDEBUG") == "1" }

// Error describes a fault of gotm during an activity, such as "compiling fmt".
func Error(activity, detail string) error {
	if !Debugging() {
		detail += "\nThis is a bug in gotm. Set GOTMDEBUG=1 for details."
	}
	return fmt.Errorf("internal error while %s: %s", activity, detail)
}

// Recover, when deferred, turns a panic into an Error.
func Recover(err *error, activity string) {
	value := recover()
	if value == nil {
		return
	}
	detail := fmt.Sprint(value)
	if Debugging() {
		detail += "\n" + string(debug.Stack())
	}
	*err = Error(activity, detail)
}
