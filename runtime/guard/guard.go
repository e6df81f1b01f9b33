// Package guard stops a program that gotm did not build. To plain go a directive
// is a comment, so each file that has one should import it:
//
//	import _ "github.com/gotm-dev/gotm/runtime/guard"
//
// A binary that holds this package exits with status 2 as it starts. Gotm leaves
// the import out of each package that it compiles, and out of generated twins.
package guard

import "syscall"

func init() {
	println(`gotm: plain go built this program, and left its transactions out; use "gotm build", "gotm run" or "gotm test", ` +
		`or start the tool that calls go with "gotm exec"`)
	syscall.Exit(2)
}
