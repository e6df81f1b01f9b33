package vet

import (
	"bytes"
	"encoding/json"
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis/unitchecker"

	"github.com/gotm-dev/gotm/analysis"
	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/effect"
)

// IsToolCall reports whether args are those that go vet or go fix gives its tool.
func IsToolCall(args []string) bool {
	if len(args) == 1 && (args[0] == "-V=full" || args[0] == "-flags") {
		return true
	}
	// A command's name would come first.
	return configFile(args) != "" && (len(args) == 1 || strings.HasPrefix(args[0], "-"))
}

func configFile(args []string) string {
	if len(args) > 0 && strings.HasSuffix(args[len(args)-1], "vet.cfg") {
		return args[len(args)-1]
	}
	return ""
}

// Tool answers the call that os.Args holds, and exits. It returns only on failure.
func Tool() error {
	scoped := slices.ContainsFunc(os.Args, func(arg string) bool { return strings.HasPrefix(arg, "-"+scopeFlag+"=") })
	if file := configFile(os.Args); file != "" && !scoped {
		if err := evadeCache(file); err != nil {
			return err
		}
	}
	flag.String(scopeFlag, "", "set by gotm vet, to tell results apart in the build cache")
	analyzers := analysis.Analyzers()
	// Converting mutexes is not a check, so it runs only if its flag is given.
	if slices.ContainsFunc(os.Args, func(arg string) bool {
		return arg == "-flags" || strings.HasPrefix(strings.TrimLeft(arg, "-"), analysis.Mutexes.Name)
	}) {
		analyzers = append(analyzers, analysis.Mutexes)
	}
	unitchecker.Main(analyzers...)
	return nil
}

// evadeCache does the work of scopeFlag where go vet was not started by gotm. It
// changes the named configuration so that a package which has directives or uses
// tm, or imports one that does, leaves a directory where go expects its facts. Go hands
// that to the importers, which look inside, but cannot cache it.
func evadeCache(file string) error {
	data, err := os.ReadFile(file)
	if err != nil {
		return err
	}
	var config unitchecker.Config
	if err := json.Unmarshal(data, &config); err != nil {
		return err
	}
	const factsName = "facts"
	seesDirectives := !config.Standard[config.ImportPath] && !effect.InRuntime(config.ImportPath) &&
		slices.ContainsFunc(config.GoFiles, func(name string) bool {
			text, _ := os.ReadFile(name) // the checker will report an unreadable file
			return directive.Mentioned(text) || bytes.Contains(text, []byte(effect.TMPath))
		})
	for path, facts := range config.PackageVetx {
		if info, err := os.Stat(facts); err == nil && info.IsDir() {
			config.PackageVetx[path], seesDirectives = filepath.Join(facts, factsName), true
		}
	}
	if !seesDirectives || config.VetxOutput == "" {
		return nil
	}
	if err := os.MkdirAll(config.VetxOutput, 0o777); err != nil {
		return err
	}
	config.VetxOutput = filepath.Join(config.VetxOutput, factsName)
	if data, err = json.Marshal(config); err != nil {
		return err
	}
	return os.WriteFile(file, data, 0o666)
}
