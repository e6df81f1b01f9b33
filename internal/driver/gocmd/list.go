package gocmd

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
)

// A Package is the part of "go list -json" that gotm reads.
type Package struct {
	// ImportPath ends in " [p.test]" for a package recompiled for p's tests.
	ImportPath string
	Name       string
	Dir        string
	ForTest    string
	Standard   bool
	DepOnly    bool
	Module     *Module
	Error      *PackageError

	GoFiles, CgoFiles, HFiles, SFiles, SysoFiles, SwigFiles, SwigCXXFiles []string

	Imports   []string
	ImportMap map[string]string

	// Set by -export and -compiled.
	Export          string
	BuildID         string
	CompiledGoFiles []string
}

const packageFields = "ImportPath,Name,Dir,ForTest,Standard,DepOnly,Module,Error," +
	"GoFiles,CgoFiles,HFiles,SFiles,SysoFiles,SwigFiles,SwigCXXFiles,Imports,ImportMap,Export,BuildID,CompiledGoFiles"

// A PackageError says why a Package is broken or missing.
type PackageError struct {
	Pos string // if it is missing, that of an import
	Err string
}

func (e *PackageError) Error() string {
	if e.Pos == "" {
		return strings.TrimSpace(e.Err)
	}
	return e.Pos + ": " + strings.TrimSpace(e.Err)
}

// A Module is the module that provides a Package.
type Module struct {
	Main      bool
	GoMod     string
	GoVersion string
}

// List returns the packages that match patterns, each after its dependencies.
// A broken package is reported in its Error field.
func (g *Go) List(flags, patterns []string) ([]*Package, error) {
	// A list of fields turns -compiled on if it names CompiledGoFiles.
	fields := packageFields
	if !slices.Contains(flags, "-compiled") {
		fields = strings.TrimSuffix(fields, ",CompiledGoFiles")
	}
	out, err := g.Output(slices.Concat([]string{"list", "-e", "-deps", "-json=" + fields}, flags, []string{"--"}, patterns)...)
	if err != nil {
		return nil, err
	}
	var pkgs []*Package
	for dec := json.NewDecoder(bytes.NewReader(out)); dec.More(); {
		p := new(Package)
		if err := dec.Decode(p); err != nil {
			return nil, fmt.Errorf("reading go list: %w", err)
		}
		pkgs = append(pkgs, p)
	}
	return pkgs, nil
}

// Path returns p's import path, which all of its variants share.
func (p *Package) Path() string {
	path, _ := SplitVariant(p.ImportPath)
	return path
}

// UsesCgo reports whether the compiler sees generated files in place of p's own.
func (p *Package) UsesCgo() bool {
	return len(p.CgoFiles)+len(p.SwigFiles)+len(p.SwigCXXFiles) > 0
}

// ContentID identifies the bytes of p's archive, wherever it was built.
func (p *Package) ContentID() string {
	return p.BuildID[strings.LastIndex(p.BuildID, "/")+1:]
}

// SplitVariant splits the go command's name for a package, such as
// "p [q.test]", into the import path and the binary it was compiled for.
func SplitVariant(name string) (path, binary string) {
	path, binary, _ = strings.Cut(name, " [")
	return path, strings.TrimSuffix(binary, "]")
}
