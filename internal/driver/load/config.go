package load

import (
	"github.com/gotm-dev/gotm/internal/driver/cache"
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/driver/goflags"
)

// A Config says what to load.
type Config struct {
	Go       *gocmd.Go
	Cache    *cache.Cache
	Flags    goflags.List // build flags; Load adds the tag gotm
	Patterns []string
	Tests    bool // include the tests of the packages that Patterns match
	Builds   bool // binaries are to be built
	// Foreign says that nothing is compiled for this platform and these tags yet, nor will be.
	Foreign bool
}

// Configure reads the arguments of "go verb", in the current directory and
// environment. Verbs other than run and test take flags, then packages.
func Configure(verb string, args []string) (Config, *goflags.Command, error) {
	g, err := gocmd.Find()
	if err != nil {
		return Config{}, nil, err
	}
	c, err := cache.Open(g.Env.GOCACHE)
	if err != nil {
		return Config{}, nil, err
	}
	c.Trim()
	table, err := goflags.ReadTable(g, c)
	if err != nil {
		return Config{}, nil, err
	}
	cmd, err := goflags.Parse(table, g.Env.GOFLAGS, verb, args)
	if err != nil {
		return Config{}, nil, err
	}
	return Config{Go: g, Cache: c, Flags: cmd.Flags, Patterns: cmd.Patterns, Tests: verb == "test"}, cmd, nil
}

// QueryFlags returns the flags for a "go list" of any packages of the program.
// They leave out whatever prints, forces work, or depends on which packages
// the command line names; the rest lets the query share the build's cache.
func (c Config) QueryFlags() goflags.List {
	var flags goflags.List
	for _, f := range c.Flags.Without("C", "a", "n", "v", "x", "work", "json", "cover", "covermode", "coverpkg") {
		if pattern, _ := goflags.CutPattern(f.Value); pattern != "" || f.Name != "gcflags" && f.Name != "asmflags" {
			flags = append(flags, f)
		}
	}
	return flags.With("buildvcs", "false").With("pgo", "off")
}

// QueryFlags returns those of the Config, with the Overrides.
func (p *Program) QueryFlags() goflags.List { return append(p.Config.QueryFlags(), p.Overrides...) }
