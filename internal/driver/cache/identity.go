package cache

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"regexp"
	"sync"
)

// Identity returns a hash of the running gotm binary. It belongs in the key of
// everything that gotm computes.
var Identity = sync.OnceValues(func() (string, error) {
	path, err := os.Executable()
	if err != nil {
		return "", fmt.Errorf("finding the gotm binary: %w", err)
	}
	f, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer f.Close()

	// The go command has hashed the binary already: that is the last part of the
	// build ID, which lies near the start in every executable format.
	var binary bytes.Buffer
	if _, err := io.CopyN(&binary, f, 32<<10); err != nil {
		return "", fmt.Errorf("reading %s: %w", path, err)
	}
	buildID := regexp.MustCompile(`(?:Go\x00\x00|Go build ID: ")(?:[\w-]{20}/){3}([\w-]{20})`)
	if m := buildID.FindSubmatch(binary.Bytes()); m != nil {
		return string(m[1]), nil
	}
	if _, err := binary.ReadFrom(f); err != nil {
		return "", fmt.Errorf("reading %s: %w", path, err)
	}
	return string(NewKey(binary.String())), nil
})
