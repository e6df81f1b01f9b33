package generate

import (
	"errors"
	"go/ast"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/crash"
	"github.com/gotm-dev/gotm/internal/driver/bundle"
	"github.com/gotm-dev/gotm/internal/driver/load"
	"github.com/gotm-dev/gotm/internal/driver/twin"
	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/guard"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/rewrite"
)

// A result is what generating for one target gave.
type result struct {
	broken   error           // the source does not compile there, and the rest is empty
	bodies   map[string]body // by the path of the source
	notes    []diag.Diagnostic
	compiled map[string]bool // the paths of the module's files that the target selects
	imports  map[*directory][]*directory
	reached  map[string]bool // the paths of the module's files whose code has a bearing on a twin
}

// A body is a twin from below its build constraint.
type body struct{ text, language string }

// A builder generates for one target.
type builder struct {
	*generator
	*result
	prog      *load.Program
	plan      *plan.Plan
	sources   map[string]*checked
	summaries map[string]*effect.Summary
	problems  []diag.Diagnostic
}

type checked struct {
	*source.Package
	texts [][]byte
}

func (g *generator) build(t target) (*result, error) {
	config := g.config
	config.Go = config.Go.For(t.goos, t.goarch, t.cgo)
	config.Flags = config.Flags.With("tags", strings.Join(t.tags, ","))
	config.Patterns, config.Tests = g.module.patterns(), true
	config.Foreign = t.String() != g.host.String()
	prog, err := load.Load(config)
	if err != nil {
		return &result{broken: err}, nil
	}
	b := &builder{
		generator: g, prog: prog, sources: map[string]*checked{}, summaries: map[string]*effect.Summary{},
		result: &result{bodies: map[string]body{}, compiled: map[string]bool{}, reached: map[string]bool{}, imports: map[*directory][]*directory{}},
	}
	err = b.run()
	if cause, broken := errors.AsType[*load.SourceError](err); broken && config.Foreign {
		return &result{broken: cause.Err}, nil
	} else if broken {
		return &result{broken: prog.CompilerErrors(err)}, nil
	}
	if err == nil && len(b.problems) > 0 {
		err = load.Diagnostics(diag.Sorted(b.problems))
	}
	return b.result, err
}

func (b *builder) run() (err error) {
	units := slices.Clone(b.prog.Units)
	for i, unit := range units {
		// In a workspace too, a module's twins must not rely on another's.
		if units[i].Home = b.dirOf(unit.Path) != nil; units[i].Home {
			b.record(unit)
		}
	}
	if b.plan, err = plan.Make(plan.Program{Units: units, Summary: b.summary, HomeOnly: true, Release: b.prog.Release()}); err != nil {
		return err
	}
	if b.problems = b.plan.Diagnostics; len(b.problems) > 0 {
		return nil
	}
	for _, unit := range units {
		switch {
		case !unit.Home && unit.Annotated:
			b.noteUnguarded(unit.Path)
		case unit.Home && (b.plan.Packages[unit.Path] != nil || slices.ContainsFunc(b.filesOf(unit.Path), (*file).guarded)):
			if err := b.rewrite(unit.Path); err != nil {
				return err
			}
		}
	}
	b.followCalls()
	if !b.prog.Foreign {
		b.noteInitOrder()
	}
	return nil
}

// dirOf returns the directory of a package of the module, or nil.
func (b *builder) dirOf(path string) *directory {
	if pkg := b.prog.Package(path); pkg != nil {
		return b.module.byDir[pkg.Dir]
	}
	return nil
}

func (b *builder) filesOf(path string) []*file {
	pkg := b.prog.Package(path)
	return slices.DeleteFunc(slices.Clone(b.dirOf(path).files), func(f *file) bool {
		name := filepath.Base(f.path)
		return !slices.Contains(pkg.GoFiles, name) && !slices.Contains(pkg.CgoFiles, name)
	})
}

func (b *builder) record(unit plan.Unit) {
	for _, f := range b.filesOf(unit.Path) {
		b.compiled[f.path] = true
	}
	dir := b.dirOf(unit.Path)
	b.imports[dir] = append(b.imports[dir], dir)
	for _, path := range unit.Imports {
		if imported := b.dirOf(path); imported != nil {
			b.imports[dir] = append(b.imports[dir], imported)
		}
	}
}

func (b *builder) source(path string) (*checked, error) {
	if b.sources[path] == nil {
		pkg, texts, err := b.prog.Source(path)
		if err != nil {
			return nil, err
		}
		b.sources[path] = &checked{pkg, texts}
	}
	return b.sources[path], nil
}

func (b *builder) summary(path string) (s *effect.Summary, err error) {
	if b.summaries[path] != nil {
		return b.summaries[path], nil
	}
	if b.dirOf(path) == nil {
		s, err = b.prog.Summary(path)
	} else {
		s, err = b.portableSummary(path)
	}
	b.summaries[path] = s
	return s, err
}

// fileOf returns the user's file that parsed is, or that cgo made it from, or nil.
func (b *builder) fileOf(pkg *checked, parsed *ast.File) *file {
	for _, f := range b.dirOf(pkg.Path).files {
		if f.path == pkg.Fset.PositionFor(parsed.Package, f.usesCgo).Filename {
			return f
		}
	}
	return nil
}

func (b *builder) rewrite(path string) error {
	pkg, err := b.source(path)
	if err != nil {
		return err
	}
	b.involved[b.dirOf(path)] = true
	p := b.plan.Packages[path]
	if p == nil {
		p = &plan.Package{Prefixes: map[string]string{path: effect.ChoosePrefix(pkg.Package)}}
	}
	stored, problems := rewrite.Store(pkg.Package, pkg.texts, p, bundle.Version(), func(parsed *ast.File) bool {
		f := b.fileOf(pkg, parsed)
		return f != nil && f.guarded()
	})
	b.problems = append(b.problems, problems...)
	for i, code := range stored {
		f := b.fileOf(pkg, pkg.Files[i])
		if f == nil || len(problems) > 0 {
			continue
		}
		for _, pos := range code.Dropped {
			b.note(pkg.Fset.Position(pos), "a transaction that calls a function value made here is irrevocable; start the file with //go:build gotm to prevent that")
		}
		if code.Text == nil && f.guarded() && f.handWrittenTwin() == nil {
			code.Text = slices.Concat([]byte("//line "+f.path+":1:1\n"), []byte(strings.TrimPrefix(string(pkg.texts[i]), "\ufeff")))
		}
		if code.Text != nil && b.canHaveTwin(f) {
			code.Text = guard.Lift(code.Text)
			text, err := twin.Positioned(code, f.path)
			if err != nil {
				return crash.Error("formatting the twin of "+f.path, err.Error())
			}
			b.bodies[f.path] = body{string(text), code.Language}
		}
	}
	return nil
}

func (b *builder) canHaveTwin(f *file) bool {
	var why string
	switch other := f.handWrittenTwin(); {
	case !f.guarded():
		return true
	case f.usesCgo:
		why = `it imports "C"; move the code that uses cgo into a file without the constraint gotm`
	case other != nil:
		why = filepath.Base(other.path) + " declares the same names for builds without gotm; remove that file, or move those names out of this one"
	default:
		return true
	}
	b.problems = append(b.problems, diag.Diagnostic{Pos: position(f.path), Message: "this file cannot have a twin: " + why})
	return false
}
