package toolexec

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/gotm-dev/gotm/internal/driver/cache"
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/driver/goflags"
	"github.com/gotm-dev/gotm/internal/driver/progress"
	"github.com/gotm-dev/gotm/rewrite"
)

// Verb is the hidden gotm command that the go command runs its tools through.
const Verb = "toolexec"

// A Session is what the tools of one go command need to know.
type Session struct {
	GOARCH string
	// Runtimes has the runtime's archives under "", and again under the import
	// path of each command that is built with a profile of its own.
	Runtimes map[string]Archives
	// LinkKey changes whenever one of those archives does.
	LinkKey cache.Key
	// OwnRuntime is set in gotm's own module, where traces are to show the runtime's frames.
	OwnRuntime bool
	// Settings are those that tests will run under. The runtime reads them before go test
	// notes what a test reads, so only a binary of their own keeps cached results apart.
	Settings string
	// Start travels on the command line, since it differs for each build.
	Start progress.Start `json:"-"`
}

// Archives holds file names by import path.
type Archives map[string]string

// runtimeFor returns the archives that suit the package go calls name.
func (s *Session) runtimeFor(name string) Archives {
	path, binary := gocmd.SplitVariant(name)
	command := cmp.Or(binary, path)
	for _, command := range []string{command, strings.TrimSuffix(command, ".test"), ""} {
		if archives, ok := s.Runtimes[command]; ok {
			return archives
		}
	}
	return Archives{}
}

// Flag stores s and returns the -toolexec value that puts it to use. The tools
// are run through inner, the user's own -toolexec, if any.
func (s *Session) Flag(c *cache.Cache, inner string) (string, error) {
	self, err := os.Executable()
	if err != nil {
		return "", err
	}
	innerWords, err := goflags.Split(inner)
	if err != nil {
		return "", fmt.Errorf("parsing -toolexec: %w", err)
	}
	data, err := json.Marshal(s)
	if err != nil {
		return "", err
	}
	key, err := c.Add(data)
	if err != nil {
		return "", err
	}
	return goflags.Join(append([]string{self, Verb, c.Dir, string(key), fmt.Sprint(s.Start), strconv.Itoa(len(innerWords))}, innerWords...))
}

// A Mark is a compiler flag that tells gotm to rewrite a package, or to give
// a main package its starter. As the go
// command hashes a package's flags, it also keeps the result apart from the
// package's plain build in go's cache.
type Mark string

const markPrefix = "-gotm="

// A Job is the work on a package, its external tests and their main package, which
// all get the same compiler flags.
type Job struct {
	Plans map[string]json.RawMessage // each a *plan.Package, by import path
	// Refusals has the report with which a package must fail to compile, unless the
	// compiler has errors of its own.
	Refusals map[string]string
	Plugin   bool // the package is the main one of a plugin
	Shared   bool // it may be both in a plugin and in the program that loads it
}

// NewMark stores job and returns its mark. Archives identifies the builds
// of the runtime that the rewritten code will import.
func NewMark(c *cache.Cache, job *Job, archives []string) (Mark, error) {
	identity, err := cache.Identity()
	if err != nil {
		return "", err
	}
	data, err := json.Marshal(job)
	if err != nil {
		return "", err
	}
	key := cache.NewKey(append([]string{"plan", identity, os.Getenv(rewrite.DebugVariable), string(data)}, archives...)...)
	return Mark(markPrefix + key), c.Put(key, data)
}

func (m Mark) key() cache.Key { return cache.Key(strings.TrimPrefix(string(m), markPrefix)) }

func readEntry[T Session | Job](c *cache.Cache, key cache.Key) (T, error) {
	var entry T
	data, err := c.Get(key)
	if err == nil {
		err = json.Unmarshal(data, &entry)
	}
	if err != nil {
		return entry, fmt.Errorf("gotm's cache changed during the build: %w", err)
	}
	return entry, nil
}
