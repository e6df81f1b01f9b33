package rewrite

import (
	"fmt"
	"go/ast"
	"go/token"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
	"github.com/gotm-dev/gotm/rewrite/internal/pass"
)

// Dump returns the ir of each declaration after lowering, and after each pass that changes it.
func Dump(pkg *source.Package, p *plan.Package) string {
	var decls []*ir.Decl
	last, texts := map[*ir.Decl]string{}, map[*ir.Decl]string{}
	compile(pkg, p, pass.All, nil, func(step string, file *ir.File) {
		for _, d := range file.Decls {
			if last[d] == "" {
				decls = append(decls, d)
			}
			if text := d.String(); text != last[d] {
				at := pkg.Fset.Position(d.Origin.Pos())
				last[d], texts[d] = text, texts[d]+fmt.Sprintf("// %s:%d, after %s\n%s\n\n", filepath.Base(at.Filename), at.Line, step, text)
			}
		}
	})
	var all strings.Builder
	for _, d := range decls {
		all.WriteString(texts[d])
	}
	return all.String()
}

// A Unit is a function declaration, an atomic statement, or the task of a split statement.
type Unit struct {
	Source ast.Node
	Task   bool
}

// A Summary says what has become of a unit's transactional code. It counts the places
// in the general form, but not those in the function values that the code makes.
type Summary struct {
	Loads, Stores, FastReads int
	Bulk                     int // operations on a map or a whole slice

	Short, Owner            bool // the other forms
	FlushBefore, FlushAfter bool // where it is nested
	Irrevocable             []Cause
}

// A Cause is a step after which a transaction cannot be undone.
type Cause struct {
	Pos    token.Pos
	Reason string // as the runtime would give it
}

// Describe returns the summaries of pkg's units.
func Describe(pkg *source.Package, p *plan.Package) (map[Unit]*Summary, []diag.Diagnostic) {
	files, problems := compile(pkg, p, pass.All, nil, nil)
	summaries := map[Unit]*Summary{}
	// A unit may be written out several times, as in a function and its clone.
	note := func(u Unit, bodies ...*ir.Func) *Summary {
		if summaries[u] == nil {
			summaries[u] = new(Summary)
			ir.Inspect(summaries[u].count, bodies...)
		}
		s := summaries[u]
		s.Owner = s.Owner || bodies[0].Forms() != nil && bodies[0].Forms().Owner != nil
		return s
	}
	for _, file := range files {
		for _, decl := range file.Decls {
			ir.Inspect(func(n dst.Node) bool {
				switch n := n.(type) {
				case *ir.Func:
					if _, isStmt := n.Source.(ast.Stmt); n.Source != nil && !n.IsValue && (isStmt || n.Takes == ir.Descriptor) {
						note(Unit{n.Source, isStmt}, n)
					}
				case *ir.Inside: // the function holds both its bodies
					if ir.Contains(func(n dst.Node) bool { _, ok := n.(*ir.Forms); return ok }, n) {
						note(Unit{Source: decl.Origin}, &ir.Func{Type: decl.Func.Type, Body: n.Body})
					}
				case *ir.Atomic:
					s := note(Unit{Source: n.Origin}, n.Alternatives...)
					s.Short = s.Short || n.Short != nil || n.ShortCall != nil
					if n.Nested {
						s.FlushBefore, s.FlushAfter = n.Site.Flags&ir.FlushBefore != 0, n.Site.Flags&ir.FlushAfter != 0
					}
				}
				return true
			}, decl.Root())
		}
	}
	return summaries, problems
}

// count adds n to s, and reports whether its parts are still to be counted.
func (s *Summary) count(n dst.Node) bool {
	if op, ok := n.(ir.Operation); ok && op.Effects()&ir.Bulk != 0 {
		s.Bulk++
	}
	switch n := n.(type) {
	case *ir.Func:
		return !n.IsValue && n.Takes != ir.Short
	case *ir.Forms:
		ir.Inspect(s.count, n.General...)
		return false
	case *ir.Loop:
		general := *n
		if general.Fast = nil; n.Fast != nil {
			ir.Inspect(s.count, &general)
			return false
		}
	case *ir.Load:
		if n.Mode == ir.Fast {
			s.FastReads++
		} else {
			s.Loads++
		}
	case *ir.Store:
		if s.Stores++; n.Tok != token.ASSIGN {
			s.Loads++
		}
	case *ir.MapStore:
		if n.Tok != token.ASSIGN {
			s.Bulk++
		}
	case *ir.Do:
		if ir.Irrevocable.Is(n.Op) || ir.IrrevocableIO.Is(n.Op) {
			reason, _ := strconv.Unquote(ir.Format(n.Op.(*ir.Intrinsic).Args[0]))
			s.Irrevocable = append(s.Irrevocable, Cause{n.Pos, reason})
		}
	}
	return true
}
