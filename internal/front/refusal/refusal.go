// Package refusal finds the directives that stand on code which gotm cannot compile,
// whatever the rest of the build is. The compiler and the checker both report these.
package refusal

import (
	"fmt"
	"go/ast"
	"go/types"

	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// MaxSplitNesting is how many splits may lie around one that is still split. Each
// writes the code within it once more, so a deeper one runs in order.
const MaxSplitNesting = 4

// Find returns the problems of pkg, in the order of its source.
func Find(pkg *source.Package, directives *directive.Set, shared *sharing.Info) (found []directive.Problem) {
	for _, file := range pkg.Files {
		if _, annotated := directives.Files[file]; !annotated {
			continue
		}
		splits := []int{0}
		ast.Inspect(file, func(n ast.Node) bool {
			if decl, ok := n.(ast.Decl); ok && directives.Excess[decl] != nil {
				return false
			} else if n == nil {
				splits = splits[:len(splits)-1]
				return true
			}
			d, around := directives.Of(n), splits[len(splits)-1]
			if d.Isolated != nil {
				found = append(found, ofIsolated(pkg, n, d.Isolated)...)
			}
			if d.Split != nil && around < MaxSplitNesting {
				if _, problem := shared.Split(n.(ast.Stmt)); problem != nil {
					found = append(found, *problem)
				}
				around++
			}
			splits = append(splits, around)
			return true
		})
	}
	return found
}

func ofIsolated(pkg *source.Package, n ast.Node, iso *directive.Isolated) (found []directive.Problem) {
	for _, e := range iso.Places {
		t := pkg.Info.TypeOf(e)
		if list, ok := syntax.Core(t).(*types.Slice); ok {
			t = list.Elem()
		}
		if elem, isPointer := syntax.Deref(t); isPointer && len(effect.PlacePaths(pkg, elem)) > 1 {
			message := fmt.Sprintf("%s has several tm.Place fields; name the ones to hold", types.TypeString(elem, types.RelativeTo(pkg.Types)))
			found = append(found, directive.Problem{Pos: iso.Pos, Message: message})
		}
	}
	if _, isStmt := n.(ast.Stmt); isStmt {
		if c := syntax.DirectRecover(pkg.Info, n); c != nil {
			found = append(found, directive.Problem{Pos: c.Pos(), Message: "recover cannot stop a panic from inside a //tm:isolated statement; call it before the statement"})
		}
	}
	return found
}
