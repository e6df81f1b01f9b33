package effect

import (
	"go/types"
	"regexp"

	"github.com/gotm-dev/gotm/internal/front/source"
)

var unmapping = regexp.MustCompile(`(?i)unmap|syscall|free|^call$`)

// mayUnmap reports whether pkg names a function of package syscall that unmaps memory, or
// that makes any system call.
func mayUnmap(pkg *source.Package) bool {
	for _, obj := range pkg.Info.Uses {
		if fn, ok := obj.(*types.Func); ok && fn.Pkg() != nil && fn.Pkg().Path() == "syscall" && unmapping.MatchString(fn.Name()) {
			return true
		}
	}
	return false
}
