package explain

import (
	"fmt"
	"go/ast"
	"go/token"
	"path/filepath"

	"github.com/gotm-dev/gotm/internal/driver/load"
	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/rewrite"
)

// A rewritten is a package, and what the rewriter made of each of its units.
type rewritten struct {
	*source.Package
	texts      [][]byte
	plan       *plan.Package
	directives *directive.Set
	summary    *effect.Summary
	units      map[ast.Node]effect.ID
	nodes      map[effect.ID]ast.Node
	made       map[rewrite.Unit]*rewrite.Summary
}

type line struct {
	file   string
	number int
}

func (l line) String() string { return fmt.Sprintf("%s:%d", filepath.Base(l.file), l.number) }

func (e *explainer) rewritten(path string) (*rewritten, error) {
	if r := e.packages[path]; r != nil {
		return r, nil
	}
	pkg, texts, err := e.prog.Source(path)
	if err != nil {
		return nil, err
	}
	r := &rewritten{Package: pkg, texts: texts, plan: e.plan.Packages[path], directives: directive.Find(pkg), nodes: map[effect.ID]ast.Node{}}
	r.summary, r.units = effect.SummarizeWith(pkg, r.directives), effect.Units(pkg, r.directives)
	for n, id := range r.units {
		r.nodes[id] = n
	}
	splits := map[token.Position]effect.ID{}
	for _, id := range r.summary.Splits {
		splits[r.summary.Funcs[id].Pos] = id
	}
	for n, d := range r.directives.On {
		if d.Split != nil {
			r.nodes[splits[pkg.Fset.Position(n.Pos())]] = n
		}
	}
	made, problems := rewrite.Describe(pkg, r.plan)
	if len(problems) > 0 {
		return nil, load.Diagnostics(problems)
	}
	r.made, e.packages[path] = made, r
	return r, nil
}

// summaryOf returns what was made of a unit, which is nothing if it has no code of its own.
func (r *rewritten) summaryOf(n ast.Node, task bool) rewrite.Summary {
	if made := r.made[rewrite.Unit{Source: n, Task: task}]; made != nil {
		return *made
	}
	return rewrite.Summary{}
}
