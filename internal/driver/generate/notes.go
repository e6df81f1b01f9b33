package generate

import (
	"fmt"
	"go/token"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
)

func position(file string) token.Position { return token.Position{Filename: file, Line: 1, Column: 1} }

func note(pos token.Position, format string, args ...any) diag.Diagnostic {
	return diag.Diagnostic{Pos: pos, Message: "note: " + fmt.Sprintf(format, args...)}
}

func (b *builder) note(pos token.Position, format string, args ...any) {
	b.result.notes = append(b.result.notes, note(pos, format, args...))
}

// followCalls visits the module's functions that transactions may run. It involves
// their directories, and notes the calls that only gotm's own builds can undo.
func (b *builder) followCalls() {
	for _, f := range b.plan.OutOfReach {
		b.note(position(b.module.goMod), "formatting a value that may have the method %s makes a transaction irrevocable, since gotm generate cannot clone another module's code", f.ID.From(""))
	}
	var work []effect.ID
	for path, p := range b.plan.Packages {
		work = append(work, b.summaries[path].Splits...)
		work = slices.AppendSeq(slices.AppendSeq(work, maps.Keys(p.Sites)), maps.Keys(p.Calls))
		for id, scope := range p.Values {
			if scope != plan.Nowhere {
				work = append(work, id)
			}
		}
		if len(p.Strong) > 0 {
			b.involveImporters(path)
			for _, f := range b.filesOf(path) {
				b.reached[f.path] = true
			}
		}
	}
	for seen := map[effect.ID]bool{}; len(work) > 0; work = work[1:] {
		id := work[0]
		dir, summary := b.dirOf(id.Path()), b.summaries[id.Path()]
		if seen[id] || dir == nil || summary == nil || summary.Funcs[id] == nil || summary.Funcs[id].Vouched {
			continue
		}
		seen[id], b.involved[dir], b.reached[summary.Funcs[id].Pos.Filename] = true, true, true
		for _, step := range summary.Funcs[id].Steps {
			if step.Callee == "" {
				continue
			}
			if work = append(work, step.Callee); b.lacksClone(step.Callee) {
				b.note(step.Pos, "the call of %s makes a transaction irrevocable, since gotm generate cannot clone another module's code",
					step.Callee.From(id.Path()))
			}
		}
	}
}

// involveImporters involves the directories that import path on any target, since
// they may use its strong data. Their own importers follow once they are planned.
func (b *builder) involveImporters(path string) {
	for _, dir := range b.module.dirs {
		if slices.ContainsFunc(dir.files, func(f *file) bool { return slices.Contains(f.imports, path) }) {
			b.involved[dir] = true
		}
	}
}

// lacksClone reports whether id is outside the module, and needs a clone to be undone.
func (b *builder) lacksClone(id effect.ID) bool {
	summary := b.summaries[id.Path()]
	if b.dirOf(id.Path()) != nil || summary == nil || summary.Funcs[id] == nil {
		return false
	}
	_, modelled := effect.ModelOf(id)
	return !modelled && !effect.IsLogLine(id) && !effect.DrawsNumber(id) && !summary.Funcs[id].Atomic && b.plan.Graph.Effect(id).Class == effect.Writes
}

// noteUnguarded points out a dependency that plain Go will compile without its transactions.
func (b *builder) noteUnguarded(path string) {
	pkg := b.prog.Package(path)
	for _, name := range slices.Concat(pkg.GoFiles, pkg.CgoFiles) {
		name = filepath.Join(pkg.Dir, name)
		text, _ := os.ReadFile(name) // planning has read it
		if f := readFile(nil, name, text); f.directive.IsValid() && !f.guarded() {
			b.note(f.directive, `plain "go build" compiles this file of another module with no atomicity; it needs //go:build gotm and a twin`)
		}
	}
}
