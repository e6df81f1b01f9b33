package runtime

import "github.com/gotm-dev/gotm/runtime/internal/core"

// PutOff makes an effect of f, which neither waits nor runs the program's code.
func PutOff(tx *Tx, f func()) { tx.core.AddEffect(core.Prompt, nil, f) }

// PutOffOutput makes an effect of f, which writes to the standard output or error.
func PutOffOutput(tx *Tx, f func()) { tx.core.AddEffect(core.Output, nil, f) }

// WillExit precedes os.Exit. It makes the pending effects, under any setting.
func WillExit(tx *Tx, cause string) { tx.core.WillExit(cause) }
