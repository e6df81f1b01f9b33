package tm

import (
	"io"

	"github.com/gotm-dev/gotm/runtime/internal/profile"
)

// WriteProfile writes, for go tool pprof, a sample of the time that transactions
// have lost since the process started, by source line. Each sample has the label
// "reason":
//
//   - restart: the line read something that another transaction then changed;
//   - wait: the line waited for another transaction;
//   - irrevocable: from the line on, the transaction could not be undone;
//   - alone: from the line on, it kept all others out.
//
// The label "cause" says more, and "other" names the other transaction.
func WriteProfile(w io.Writer) error {
	_, err := w.Write(profile.Encode())
	return err
}
