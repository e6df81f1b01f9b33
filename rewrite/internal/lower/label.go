package lower

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A statement may be lowered to several. A goto must then land before the first,
// while break and continue must name the loop among them, so a label that serves
// both becomes two.

type labelUses struct {
	gotos, branches map[types.Object]bool
	anyGoto         bool
}

func findLabelUses(info *types.Info, decl ast.Node) labelUses {
	uses := labelUses{gotos: map[types.Object]bool{}, branches: map[types.Object]bool{}}
	ast.Inspect(decl, func(n ast.Node) bool {
		if b, ok := n.(*ast.BranchStmt); ok && b.Tok == token.GOTO {
			uses.gotos[info.Uses[b.Label]], uses.anyGoto = true, true
		} else if ok && b.Label != nil {
			uses.branches[info.Uses[b.Label]] = true
		}
		return true
	})
	return uses
}

func (g *generator) gotoName(label types.Object) string {
	if g.labels.branches[label] {
		return g.names.Local("goto_" + label.Name())
	}
	return label.Name()
}

// emitGotoLabels emits those of s's labels that a goto names.
func (g *generator) emitGotoLabels(s ast.Stmt) {
	for l, ok := s.(*ast.LabeledStmt); ok; l, ok = l.Stmt.(*ast.LabeledStmt) {
		if label := g.info.Defs[l.Label]; g.labels.gotos[label] {
			g.emit(&ir.Label{Name: g.gotoName(label)})
		}
	}
}

// branchLabel returns the label of s that break or continue names, or "".
func (g *generator) branchLabel(s ast.Stmt) string {
	for l, ok := s.(*ast.LabeledStmt); ok; l, ok = l.Stmt.(*ast.LabeledStmt) {
		if g.labels.branches[g.info.Defs[l.Label]] {
			return l.Label.Name
		}
	}
	return ""
}

// branch emits break, continue, goto or fallthrough, from within sections too.
func (g *generator) branch(s *ast.BranchStmt) {
	lowered := &ir.Branch{Tok: s.Tok}
	way := s.Tok.String()
	if s.Label != nil {
		if lowered.Label = s.Label.Name; s.Tok == token.GOTO {
			lowered.Label = g.gotoName(g.info.Uses[s.Label])
		}
		way += " " + s.Label.Name
	}
	switch sec, loop := g.fn.section, g.fn.loopToLeave(); {
	case loop != nil && loop.targets(s) && s.Tok == token.BREAK:
		g.leaveLoop(loop, way, true, func() { g.emit(lowered) })
	case loop != nil && loop.leaving[s] && !loop.targets(s):
		g.leaveLoop(loop, way, false, func() { g.branch(s) })
	case sec != nil && sec.leaving[s]:
		g.leaveBy(way, func() { g.branch(s) })
	default:
		g.emit(lowered)
	}
}

// leavingBranches returns the branch statements in body whose targets are not in it.
func leavingBranches(info *types.Info, body []ast.Stmt) map[*ast.BranchStmt]bool {
	leaving := map[*ast.BranchStmt]bool{}
	for _, root := range body {
		// A goto to the section's own label starts it again.
		gotoFrom := root.Pos()
		for l, ok := root.(*ast.LabeledStmt); ok; l, ok = l.Stmt.(*ast.LabeledStmt) {
			gotoFrom = l.Stmt.Pos()
		}
		ast.PreorderStack(root, nil, func(n ast.Node, stack []ast.Node) bool {
			switch n := n.(type) {
			case *ast.FuncLit:
				return false
			case *ast.BranchStmt:
				if n.Label == nil {
					leaving[n] = n.Tok != token.FALLTHROUGH && !hasTarget(stack, n.Tok)
				} else if pos := info.Uses[n.Label].Pos(); pos < root.Pos() || pos >= root.End() || n.Tok == token.GOTO && pos < gotoFrom {
					leaving[n] = true
				}
			}
			return true
		})
	}
	return leaving
}

func hasTarget(stack []ast.Node, tok token.Token) bool {
	for _, n := range stack {
		switch n.(type) {
		case *ast.ForStmt, *ast.RangeStmt:
			return true
		case *ast.SwitchStmt, *ast.TypeSwitchStmt, *ast.SelectStmt:
			if tok == token.BREAK {
				return true
			}
		}
	}
	return false
}
