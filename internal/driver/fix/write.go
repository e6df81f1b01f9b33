package fix

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/gotm-dev/gotm/internal/convert"
	"github.com/gotm-dev/gotm/internal/driver/load"
)

// write replaces files. Each text is first written beside its place, and prepare is
// called, so that a full disk or a read-only directory shows before any file has changed.
func write(files []convert.File, prepare func() error) (err error) {
	var targets, temps []string
	defer func() {
		for _, temp := range temps {
			os.Remove(temp)
		}
	}()
	for _, file := range files {
		target, temp, err := stage(file)
		if targets, temps = append(targets, target), append(temps, temp); err != nil {
			return fmt.Errorf("%s: %w; nothing was written", load.ShortPath(file.Name), err)
		}
	}
	if err := prepare(); err != nil {
		return err
	}
	for i, temp := range temps {
		err = errors.Join(err, os.Rename(temp, targets[i]))
	}
	return err
}

func stage(file convert.File) (target, temp string, err error) {
	if target, err = filepath.EvalSymlinks(file.Name); err != nil {
		return "", "", err
	}
	info, err := os.Stat(target)
	if err != nil {
		return "", "", err
	}
	if now, err := os.ReadFile(target); err != nil || !bytes.Equal(now, file.Old) {
		return "", "", errors.New("this file has changed since it was read")
	}
	// The go command ignores a name that starts with a dot.
	temp = filepath.Join(filepath.Dir(target), fmt.Sprintf(".%s.%d", filepath.Base(target), os.Getpid()))
	if err := os.WriteFile(temp, file.New, info.Mode().Perm()); err != nil {
		return target, temp, errors.Unwrap(err) // without the temporary name
	}
	return target, temp, os.Chmod(temp, info.Mode().Perm())
}
