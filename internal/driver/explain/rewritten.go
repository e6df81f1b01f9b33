package explain

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/gotm-dev/gotm/internal/crash"
	"github.com/gotm-dev/gotm/internal/driver/bundle"
	"github.com/gotm-dev/gotm/internal/driver/load"
	"github.com/gotm-dev/gotm/internal/driver/twin"
	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/rewrite"
)

// A rewritten is a package, and what the rewriter made of each of its lines.
type rewritten struct {
	*source.Package
	plan       *plan.Package
	directives *directive.Set
	summary    *effect.Summary
	units      map[ast.Node]effect.ID
	nodes      map[effect.ID]ast.Node
	code       []rewrite.Stored
	lines      map[line]emitted
}

type line struct {
	file   string
	number int
}

func (l line) String() string { return fmt.Sprintf("%s:%d", filepath.Base(l.file), l.number) }

// emitted is what a line of source became.
type emitted struct {
	barriers
	flushBefore, flushAfter bool
	short, owned            bool   // a transaction here has a short form, or a body an owner's copy
	irrevocable             string // the reason that the runtime would give
}

// merged joins two declarations' code for one line. An atomic statement is in both
// its function and the clone, so the barriers of only one count.
func (e emitted) merged(other emitted) emitted {
	if other.kept() > e.kept() {
		e.barriers = other.barriers
	}
	e.flushBefore, e.flushAfter = e.flushBefore || other.flushBefore, e.flushAfter || other.flushAfter
	e.short, e.owned = e.short || other.short, e.owned || other.owned
	e.irrevocable = max(e.irrevocable, other.irrevocable)
	return e
}

func (e *explainer) rewritten(path string) (*rewritten, error) {
	if r := e.packages[path]; r != nil {
		return r, nil
	}
	pkg, texts, err := e.prog.Source(path)
	if err != nil {
		return nil, err
	}
	r := &rewritten{
		Package: pkg, plan: e.plan.Packages[path], directives: directive.Find(pkg),
		nodes: map[effect.ID]ast.Node{}, lines: map[line]emitted{},
	}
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
	code, problems := rewrite.Store(pkg, texts, r.plan, bundle.Version(), func(*ast.File) bool { return true })
	if len(problems) > 0 {
		return nil, load.Diagnostics(problems)
	}
	for _, c := range code {
		if err := r.read(c); err != nil {
			return nil, crash.Error("explaining "+path, err.Error())
		}
	}
	r.code, e.packages[path] = code, r
	return r, nil
}

// read notes the calls of the runtime in one rewritten file.
func (r *rewritten) read(code rewrite.Stored) error {
	if code.Text == nil {
		return nil
	}
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "", code.Text, parser.SkipObjectResolution)
	if err != nil {
		return err
	}
	flags := siteFlags(file)
	for _, decl := range file.Decls {
		if fset.Position(decl.Pos()).Offset >= len(code.Text)-code.Support {
			break
		}
		for at, now := range readDecl(fset, file, decl, flags) {
			r.lines[at] = now.merged(r.lines[at])
		}
	}
	return nil
}

func readDecl(fset *token.FileSet, file *ast.File, decl ast.Decl, flags map[string][]string) map[line]emitted {
	lines := map[line]emitted{}
	ast.PreorderStack(decl, nil, func(n ast.Node, stack []ast.Node) bool {
		if isOwnersCopy(file, n, stack) {
			return false
		}
		call, ok := n.(*ast.CallExpr)
		if !ok {
			return true
		}
		at := lineOf(fset.Position(call.Pos()))
		e := lines[at]
		switch name := twin.RuntimeMember(file, call.Fun); {
		case name == "Irrevocable":
			if reason, ok := call.Args[1].(*ast.BasicLit); ok {
				e.irrevocable, _ = strconv.Unquote(reason.Value)
			}
		case name == "BeginShort":
			e.short = true
		case name == "Owns":
			e.owned = true
		case name == "Nest":
			for n := range ast.Preorder(call.Args[1]) {
				if site, ok := n.(*ast.Ident); ok {
					e.flushBefore, e.flushAfter = slices.Contains(flags[site.Name], "FlushBefore"), slices.Contains(flags[site.Name], "FlushAfter")
				}
			}
		case hasPrefix(name, "PeekFast"):
			e.fastReads++
		case hasPrefix(name, "Peek"), hasPrefix(name, "Load") && !isSlowPath(stack):
			e.loads++
		case hasPrefix(name, "Store"):
			e.stores++
		case hasPrefix(name, "Map", "RangeMap", "Append", "Copy", "ClearSlice", "Scan", "View"):
			e.bulk++
		}
		lines[at] = e
		return true
	})
	return lines
}

// isOwnersCopy reports whether n is the block of "if Owns(tx)", which repeats the one after it.
func isOwnersCopy(file *ast.File, n ast.Node, stack []ast.Node) bool {
	if len(stack) == 0 {
		return false
	}
	choice, ok := stack[len(stack)-1].(*ast.IfStmt)
	if !ok || n != choice.Body {
		return false
	}
	test, ok := choice.Cond.(*ast.CallExpr)
	return ok && twin.RuntimeMember(file, test.Fun) == "Owns"
}

func hasPrefix(name string, stems ...string) bool {
	return slices.ContainsFunc(stems, func(stem string) bool { return strings.HasPrefix(name, stem) })
}

// isSlowPath reports whether the stack ends in "if !ok { v = ", which completes a Peek.
func isSlowPath(stack []ast.Node) bool {
	assign, ok := stack[len(stack)-1].(*ast.AssignStmt)
	if !ok || assign.Tok != token.ASSIGN {
		return false
	}
	_, ok = stack[len(stack)-3].(*ast.IfStmt)
	return ok
}

// siteFlags returns the runtime's names in the initializer of each package variable.
func siteFlags(file *ast.File) map[string][]string {
	flags := map[string][]string{}
	for _, decl := range file.Decls {
		vars, ok := decl.(*ast.GenDecl)
		if !ok || vars.Tok != token.VAR || len(vars.Specs) != 1 {
			continue
		}
		site := vars.Specs[0].(*ast.ValueSpec).Names[0].Name
		for n := range ast.Preorder(vars) {
			if e, ok := n.(*ast.SelectorExpr); ok {
				flags[site] = append(flags[site], twin.RuntimeMember(file, e))
			}
		}
	}
	return flags
}
