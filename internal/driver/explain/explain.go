// Package explain says what the compiler makes of each transaction. Its figures
// are counted in the ir that is emitted, so they cannot drift from the code.
package explain

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"io"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/crash"
	"github.com/gotm-dev/gotm/internal/driver/bundle"
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/driver/load"
	"github.com/gotm-dev/gotm/internal/driver/twin"
	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/rewrite"
)

// A View is what Run prints.
type View int

const (
	Transactions View = iota // a description of each
	Source                   // the rewritten files
	IR                       // each new function, after each pass
)

// Run prints a view of the configured packages.
func Run(config load.Config, view View, out io.Writer) (err error) {
	defer crash.Recover(&err, "explaining")
	prog, err := load.Load(config)
	if err != nil {
		return err
	}
	e := &explainer{prog: prog, packages: map[string]*rewritten{}}
	show := [...]func(io.Writer, []*rewritten) error{Transactions: e.printTransactions, Source: e.printSource, IR: e.printIR}[view]
	named, err := e.start()
	if err == nil {
		err = show(out, named)
	}
	return prog.CompilerErrors(err)
}

type explainer struct {
	prog     *load.Program
	plan     *plan.Plan
	packages map[string]*rewritten
}

// start plans the build, and returns the named packages that it rewrites.
func (e *explainer) start() (named []*rewritten, err error) {
	for _, pkg := range e.prog.Listed {
		if !pkg.DepOnly && pkg.Error != nil {
			return nil, &gocmd.Error{Stderr: pkg.Error.Err}
		}
	}
	if e.plan, err = e.prog.Plan(); err != nil {
		return nil, err
	}
	if len(e.plan.Diagnostics) > 0 {
		return nil, load.Diagnostics(e.plan.Diagnostics)
	}
	for _, unit := range e.prog.Units {
		if !e.prog.Package(unit.Path).DepOnly && e.plan.Packages[unit.Path] != nil {
			pkg, err := e.rewritten(unit.Path)
			if err != nil {
				return nil, err
			}
			named = append(named, pkg)
		}
	}
	return named, nil
}

func (e *explainer) printSource(out io.Writer, named []*rewritten) error {
	for _, pkg := range named {
		stored, _ := rewrite.Store(pkg.Package, pkg.texts, pkg.plan, bundle.Version(), func(*ast.File) bool { return true })
		for i, code := range stored {
			if code.Text == nil {
				continue
			}
			text, err := twin.Readable(code)
			if err != nil {
				return crash.Error("explaining "+pkg.Path, err.Error())
			}
			name := pkg.Fset.Position(pkg.Files[i].Package).Filename
			if _, err := fmt.Fprintf(out, "// ==== %s ====\n\n%s\n", load.ShortPath(name), text); err != nil {
				return err
			}
		}
	}
	return nil
}

func (e *explainer) printIR(out io.Writer, named []*rewritten) error {
	for _, pkg := range named {
		if _, err := io.WriteString(out, rewrite.Dump(pkg.Package, pkg.plan)); err != nil {
			return err
		}
	}
	return nil
}

func (e *explainer) printTransactions(out io.Writer, named []*rewritten) error {
	var reports load.Diagnostics
	for _, pkg := range named {
		for _, id := range slices.Concat(pkg.summary.Sites, pkg.summary.Splits) {
			t, err := e.follow(pkg, id)
			if err != nil {
				return err
			}
			reports = append(reports, diag.Diagnostic{Pos: pkg.summary.Funcs[id].Pos, Message: t.String()})
		}
	}
	_, err := fmt.Fprintln(out, cmp.Or(load.Diagnostics(diag.Sorted(reports)).Error(), "no transactions"))
	return err
}

// String is the report, with the rows that have something to say.
func (t *transaction) String() string {
	text := t.title
	row := func(name string, lines ...string) {
		for _, line := range lines {
			text += fmt.Sprintf("\n    %-13s%s", name, line)
			name = ""
		}
	}
	if len(t.forms) > 0 {
		row("forms", strings.Join(t.forms, ", "))
	}
	row("barriers", t.own.String())
	if len(t.clones) > 0 {
		row("clones", strings.Join(atMost(6, t.clones), ", "))
		row("in clones", t.cloned.String())
	}
	if len(t.targets) > 0 {
		row("may call", strings.Join(atMost(6, t.targets), ", "))
	}
	row("effects", atMost(8, t.effects)...)
	row("flushes", atMost(4, t.flushes)...)
	row("splits", atMost(4, t.splits)...)
	var causes []string
	for _, cause := range atMost(4, t.will) {
		causes = append(causes, "will:  "+cause)
	}
	for _, cause := range atMost(4, t.might) {
		causes = append(causes, "might: "+cause)
	}
	if len(t.dynamic) > 0 {
		causes = append(causes, "might: if a dynamic call finds no clone: "+strings.Join(atMost(3, t.dynamic), ", "))
	}
	if len(causes) == 0 {
		causes = []string{"never"}
	}
	row("irrevocable", causes...)
	return text
}

func atMost(n int, list []string) []string {
	if len(list) <= n {
		return list
	}
	return append(slices.Clip(list[:n-1]), fmt.Sprintf("and %d more", len(list)-n+1))
}

// nameOf names a unit of code by the declaration that it is, or is in.
func nameOf(id effect.ID, from string) string {
	name := id.From(from)
	if i := strings.IndexAny(name, "#$%"); i >= 0 {
		name = name[:i]
	}
	// Initializers and init functions are told apart by their file.
	if kind, file, ok := strings.Cut(name, "@"); ok {
		file, _, _ = strings.Cut(file, ":")
		return kind + " of " + file
	}
	return name
}

func lineOf(pos token.Position) line { return line{pos.Filename, pos.Line} }
