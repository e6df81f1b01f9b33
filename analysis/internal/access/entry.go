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
	var handlers, exported []Access
	isLibrary := an.Types.Name() != "main" && !slices.Contains(strings.Split(an.Package.Path, "/"), "internal")
	for _, decl := range an.Decls {
		if an.isTest(decl.Pos()) {
			continue
		}
		fn := an.funcOf(decl)
		accesses := an.common(decl)
		if IsHandler(fn.Signature()) {
			handlers = append(handlers, accesses...)
		} else if named := receiverOf(fn); isLibrary && fn.Exported() && !an.Summaries[fn].NeedsTransaction && (named == nil || named.Obj().Exported()) {
			exported = append(exported, an.ofExported(fn, accesses)...)
		}
		if an.Directives.Of(decl).Atomic != nil {
			an.checkAll(accesses) // with its hooks
		}
		if !an.concurrent && fn.Name() != "main" && fn.Name() != "init" {
			an.checkAll(slices.DeleteFunc(slices.Clone(an.Summaries[fn].Accesses), func(a Access) bool { return a.Kind != Act }))
		}
	}
	an.checkAll(handlers)
	an.checkAll(exported)
}

func (an *analyzer) isTest(pos token.Pos) bool {
	return strings.HasSuffix(an.Fset.Position(pos).Filename, "_test.go")
}

// ofExported returns the accesses of a library's function that its other functions may meet.
func (an *analyzer) ofExported(fn *types.Func, accesses []Access) (list []Access) {
	setsUp := slices.ContainsFunc(accesses, isPlainWrite) // for all we know
	for _, a := range accesses {
		// A function that alone writes something, as a background loop does, may read it freely.
		if a.Kind != Act && (a.Atomic || a.Started || !a.Hook) {
			a.Role = fn.FullName()
		}
		if a.Atomic || a.Kind == Read && !setsUp && !an.covered[a.Trail[0]] {
			list = append(list, a)
		}
	}
	return list
}

func isPlainWrite(a Access) bool { return a.Kind == Write && !a.Atomic }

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
