package goflags

import (
	"encoding/json"
	"regexp"
	"slices"

	"github.com/gotm-dev/gotm/internal/driver/cache"
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
)

// A Table describes the go command's flags, by name.
type Table map[string]flagSpec

// A flagSpec describes one flag.
type flagSpec struct {
	TakesValue bool
	Build      bool // shared by build, list, run and test
}

// What go's help does not say: the flags that it leaves out, and the test flags that
// are go's alone, and so have no form with the prefix "test.".
var (
	undocumented = []string{"debug-actiongraph", "debug-runtime-trace", "debug-trace"}
	notForwarded = []string{"cover", "covermode", "coverpkg", "json", "vet"}
)

// ReadTable learns the flags from the toolchain's own help, so that gotm keeps
// up with new releases.
func ReadTable(g *gocmd.Go, c *cache.Cache) (Table, error) {
	identity, err := cache.Identity()
	if err != nil {
		return nil, err
	}
	key := cache.NewKey("flags", identity, g.Env.GOROOT, g.Env.GOVERSION)
	table := Table{}
	if data, err := c.Get(key); err == nil && json.Unmarshal(data, &table) == nil {
		return table, nil
	}
	heading := regexp.MustCompile(`(?m)^\t-(\w+)( \S.*)?$`)
	for _, topic := range []string{"testflag", "test", "build"} {
		help, err := g.Output("help", topic)
		if err != nil {
			return nil, err
		}
		for _, m := range heading.FindAllStringSubmatch(string(help), -1) {
			table[m[1]] = flagSpec{TakesValue: m[2] != "", Build: topic == "build"}
			if topic == "testflag" && !slices.Contains(notForwarded, m[1]) {
				table["test."+m[1]] = table[m[1]]
			}
		}
	}
	for _, name := range undocumented {
		table[name] = flagSpec{TakesValue: true}
	}
	data, err := json.Marshal(table)
	if err != nil {
		return nil, err
	}
	return table, c.Put(key, data)
}
