package rewrite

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

	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/source"
)

// A Stored is the rewritten code of one file, for keeping beside its source.
type Stored struct {
	// Text is a Go file, or nil if nothing changes. Line directives give every
	// statement its position, except in the last Support bytes, which have no source.
	Text    []byte
	Support int
	// Language is the version of Go that Text needs, if the file's own is too old.
	Language string
	// Dropped lists the declarations whose function values go without twins.
	Dropped []token.Pos
}

// Store is Package for code that outlives a build, and so checks that the runtime
// is of the given version or later. For a file that is not replaceable, the text
// has only what can be added beside it.
func Store(pkg *source.Package, texts [][]byte, p *plan.Package, version int, replaceable func(*ast.File) bool) ([]Stored, []diag.Diagnostic) {
	r := newPackageRewriter(pkg, directive.Find(pkg), p)
	out := make([]Stored, len(texts))
	for i, file := range pkg.Files {
		f := r.newFileRewriter(file, texts[i])
		f.rewrite()
		whole := replaceable(file)
		if !whole {
			out[i].Dropped = f.dropReplaced()
		}
		if len(f.replaced)+len(f.added)+len(f.support) > 0 || whole && f.changed() {
			f.store(&out[i], whole, version)
		}
	}
	return out, diag.Sorted(r.diagnostics)
}

func (f *fileRewriter) store(out *Stored, whole bool, version int) {
	f.support = slices.Insert(f.support, 0, fmt.Sprintf(
		"// If this does not compile, the runtime is too old: run \"gotm init\".\nconst _ = %s.Version%d", f.runtimeName(), version))
	p := f.newSplicer()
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
		out.Text = fmt.Appendf(nil, "package %s%s%s%s", f.file.Name.Name, f.importsUsedBy(p.out.String()), p.importDecl(), &p.out)
	}
	if f.hasOldVersion() {
		out.Language = minVersion
	}
}

// dropReplaced leaves the file's declarations as they are. That is safe where
// only function values lose their twins, and an error elsewhere.
func (f *fileRewriter) dropReplaced() (dropped []token.Pos) {
	const remedy = "so gotm generate must replace this file: start it with //go:build gotm"
	full, twinless := f.plan, *f.plan
	twinless.Twins = nil
	f.plan = &twinless
	for _, r := range f.replaced {
		switch pos := r.origin.Pos(); {
		case f.plan.Reentrant[f.units[r.origin]]:
			f.errorf(pos, "this method writes memory and the standard library may call it in a transaction, %s", remedy)
		case f.plan.Calls[f.units[r.origin]] == plan.Cloned && len(f.declsToLift(r.origin).list) > 0:
			f.errorf(pos, "this function declares a type that must be the same inside and outside transactions, %s", remedy)
		case f.newGenerator(r.origin).needsPlainEdits(r.origin):
			f.errorf(pos, "this declaration uses //tm:strong data, %s", remedy)
		default:
			dropped = append(dropped, pos)
		}
	}
	f.plan, f.replaced = full, nil
	return dropped
}

// importsUsedBy declares those of the file's own imports that decls uses.
func (f *fileRewriter) importsUsedBy(decls string) string {
	parsed, err := parser.ParseFile(token.NewFileSet(), "", "package p\n"+decls, 0)
	if err != nil {
		panic(err)
	}
	var specs strings.Builder
	for _, spec := range f.file.Imports {
		imported := f.info.PkgNameOf(spec)
		name := imported.Name()
		// Naming the import spares astutil from guessing.
		parsed.Imports = []*ast.ImportSpec{{Name: ast.NewIdent(name), Path: &ast.BasicLit{Value: strconv.Quote(name)}}}
		switch {
		case name == "_", name == "." && !f.mentionsMember(parsed, imported.Imported()), !astutil.UsesImport(parsed, name):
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
func (f *fileRewriter) mentionsMember(file *ast.File, p *types.Package) (found bool) {
	astutil.Apply(file, func(at *astutil.Cursor) bool {
		if id, ok := at.Node().(*ast.Ident); ok && id.IsExported() && !slices.Contains([]string{"Sel", "Name", "Names"}, at.Name()) {
			name := id.Name
			if n := f.namesOf(p); n != "" {
				name = strings.TrimPrefix(name, n.exported()+"_")
			}
			obj := p.Scope().Lookup(name)
			_, isConstant := obj.(*types.Const)
			found = found || obj != nil && (at.Name() != "Key" || isConstant) // other keys name fields
		}
		return !found
	}, nil)
	return found
}
