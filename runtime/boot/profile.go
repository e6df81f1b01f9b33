//go:build !plan9

package boot

import (
	"syscall"

	"github.com/gotm-dev/gotm/runtime/internal/profile"
)

// profileVariable names the file for the conflict profile. The flag -tmprofile sets it.
const profileVariable = "GOTMPROFILE"

func init() {
	path, _ := syscall.Getenv(profileVariable)
	if path == "" {
		return
	}
	// A child process must not write over its parent's profile.
	_ = syscall.Unsetenv(profileVariable)
	fd, err := syscall.Open(path, syscall.O_WRONLY|syscall.O_CREAT|syscall.O_TRUNC|syscall.O_CLOEXEC, 0o666)
	if err != nil {
		stop("cannot write the conflict profile " + path + ": " + err.Error())
	}
	profile.Stream(func(piece []byte) {
		for len(piece) > 0 {
			n, err := syscall.Write(fd, piece)
			if err != nil && err != syscall.EINTR {
				println("gotm: writing the conflict profile " + path + ": " + err.Error())
				return
			}
			piece = piece[max(n, 0):]
		}
	})
}
