package access

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// checkEntries compares the functions that may run at the same time although no
// go statement in the package says so.
func (an *analyzer) checkEntries() {
	var handlers []Access
	for _, decl := range an.Decls {
		if an.isTest(decl.Pos()) {
			continue
		}
		fn, accesses := an.funcOf(decl), an.common(decl)
		if IsHandler(fn.Signature()) {
			handlers = append(handlers, accesses...)
		}
		// A transaction is written to run beside itself, and so beside its own hooks.
		// Where nothing shows which functions are meant to run together, any may, on the same arguments.
		unknown := an.Types.Name() == "main" && !an.concurrent && fn.Name() != "main" && fn.Name() != "init"
		if unknown {
			accesses = slices.Clone(an.Summaries[fn].Accesses)
		}
		an.checkAll(slices.DeleteFunc(accesses, func(a Access) bool { return a.Started || a.Kind == Act && !unknown || !a.Atomic && !a.Hook }))
	}
	an.checkAll(handlers)
}

func (an *analyzer) isTest(pos token.Pos) bool {
	return strings.HasSuffix(an.Fset.Position(pos).Filename, "_test.go")
}

func receiverOf(fn *types.Func) *types.Named {
	if recv := fn.Signature().Recv(); recv != nil {
		return syntax.NamedOf(recv.Type())
	}
	return nil
}

// common returns a function's accesses to package variables and to its receiver,
// which is taken to be the same for all methods of its type.
func (an *analyzer) common(decl *ast.FuncDecl) (list []Access) {
	fn := an.funcOf(decl)
	s, named := an.Summaries[fn], receiverOf(fn)
	for _, a := range s.Accesses {
		if root := a.Path.root(); named != nil && root == s.Params[0] {
			a.Path = Path(named.Obj().Name()) + a.Path[len(root):]
		}
		if a.Path.isGlobal() {
			list = append(list, a)
		}
	}
	return list
}

// checkAll compares accesses that may all be made at the same time.
func (an *analyzer) checkAll(accesses []Access) {
	atomic := map[Path][]Access{}
	for _, a := range accesses {
		if a.Atomic {
			atomic[a.Path.root()] = append(atomic[a.Path.root()], a)
		}
	}
	for _, a := range accesses {
		if a.Atomic && a.Kind != Act {
			continue
		}
		for _, b := range atomic[a.Path.root()] {
			if c, ok := conflict(a, b); ok {
				an.Conflicts = append(an.Conflicts, c)
				break
			}
		}
	}
}
