package wrap

import (
	gobuild "go/build"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/driver/cache"
	"github.com/gotm-dev/gotm/internal/driver/load"
)

// resolveVersions prepares for "go run pkg@version" and "go install
// pkg@version", which go list cannot describe. A module that requires only
// that version selects the same packages.
func resolveVersions(verb string, config load.Config) (load.Config, error) {
	if verb != "run" && verb != "install" || !slices.ContainsFunc(config.Patterns, hasVersion) {
		return config, nil
	}
	scratch, err := os.MkdirTemp("", "gotm-")
	if err != nil {
		return config, err
	}
	defer os.RemoveAll(scratch)
	g := config.Go.InModule(scratch)
	if _, err := g.Output("mod", "init", "gotm.invalid/versioned"); err != nil {
		return config, err
	}
	if _, err := g.Output(append([]string{"get", "--"}, config.Patterns...)...); err != nil {
		return config, err
	}
	goMod, err := os.ReadFile(g.Env.GOMOD)
	if err != nil {
		return config, err
	}
	dir, err := config.Cache.Tree(cache.NewKey("versioned", string(goMod)), func(dir string) error {
		return os.CopyFS(dir, os.DirFS(scratch))
	})
	if err != nil {
		return config, err
	}
	config.Go = config.Go.InModule(dir)
	config.Flags = config.Flags.Without("mod", "modfile")
	config.Patterns = slices.Clone(config.Patterns)
	for i, pattern := range config.Patterns {
		config.Patterns[i], _, _ = strings.Cut(pattern, "@")
	}
	return config, nil
}

func hasVersion(pattern string) bool {
	return strings.Contains(pattern, "@") && !strings.HasSuffix(pattern, ".go") &&
		!gobuild.IsLocalImport(pattern) && !filepath.IsAbs(pattern)
}
