package gocmd

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
)

// A stand-in is gotm under the name go, for tools that call the go command themselves.

// standInDir is the name of the directories that WriteStandIn makes.
const standInDir = "gotm-as-go"

// IsStandIn reports whether this process was started as go.
func IsStandIn() bool { return strings.TrimSuffix(filepath.Base(os.Args[0]), ".exe") == "go" }

// StandInPath returns the directory in which WriteStandIn(parent, ...) puts go.
func StandInPath(parent string) string { return filepath.Join(parent, standInDir) }

// WriteStandIn makes a stand-in for the gotm binary self, below parent.
func WriteStandIn(parent, self string) error {
	file := filepath.Join(StandInPath(parent), "go")
	if err := os.MkdirAll(filepath.Dir(file), 0o777); err != nil {
		return err
	}
	if runtime.GOOS != "windows" {
		return os.Symlink(self, file)
	}
	binary, err := os.ReadFile(self) // a symbolic link takes a privilege there
	if err != nil {
		return err
	}
	return os.WriteFile(file+".exe", binary, 0o777)
}

// Path returns the first go command on the PATH that is not a stand-in.
var Path = sync.OnceValues(func() (string, error) {
	name, _ := os.Executable()
	self, _ := os.Stat(name)
	for _, dir := range filepath.SplitList(os.Getenv("PATH")) {
		path, err := exec.LookPath(filepath.Join(dir, "go"))
		if err != nil || !filepath.IsAbs(dir) || filepath.Base(dir) == standInDir {
			continue
		}
		if info, err := os.Stat(path); err == nil && !os.SameFile(info, self) {
			return path, nil
		}
	}
	return "", errors.New("there is no go command on the PATH")
})

// BecomeGo is Become for a command line that starts with go.
func BecomeGo(line []string) error {
	path, err := Path()
	if err != nil {
		return err
	}
	return Become(append([]string{path}, line[1:]...))
}
