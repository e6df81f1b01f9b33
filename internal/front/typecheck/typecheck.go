// Package typecheck turns the files of one package into a source.Package,
// reading its imports from the compiler's archives.
package typecheck

import (
	"fmt"
	"go/ast"
	"go/importer"
	"go/parser"
	"go/token"
	"go/types"
	"io"
	"os"

	"github.com/gotm-dev/gotm/internal/front/source"
)

// Input is what the compiler would be given for a package.
type Input struct {
	Path       string // the import path
	SymbolPath string // the compiler's -p flag
	Standard   bool
	GoVersion  string // the language version, such as "go1.26"
	GOARCH     string

	Filenames []string // absolute
	Texts     [][]byte

	ImportMap map[string]string // from the path in the source, where it differs
	Archives  map[string]string // file names, by mapped import path
}

// Check returns the package, or its first syntax or type error.
func Check(in Input) (*source.Package, error) {
	fset := token.NewFileSet()
	files := make([]*ast.File, len(in.Filenames))
	for i, name := range in.Filenames {
		var err error
		files[i], err = parser.ParseFile(fset, name, in.Texts[i], parser.ParseComments|parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
	}
	config := types.Config{
		GoVersion: in.GoVersion,
		Sizes:     types.SizesFor("gc", in.GOARCH),
		Importer:  mappedImporter{in.ImportMap, importer.ForCompiler(fset, "gc", in.openArchive)},
	}
	info := source.NewInfo()
	pkg, err := config.Check(in.SymbolPath, fset, files, info)
	if err != nil {
		return nil, err
	}
	return &source.Package{Fset: fset, Files: files, Types: pkg, Info: info, Path: in.Path, Standard: in.Standard}, nil
}

func (in Input) openArchive(path string) (io.ReadCloser, error) {
	if in.Archives[path] == "" {
		return nil, fmt.Errorf("%s was not built", path)
	}
	return os.Open(in.Archives[path])
}

type mappedImporter struct {
	paths    map[string]string
	archives types.Importer
}

func (m mappedImporter) Import(path string) (*types.Package, error) {
	if mapped, ok := m.paths[path]; ok {
		path = mapped
	}
	return m.archives.Import(path)
}
