// Package rewrite turns typed Go syntax into Go source with barriers. It serves
// the gotm command, and cannot be called from outside this module.
//
//	typed syntax -> lower -> ir -> passes -> emit -> Go source
//
// Each step is a package under internal. Begin with ir, which the others share.
package rewrite

import (
	"fmt"
	"go/ast"
	"go/token"
	"os"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/rewrite/internal/emit"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
	"github.com/gotm-dev/gotm/rewrite/internal/lower"
	"github.com/gotm-dev/gotm/rewrite/internal/pass"
)

// Package returns the new text of each of pkg.Files, nil where it is unchanged.
// texts are the files as they were parsed.
//
// Code for a debugger is not to be optimized. Passes copy a body, and a breakpoint is
// set in only one copy within a function.
func Package(pkg *source.Package, texts [][]byte, p *plan.Package, optimize bool) ([][]byte, Frames, []diag.Diagnostic) {
	var passes []pass.Pass
	if optimize {
		passes = pass.All
	}
	files, problems := compile(pkg, p, passes, nil, nil)
	out := make([][]byte, len(texts))
	for i, file := range files {
		if file.Annotated || file.Adds() {
			out[i] = emit.File(pkg, file, texts[i])
		}
	}
	return out, framesOf(pkg, files), problems
}

// A Stored is the rewritten code of one file, for keeping beside its source.
type Stored struct {
	emit.Twin
	// Dropped lists the declarations whose function values go without clones.
	Dropped []token.Pos
}

// Store is Package for code that outlives a build, and so checks that the runtime
// is of the given version or later. For a file that is not replaceable, the text
// has only what can be added beside it.
func Store(pkg *source.Package, texts [][]byte, p *plan.Package, version int, replaceable func(*ast.File) bool) ([]Stored, []diag.Diagnostic) {
	out := make([]Stored, len(texts))
	files, problems := compile(pkg, p, pass.All, func(l *lower.Package, i int, file *ir.File) {
		if !replaceable(file.Source) {
			out[i].Dropped = l.DropReplaced(file)
		}
	}, nil)
	for i, file := range files {
		if whole := replaceable(file.Source); file.Adds() || whole && file.Annotated {
			out[i].Twin = emit.Stored(pkg, file, texts[i], version, whole, p.Prefixes)
		}
	}
	return out, problems
}

// DebugVariable names the environment variable for gotm's own tests. Its words are
// "check", which runs the checker after each step, and the passes to leave out, as in "no-loops".
const DebugVariable = "GOTMPASSES"

// Passes returns the names of the passes, in order.
func Passes() (names []string) {
	for _, p := range pass.All {
		names = append(names, p.Name)
	}
	return names
}

// compile returns the ir of pkg's files, or none if there are errors. The functions
// may be nil: trim follows the lowering of each file, and observe follows each step.
func compile(
	pkg *source.Package, p *plan.Package, passes []pass.Pass,
	trim func(*lower.Package, int, *ir.File), observe func(step string, file *ir.File),
) ([]*ir.File, []diag.Diagnostic) {
	l := lower.NewPackage(pkg, p)
	files := make([]*ir.File, len(pkg.Files))
	for i, file := range pkg.Files {
		if files[i] = l.File(file); trim != nil {
			trim(l, i, files[i])
		}
	}
	if problems := l.Diagnostics(); len(problems) > 0 {
		return nil, problems
	}
	debug := strings.Split(os.Getenv(DebugVariable), ",")
	for _, file := range files {
		for _, step := range slices.Concat([]pass.Pass{{Name: "lower", Run: func(*ir.File) {}}}, passes) {
			if slices.Contains(debug, "no-"+step.Name) {
				continue
			}
			if step.Run(file); observe != nil {
				observe(step.Name, file)
			}
			for i := 0; i < len(file.Decls) && slices.Contains(debug, "check"); i++ {
				if err := file.Decls[i].Check(); err != nil {
					panic(fmt.Sprintf("%s: after %s: %v", pkg.Fset.Position(file.Decls[i].Origin.Pos()), step.Name, err))
				}
			}
		}
	}
	return files, nil
}
