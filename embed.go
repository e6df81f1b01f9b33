// Package gotm embeds the runtime's source in the gotm command. It has no API:
// programs import [github.com/gotm-dev/gotm/runtime/tm].
package gotm

import (
	"embed"

	"github.com/gotm-dev/gotm/internal/bundle"
)

// The last pattern matches hastm and tls, and does not insist on both.
//
//go:embed go.mod runtime [ht][al]s*
var sources embed.FS

func init() { bundle.Register(sources) }
