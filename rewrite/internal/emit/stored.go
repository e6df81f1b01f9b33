package emit

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/tools/go/ast/astutil"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A Twin is the rewritten code of one file, for keeping beside its source.
type Twin struct {
	// Text is a Go file, or nil if nothing changes. Line directives give every
	// statement its position, except in the last Support bytes, which have no source.
	Text    []byte
	Support int
	// Language is the version of Go that Text needs, if the file's own is too old.
	Language string
}

// Stored is File for code that outlives a build, and so checks that the runtime is of
// the given version or later. Unless it is to be whole, the text has only what can be
// added beside the file. prefixes are those of the generated names, by package.
func Stored(pkg *source.Package, file *ir.File, text []byte, version int, whole bool, prefixes map[string]string) (out Twin) {
	p := newSplicer(pkg, file, text)
	p.support = slices.Insert(p.support, 0, fmt.Sprintf(
		"// If this does not compile, the runtime is too old: run \"gotm init\".\nconst _ = %s.Version%d", p.runtimeName(), version))
	if whole {
		p.writeFile()
	}
	p.writeAdded()
	end := p.out.Len()
	p.writeSupport()
	out.Support = p.out.Len() - end
	if whole {
		out.Text = slices.Concat(p.head(), p.importDecl(), p.out.Bytes())
	} else {
		out.Text = fmt.Appendf(nil, "package %s%s%s%s", file.Source.Name.Name, p.importsUsedBy(p.out.String(), prefixes), p.importDecl(), &p.out)
	}
	if p.hasOldVersion() {
		out.Language = minVersion
	}
	return out
}

// importsUsedBy declares those of the file's own imports that decls uses.
func (p *splicer) importsUsedBy(decls string, prefixes map[string]string) string {
	parsed, err := parser.ParseFile(token.NewFileSet(), "", "package p\n"+decls, 0)
	if err != nil {
		panic(err)
	}
	var specs strings.Builder
	for _, spec := range p.file.Source.Imports {
		imported := p.pkg.Info.PkgNameOf(spec)
		name := imported.Name()
		// Naming the import spares astutil from guessing.
		parsed.Imports = []*ast.ImportSpec{{Name: ast.NewIdent(name), Path: &ast.BasicLit{Value: strconv.Quote(name)}}}
		switch names := ir.Names(prefixes[effect.PathOf(p.pkg, imported.Imported())]); {
		case name == "_", name == "." && !mentionsMember(parsed, imported.Imported(), names), !astutil.UsesImport(parsed, name):
		case spec.Name == nil:
			fmt.Fprintf(&specs, "\t%s\n", spec.Path.Value)
		default:
			fmt.Fprintf(&specs, "\t%s %s\n", name, spec.Path.Value)
		}
	}
	if specs.Len() == 0 {
		return ""
	}
	return "\n\nimport (\n" + specs.String() + ")"
}

// mentionsMember reports whether file has, unqualified, an exported name of p or of its clones.
func mentionsMember(file *ast.File, p *types.Package, names ir.Names) (found bool) {
	astutil.Apply(file, func(at *astutil.Cursor) bool {
		if id, ok := at.Node().(*ast.Ident); ok && id.IsExported() && !slices.Contains([]string{"Sel", "Name", "Names"}, at.Name()) {
			name := id.Name
			if names != "" {
				name = strings.TrimPrefix(name, names.Exported("_"))
			}
			obj := p.Scope().Lookup(name)
			_, isConstant := obj.(*types.Const)
			found = found || obj != nil && (at.Name() != "Key" || isConstant) // other keys name fields
		}
		return !found
	}, nil)
	return found
}
