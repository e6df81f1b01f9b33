package toolexec

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/guard"
)

// An importConfig is the file that tells a tool where each package is.
type importConfig struct {
	file      string
	text      []byte
	importMap map[string]string
	archives  Archives
}

func readImportConfig(file string) (*importConfig, error) {
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	config := &importConfig{file: file, text: text, importMap: map[string]string{}, archives: Archives{}}
	for line := range strings.Lines(string(text)) {
		verb, rest, _ := strings.Cut(strings.TrimSpace(line), " ")
		switch path, value, _ := strings.Cut(rest, "="); verb {
		case "importmap":
			config.importMap[path] = value
		case "packagefile":
			config.archives[path] = value
		}
	}
	return config, nil
}

// liftGuard makes an import of the guard stand for unsafe, which brings no code with it.
func (config *importConfig) liftGuard() {
	config.importMap[guard.Path] = "unsafe"
	config.text = append([]byte("importmap "+guard.Path+"=unsafe\n"), config.text...)
}

// extend writes a copy of the file with the archives that it lacks, and returns
// args changed to use the copy.
func (config *importConfig) extend(archives Archives, args []string) ([]string, error) {
	var added []byte
	for _, path := range slices.Sorted(maps.Keys(archives)) {
		if config.archives[path] == "" {
			added = fmt.Appendf(added, "packagefile %s=%s\n", path, archives[path])
		}
	}
	// Beside the original, in go's work directory, go will remove it.
	extended := config.file + ".gotm"
	args = slices.Clone(args)
	for i, arg := range args {
		if arg == config.file || arg == "-importcfg="+config.file {
			args[i] += ".gotm"
		}
	}
	return args, os.WriteFile(extended, append(added, config.text...), 0o666)
}
