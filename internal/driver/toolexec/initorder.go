package toolexec

import (
	"cmp"
	"errors"
	"fmt"
	"go/types"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/crash"
	"github.com/gotm-dev/gotm/internal/driver/archive"
	"github.com/gotm-dev/gotm/internal/driver/initorder"
	"github.com/gotm-dev/gotm/internal/front/source"
)

// originalNeeds returns what places pkg, as written, in the order of initialization.
func (c *call) originalNeeds(pkg *source.Package, config *importConfig) initorder.Needs {
	var needs initorder.Needs
	for _, imported := range pkg.Types.Imports() {
		needs.Imports = append(needs.Imports, imported.Path())
	}
	initializes := func(archive string) bool {
		obj, err := initorder.Read(archive)
		return err == nil && obj.Original.Initializes
	}
	switch {
	case c.flag("-p") == "main": // it comes last in any case
	case len(pkg.Info.InitOrder) == 0 && !declaresInit(pkg) && c.flag("-coveragecfg") == "":
	case slices.ContainsFunc(needs.Imports, func(path string) bool { return initializes(config.archives[path]) }):
		needs.Initializes = true // it has its place either way
	default:
		// Only the compiler knows which variables it can initialize with no code.
		_, err := c.run(c.args)
		needs.Initializes = err == nil && initializes(c.flag("-o"))
	}
	return needs
}

func declaresInit(pkg *source.Package) bool {
	for id, obj := range pkg.Info.Defs {
		if _, ok := obj.(*types.Func); ok && id.Name == "init" {
			return true
		}
	}
	return false
}

// importStarter adds a main package's starter to archives, and returns its import.
func (c *call) importStarter(config *importConfig, archives Archives) (decl string, err error) {
	path := initorder.StarterPrefix + c.flag("-p")
	archives[path], err = c.compileStarter(filepath.Dir(config.file), path, initorder.Starter(nil, ""))
	return fmt.Sprintf("import _ %q", path), err
}

// linkStarter adds to archives the starter of the binary, if it has one, and returns
// its path. It also returns the archives of the rewritten packages.
func (c *call) linkStarter(config *importConfig, archives Archives, stamp string) (starter string, rewritten []string, err error) {
	const root = ""
	graph := initorder.Graph{}
	var read func(path, archive string) error
	read = func(path, archive string) (err error) {
		if graph[path], err = initorder.Read(archive); err != nil {
			return err
		}
		if graph[path].Rewritten {
			rewritten = append(rewritten, archive)
		}
		for _, imported := range graph[path].Imports {
			archive := cmp.Or(config.archives[imported], archives[imported])
			if strings.HasPrefix(imported, initorder.StarterPrefix) {
				starter = imported
			} else if graph[imported] == nil && archive != "" && err == nil {
				err = read(imported, archive)
			}
		}
		return err
	}
	var tasks, flags []string
	switch err := read(root, c.args[len(c.args)-1]); {
	case errors.Is(err, archive.ErrFormat):
		fmt.Fprintf(os.Stderr, "gotm: warning: %v, so packages may be initialized in another order than under go build; upgrade gotm\n", err)
		starter = initorder.StarterPrefix + cmp.Or(c.flag("-pluginpath"), "main")
	case err != nil || starter == "":
		return "", nil, err
	default:
		tasks = graph.Tasks(root)
	}
	if c.flag("-buildmode") == "plugin" || slices.Contains(c.args, "-linkshared") {
		flags = []string{"-dynlink"}
	} else if graph[root] != nil && graph[root].Shared {
		flags = []string{"-shared"}
	}
	archives[starter], err = c.compileStarter(filepath.Dir(config.file), starter, initorder.Starter(tasks, stamp), flags...)
	return starter, rewritten, err
}

// compileStarter compiles a starter in dir, and returns its archive.
func (c *call) compileStarter(dir, path string, text []byte, flags ...string) (string, error) {
	file, archive := filepath.Join(dir, "starter.go"), filepath.Join(dir, "starter.a")
	if err := os.WriteFile(file, text, 0o666); err != nil {
		return "", err
	}
	tool := c.tool[len(c.tool)-1]
	compiler := filepath.Join(filepath.Dir(tool), "compile"+filepath.Ext(tool))
	output, err := exec.Command(compiler, append(flags, "-p", path, "-trimpath", dir+"=>gotm", "-pack", "-o", archive, file)...).CombinedOutput()
	if rejected(err) {
		err = crash.Error("compiling "+path, string(output))
	}
	return archive, err
}
