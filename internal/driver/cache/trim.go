package cache

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"time"
)

const (
	markInterval = time.Hour // how stale an entry's time of last use may be
	trimInterval = 24 * time.Hour
	maxIdle      = 5 * 24 * time.Hour
)

// markUsed protects an entry from Trim, and reports whether it exists.
func markUsed(path string) bool {
	info, err := os.Stat(path)
	if err != nil {
		return false
	}
	if now := time.Now(); now.Sub(info.ModTime()) > markInterval {
		_ = os.Chtimes(path, now, now) // at worst the entry is made again
	}
	return true
}

// Trim removes the entries that no build has used for days. It looks at most
// once a day, and ignores errors: they cost only disk space.
func (c *Cache) Trim() {
	stamp := filepath.Join(c.Dir, "trimmed")
	if info, err := os.Stat(stamp); err == nil && time.Since(info.ModTime()) < trimInterval {
		return
	}
	if os.WriteFile(stamp, []byte(time.Now().Format(time.RFC3339)), 0o666) != nil {
		return
	}
	// GOTMCACHE may name a directory that holds other things too.
	ours := regexp.MustCompile(fmt.Sprintf(`^[0-9a-f]{%d}(-\w+)?$`, 2*keyBytes))
	for i := range 256 {
		dir := filepath.Join(c.Dir, fmt.Sprintf("%02x", i))
		entries, _ := os.ReadDir(dir)
		for _, entry := range entries {
			info, err := entry.Info()
			if err != nil || !ours.MatchString(entry.Name()) || time.Since(info.ModTime()) < maxIdle {
				continue
			}
			// Renaming first means that no build sees half a tree.
			path := filepath.Join(dir, entry.Name())
			doomed := filepath.Join(dir, entry.Name()[:2*keyBytes]+"-old")
			_ = os.Rename(path, doomed)
			_ = os.RemoveAll(doomed)
		}
	}
}
