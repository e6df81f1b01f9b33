// Package cache is gotm's store on disk. An entry appears atomically, and any
// value written under a key is as good as another, so builds need no locks.
package cache

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
)

// A Key names an entry.
type Key string

// NewKey hashes a list of strings.
func NewKey(parts ...string) Key {
	h := sha256.New()
	var buffer []byte
	for _, part := range parts {
		buffer = append(append(strconv.AppendInt(buffer[:0], int64(len(part)), 10), ':'), part...)
		h.Write(buffer)
	}
	return Key(hex.EncodeToString(h.Sum(nil)[:keyBytes]))
}

const keyBytes = 16

// Stamp returns a file's size and time, to stand for its content in a key, or "" if it is missing.
func Stamp(name string) string {
	info, err := os.Stat(name)
	if err != nil {
		return ""
	}
	return fmt.Sprint(info.Size(), info.ModTime().UnixNano())
}

// A Cache is a directory of entries.
type Cache struct{ Dir string }

// Open returns the cache in $GOTMCACHE, or else in the user's cache directory,
// or else, for a user without one, inside goCache.
func Open(goCache string) (*Cache, error) {
	dir := os.Getenv("GOTMCACHE")
	if dir == "" {
		parent, err := os.UserCacheDir()
		if err != nil || os.MkdirAll(parent, 0o777) != nil {
			parent = goCache
		}
		dir = filepath.Join(parent, "gotm")
	}
	if !filepath.IsAbs(dir) {
		return nil, errors.New("no cache directory: set GOTMCACHE to an absolute path")
	}
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, unwritable(err)
	}
	return &Cache{dir}, nil
}

func unwritable(err error) error { return fmt.Errorf("%w; set GOTMCACHE to a writable directory", err) }

// Path returns where the entry for key is, or would be.
func (c *Cache) Path(key Key) string {
	return filepath.Join(c.Dir, string(key[:2]), string(key))
}

// Get returns the entry for key.
func (c *Cache) Get(key Key) ([]byte, error) {
	markUsed(c.Path(key))
	return os.ReadFile(c.Path(key))
}

// Put stores data under key.
func (c *Cache) Put(key Key, data []byte) error {
	if old, err := c.Get(key); err == nil && bytes.Equal(old, data) {
		return nil
	}
	return c.publish(key, func(path string) error { return os.WriteFile(path, data, 0o666) })
}

// Add stores data under its own hash.
func (c *Cache) Add(data []byte) (Key, error) {
	key := NewKey(string(data))
	return key, c.Put(key, data)
}

// Tree returns the directory stored under key. If there is none, fill writes
// one at the path it is given.
func (c *Cache) Tree(key Key, fill func(dir string) error) (string, error) {
	dir := c.Path(key)
	if markUsed(dir) {
		return dir, nil
	}
	// Renaming fails if another build got there first, which is as good.
	if err := c.publish(key, fill); err != nil && !markUsed(dir) {
		return "", err
	}
	return dir, nil
}

// Lasting is Tree for a directory that Trim must leave, since others use it unseen.
func (c *Cache) Lasting(key Key, fill func(dir string) error) (string, error) {
	return (&Cache{filepath.Join(c.Dir, "lasting")}).Tree(key, fill)
}

func (c *Cache) publish(key Key, write func(path string) error) error {
	parent := filepath.Dir(c.Path(key))
	if err := os.MkdirAll(parent, 0o777); err != nil {
		return unwritable(err)
	}
	staging, err := os.MkdirTemp(parent, string(key)+"-")
	if err != nil {
		return unwritable(err)
	}
	defer os.RemoveAll(staging)
	draft := filepath.Join(staging, "entry")
	if err := write(draft); err != nil {
		return err
	}
	return os.Rename(draft, c.Path(key))
}
