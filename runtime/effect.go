package runtime

import "github.com/gotm-dev/gotm/runtime/internal/core"

// Where effects do not wait, one makes its transaction irrevocable. cause completes the phrase "because of".

// PutOff makes an effect of f, which neither waits nor runs the program's code.
func PutOff(tx *Tx, cause string, f func()) { tx.core.AddEffect(cause, core.Prompt, nil, f) }

// PutOffOutput makes an effect of f, which writes to the standard output or error.
func PutOffOutput(tx *Tx, cause string, f func()) { tx.core.AddEffect(cause, core.Output, nil, f) }

// WillExit precedes os.Exit. It makes the pending effects, under any setting.
func WillExit(tx *Tx, cause string) { tx.core.WillExit(cause) }
