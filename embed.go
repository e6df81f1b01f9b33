// Package gotm embeds the runtime's source in the gotm command. It has no API:
// programs import [github.com/gotm-dev/gotm/runtime/tm].
package gotm

import (
	"embed"

	"github.com/gotm-dev/gotm/internal/driver/bundle"
)

//go:embed go.mod runtime hastm tls internal/base
var sources embed.FS

func init() { bundle.Register(sources) }
