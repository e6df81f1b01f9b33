package convert

import (
	"bytes"
	"errors"
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"go/types"
	"maps"
	"path"
	"slices"
	"strconv"

	"golang.org/x/tools/go/ast/astutil"

	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/guard"
	"github.com/gotm-dev/gotm/internal/front/refusal"
	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/source"
)

// verify makes the draft's files, and returns what the compiler would have against them.
func (d *draft) verify() error {
	var changed []*source.Package
	for _, e := range d.editors {
		e.dropImports()
		ours := e.edits
		e.edits = nil
		e.editGone()
		e.edits = append(e.edits, ours...)
		e.sortEdits()
		texts := slices.Clone(e.Texts)
		for i, file := range e.Files {
			text := e.render(file.FileStart, file.FileEnd)
			if text == string(texts[i]) {
				continue
			}
			var err error
			if texts[i], err = e.finish(file, []byte(closeGaps(text))); err != nil {
				return err
			} else if bytes.Count(e.Texts[i], []byte("\r\n")) == bytes.Count(e.Texts[i], []byte("\n")) {
				texts[i] = bytes.ReplaceAll(texts[i], []byte("\n"), []byte("\r\n"))
			}
			d.files = append(d.files, File{e.Fset.File(file.Package).Name(), file.FileStart, e.Texts[i], texts[i]})
		}
		pkg, err := e.typeCheck(texts)
		if err != nil {
			return err
		}
		changed = append(changed, pkg)
	}
	if problems := d.problemsOf(changed); len(problems) > 0 {
		return errors.New(problems[0].Message)
	}
	return nil
}

// finish gives the new text of old its imports and its guard, and formats it.
func (e *editor) finish(old *ast.File, text []byte) ([]byte, error) {
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "", text, parser.ParseComments|parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	var runtime []string // these get a group of their own
	if guard.NeededAt(file).IsValid() && !guard.ImportedAt(file).IsValid() && (e.HasRuntime || e.needsTM) {
		runtime = append(runtime, guard.Spec)
	}
	for _, imported := range slices.Sorted(maps.Keys(e.imports[old])) {
		name := e.imports[old][imported]
		if slices.ContainsFunc(file.Imports, func(spec *ast.ImportSpec) bool {
			return spec.Path.Value == strconv.Quote(imported) && spec.Name.String() != "_"
		}) {
			continue
		} else if name == path.Base(imported) {
			name = ""
		}
		if imported == effect.TMPath {
			runtime = append(runtime, name+" "+strconv.Quote(imported))
		} else {
			astutil.AddNamedImport(fset, file, name, imported)
		}
	}
	var formatted bytes.Buffer
	if err := format.Node(&formatted, fset, file); err != nil {
		return nil, err
	}
	text = formatted.Bytes()
	if file, err = parser.ParseFile(fset, "", text, parser.ParseComments|parser.SkipObjectResolution); err != nil {
		return nil, err
	}
	var edits []guard.Edit
	if guard.NeededAt(file).IsValid() && !guard.ImportedAt(file).IsValid() && !guard.Holds(guard.Of(file)) {
		edits = guard.Constrain(file)
	}
	if len(runtime) > 0 {
		edits = append(edits, guard.Import(fset, file, runtime...))
	}
	for _, ed := range slices.Backward(edits) {
		text = slices.Concat(text[:ed.Pos-file.FileStart], ed.NewText, text[ed.End-file.FileStart:])
	}
	return format.Source(text)
}

// typeCheck checks texts against the package's imports as they were. They lose only what texts no longer use.
func (e *editor) typeCheck(texts [][]byte) (*source.Package, error) {
	pkg := &source.Package{Fset: token.NewFileSet(), Info: source.NewInfo(), Path: e.Path}
	for i, text := range texts {
		file, err := parser.ParseFile(pkg.Fset, e.Fset.File(e.Files[i].Package).Name(), text, parser.ParseComments|parser.SkipObjectResolution)
		if err != nil {
			return nil, err
		}
		pkg.Files = append(pkg.Files, file)
	}
	var err error
	pkg.Types, err = (&types.Config{GoVersion: e.Types.GoVersion(), Importer: e}).Check(e.Types.Path(), pkg.Fset, pkg.Files, pkg.Info)
	if mistake, ok := errors.AsType[types.Error](err); ok {
		return nil, errors.New(mistake.Msg) // its line is in no file yet
	}
	return pkg, err
}

// Import finds a package that the old text leads to, or stands in for one of the runtime.
func (e *editor) Import(imported string) (*types.Package, error) {
	for _, file := range e.Files {
		for _, spec := range file.Imports {
			if name := e.Info.PkgNameOf(spec); name != nil && spec.Path.Value == strconv.Quote(imported) {
				return name.Imported(), nil
			}
		}
	}
	pkg := types.NewPackage(imported, path.Base(imported))
	switch found := e.spelled[imported]; {
	case found != nil: // only part of it may be known, which the type checker does not accept
		pkg.SetName(found.Name())
		for _, name := range found.Scope().Names() {
			pkg.Scope().Insert(found.Scope().Lookup(name))
		}
	case imported == effect.TMPath:
		pkg.Scope().Insert(types.NewFunc(token.NoPos, pkg, "Retry", types.NewSignatureType(nil, nil, nil, nil, nil, false)))
	case imported != guard.Path:
		return nil, fmt.Errorf("%s is not part of the build", imported)
	}
	pkg.MarkComplete()
	return pkg, nil
}

// problemsOf returns the compiler's errors for the directives of pkgs, which take the place of the job's own.
func (p *program) problemsOf(pkgs []*source.Package) (found []diag.Diagnostic) {
	summaries := map[string]*effect.Summary{}
	for _, u := range p.units {
		summaries[u.Path] = u.summary
	}
	for _, pkg := range pkgs {
		directives := directive.Find(pkg)
		summaries[pkg.Path] = effect.SummarizeWith(pkg, directives)
		for _, problem := range refusal.Find(pkg, directives, sharing.Analyze(pkg, directives)) {
			found = append(found, diag.Diagnostic{Pos: pkg.Fset.Position(problem.Pos), Message: problem.Message})
		}
	}
	graph := p.Library.graph(summaries)
	for _, pkg := range pkgs {
		found = slices.Concat(found, summaries[pkg.Path].Problems, graph.Check(summaries[pkg.Path]))
	}
	return diag.Sorted(found)
}
