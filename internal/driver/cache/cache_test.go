package cache

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"
)

func TestTreeIsWholeForEveryRacer(t *testing.T) {
	c := &Cache{t.TempDir()}
	var racers sync.WaitGroup
	for range 8 {
		racers.Go(func() {
			dir, err := c.Tree(NewKey("tree"), func(dir string) error { return os.MkdirAll(filepath.Join(dir, "a", "b"), 0o777) })
			if err == nil {
				_, err = os.Stat(filepath.Join(dir, "a", "b"))
			}
			if err != nil {
				t.Error(err)
			}
		})
	}
	racers.Wait()
	if entries, _ := os.ReadDir(filepath.Dir(c.Path(NewKey("tree")))); len(entries) != 1 {
		t.Errorf("the racers left %v", entries)
	}
}

func TestTrimRemovesOnlyIdleEntries(t *testing.T) {
	c := &Cache{t.TempDir()}
	idle, used := NewKey("idle"), NewKey("used")
	for _, key := range []Key{idle, used} {
		if err := c.Put(key, []byte("data")); err != nil {
			t.Fatal(err)
		}
	}
	foreign := filepath.Join(filepath.Dir(c.Path(idle)), "notes.txt")
	if err := os.WriteFile(foreign, nil, 0o666); err != nil {
		t.Fatal(err)
	}
	survives := map[string]bool{c.Path(idle): false, c.Path(used): true, foreign: true}
	for path := range survives {
		if err := os.Chtimes(path, time.Time{}, time.Now().Add(-2*maxIdle)); err != nil {
			t.Fatal(err)
		}
	}
	if _, err := c.Get(used); err != nil {
		t.Fatal(err)
	}
	c.Trim()
	for path, want := range survives {
		if _, err := os.Stat(path); (err == nil) != want {
			t.Errorf("%s survives: %t, want %t", path, err == nil, want)
		}
	}
}

func TestIdentityIsTheContentID(t *testing.T) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	buildID, err := exec.Command("go", "tool", "buildid", self).Output()
	if err != nil {
		t.Fatal(err)
	}
	if identity, err := Identity(); err != nil || !strings.HasSuffix(string(buildID), "/"+identity+"\n") {
		t.Errorf("Identity() = %q, %v; the build ID is %s", identity, err, buildID)
	}
}
