package convert

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A streamUse says what a call of the standard library gives it to read or write.
type streamUse uint8

const (
	anyStream     streamUse = iota // this is not such a call
	noStream                       // only memory
	lentStream                     // an encoder or the like, over what the section's caller supplied: a callback
	guardedStream                  // a stream that is used as one, or that the mutex may be there to guard
)

func (u *unit) streamUseOf(call *ast.CallExpr) streamUse {
	operands := slices.Clone(call.Args)
	callee := syntax.CalleeOf(u.Info, call)
	if selector, ok := ast.Unparen(call.Fun).(*ast.SelectorExpr); ok && callee.Selection != nil {
		operands = append(operands, selector.X)
	}
	use, path := noStream, u.calleeID(call).Path()
	if root, _, _ := strings.Cut(path, "/"); strings.Contains(root, ".") {
		return anyStream
	} else if path == "log" || path == "log/slog" { // their lines are effects
		return noStream
	}
	for _, e := range operands {
		if u.isMemory(e) || !holdsStream(u.Info.TypeOf(e), 3) {
			continue
		}
		if v := u.variableOf(e); v == nil || !syntax.IsLocal(v) || !strings.HasPrefix(path, "encoding/") {
			return guardedStream
		}
		use = lentStream
	}
	return use
}

// isMemory reports whether e is a buffer or a hash.
func (u *unit) isMemory(e ast.Expr) bool {
	t := u.Info.TypeOf(e)
	named := syntax.NamedOf(t)
	return isHash(t) || named != nil && named.Obj().Pkg() != nil && slices.Contains([]string{"bytes", "strings", "fmt"}, named.Obj().Pkg().Path())
}

func hasMethod(t types.Type, name string) bool {
	obj, _, _ := types.LookupFieldOrMethod(t, true, nil, name)
	_, ok := obj.(*types.Func)
	return ok
}

func isHash(t types.Type) bool { return hasMethod(t, "Sum") }

// isStream reports whether t has the Read of io.Reader, or the Write of io.Writer.
func isStream(t types.Type) bool {
	return slices.ContainsFunc([]string{"Read", "Write"}, func(name string) bool {
		obj, _, _ := types.LookupFieldOrMethod(t, true, nil, name)
		fn, ok := obj.(*types.Func)
		return ok && fn.Signature().Params().Len() == 1 && fn.Signature().Results().Len() == 2 && fn.Signature().Params().At(0).Type().String() == "[]byte"
	})
}

// holdsStream reports whether t is a stream, or has one within so many levels.
func holdsStream(t types.Type, levels int) bool {
	if t, _ = syntax.Deref(t); isStream(t) {
		return true
	}
	switch t := t.Underlying().(type) {
	case *types.Slice:
		return levels > 0 && holdsStream(t.Elem(), levels-1)
	case *types.Struct:
		return levels > 0 && slices.ContainsFunc(slices.Collect(t.Fields()), func(v *types.Var) bool { return holdsStream(v.Type(), levels-1) })
	}
	return false
}
