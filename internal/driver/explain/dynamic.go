package explain

import (
	"fmt"
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// noteDynamic says whether the call of callee, if it is reached, will or might make t irrevocable.
func (t *transaction) noteDynamic(p piece, callee ast.Expr, at line) {
	name := types.ExprString(callee)
	call, known := t.dynamicCalls[p.Fset.Position(callee.End())]
	if !known || t.dynamicSeen[name] {
		return
	}
	t.dynamicSeen[name] = true
	targets := t.plan.Targets(call)
	var chains []string
	for _, id := range targets {
		chain := t.plan.Graph.Chain(&effect.Step{Callee: id}, false, t.home)
		if _, cause, irrevocable := strings.Cut(chain, " -> "); irrevocable {
			chains = append(chains, targetName(id, t.home)+" -> "+cause)
		}
	}
	slices.Sort(chains)
	switch {
	case len(chains) > 0 && len(chains) == len(targets):
		t.will = append(t.will, fmt.Sprintf("%s: %s, which calls %s", at, name, chains[0]))
	case len(chains) > 0:
		t.might = append(t.might, fmt.Sprintf("%s: %s, if it calls %s", at, name, chains[0]))
	case len(targets) == 0 && needsClone(call.Method):
		t.will = append(t.will, fmt.Sprintf("%s: %s, since no type in these packages has a clone of it", at, name))
	default:
		t.dynamic = append(t.dynamic, fmt.Sprintf("%s (%s)", name, at))
	}
}

// needsClone reports whether method is one whose call is irrevocable unless it finds a clone.
func needsClone(method string) bool {
	model, _ := effect.ModelOf(effect.ID("testing common").Member(method))
	return method != "" && !slices.Contains(effect.FormatMethods, method) && model.Rule == effect.Never
}

func targetName(id effect.ID, from string) string {
	if strings.Contains(id.Name(), "$") {
		return "literals in " + nameOf(id, from)
	}
	return nameOf(id, from)
}

// dynamicCallee returns the function value or interface method that n calls, or nil.
func dynamicCallee(p piece, n ast.Node) ast.Expr {
	switch n := n.(type) {
	case *ast.RangeStmt:
		if syntax.Is[*types.Signature](syntax.Core(p.Info.TypeOf(n.X))) {
			return n.X
		}
	case *ast.CallExpr:
		switch callee := syntax.CalleeOf(p.Info, n); callee.Kind {
		case syntax.Value:
			return n.Fun
		case syntax.Abstract:
			if _, modelled := effect.ModelOfCall(p.Package, n, callee); !modelled {
				return n.Fun
			}
		}
	}
	return nil
}
