package effect

import (
	"go/ast"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// ModelOfCall is ModelIn for one call, whose arguments may allow a better model.
func ModelOfCall(pkg *source.Package, call *ast.CallExpr, callee syntax.Callee) (Model, bool) {
	id := FuncID(pkg, callee.Func)
	m, ok := ModelIn(pkg, id)
	if better, ok := modelInPlace(pkg, call, id, m); ok {
		return better, true
	}
	switch {
	case strings.HasPrefix(string(id), "testing TB."): // a direct call keeps the lines of its messages right
		m, _ = ModelOf(ID("testing common").Member(callee.Func.Name()))
		return m, m.Rule != Never
	case callee.Kind == syntax.Abstract:
		return m, (strings.HasPrefix(string(id), "reflect Type.") || id.Path() == "internal/reflectlite") && m.Rule != Never
	case id == "encoding/json Marshal" && pkg.Path == "expvar": // see Relays
		return formats, true
	case slices.Contains(callers, id) && CallBackOf(call) != nil:
		return Model{Rule: CallBack}, true
	case !ok:
	case id == "sync Once.Do" && slices.Contains(lazyTables, pkg.Path):
		return inspects, true
	case strings.HasPrefix(string(id), "fmt Fprint") && BufferWriter(pkg, call) != nil:
		return printsTo, true
	case strings.HasPrefix(string(id), "fmt Fprint") && IsPrinter(pkg.Info.TypeOf(call.Args[0])):
		return printsBack, true
	case id == "errors Join" && !call.Ellipsis.IsValid():
		return pure, true
	case m.Rule == Format && callee.Selection == nil && !call.Ellipsis.IsValid() && allArgs(pkg, call, isScalar):
		return pure, true
	case m.Rule == Scan && !callee.Func.Signature().Variadic() && allArgs(pkg, call, isScalar):
		return pure, true
	}
	return m, ok
}

// CallBackOf returns call's last argument, if that is a function literal.
func CallBackOf(call *ast.CallExpr) *ast.FuncLit {
	lit, _ := call.Args[len(call.Args)-1].(*ast.FuncLit)
	return lit
}

// YieldOf returns the type of the function that is passed to the iterator that fn returns.
func YieldOf(fn *types.Func) *types.Signature {
	iterator := fn.Signature().Results().At(0).Type().Underlying().(*types.Signature)
	return iterator.Params().At(0).Type().(*types.Signature)
}

func allArgs(pkg *source.Package, call *ast.CallExpr, ok func(types.Type) bool) bool {
	for _, arg := range call.Args {
		if !ok(pkg.Info.TypeOf(arg)) {
			return false
		}
	}
	return true
}

// isScalar reports whether formatting a value of type t reads nothing but the value.
func isScalar(t types.Type) bool {
	if named, ok := types.Unalias(t).(*types.Named); ok && named.NumMethods() > 0 {
		return false
	}
	return !syntax.IsTypeParam(t) && syntax.Is[*types.Basic](t.Underlying())
}

// BufferWriter returns the WriteString method of the first argument of call, if
// that is a *strings.Builder or a *bytes.Buffer whose clones can be named.
func BufferWriter(pkg *source.Package, call *ast.CallExpr) *types.Func {
	t := pkg.Info.TypeOf(call.Args[0])
	if id, _ := TypeID(pkg, t); id != "strings Builder" && id != "bytes Buffer" {
		return nil
	}
	obj, _, _ := types.LookupFieldOrMethod(t, false, nil, "WriteString")
	if fn, ok := obj.(*types.Func); ok && CanImport(pkg, call.Pos(), fn.Pkg()) {
		return fn
	}
	return nil
}

// IsPrinter reports whether t is fmt.State.
func IsPrinter(t types.Type) bool {
	named, ok := types.Unalias(t).(*types.Named)
	return ok && named.Obj().Name() == "State" && named.Obj().Pkg().Path() == "fmt"
}

// BuiltinClass returns what a call of a built-in function does to memory.
func BuiltinClass(info *types.Info, call *ast.CallExpr, name string) Class {
	switch name {
	case "print", "println", "close", "append", "copy", "clear", "delete", "recover":
		return Writes
	case "String":
		return Reads
	case "len":
		if MeasuresChannel(info, call, name) {
			return Writes
		}
		if syntax.AnyTerm(info.TypeOf(call.Args[0]), syntax.Is[*types.Map]) {
			return Reads
		}
	}
	return Pure
}

// ReadsSlice reports whether the conversion call copies a slice's elements.
func ReadsSlice(info *types.Info, call *ast.CallExpr) bool {
	to := info.TypeOf(call.Fun)
	return syntax.AnyTerm(info.TypeOf(call.Args[0]), syntax.Is[*types.Slice]) &&
		(syntax.AnyTerm(to, syntax.IsString) || syntax.AnyTerm(to, syntax.Is[*types.Array]))
}

// IsLocking reports whether sel selects a method that locks or unlocks a mutex, or an
// interface that may hold one.
func IsLocking(sel *types.Selection) bool {
	if sel == nil || sel.Kind() != types.MethodVal || !slices.Contains(lockingMethods, sel.Obj().Name()) {
		return false
	}
	holder, _ := syntax.Deref(syntax.MethodHolder(sel))
	if !types.IsInterface(holder) {
		return sel.Obj().Pkg().Path() == "sync"
	}
	return !slices.ContainsFunc(lockingMethods[:2], func(name string) bool {
		m := types.NewMethodSet(holder).Lookup(nil, name)
		return m == nil || !types.Identical(m.Type(), types.NewSignatureType(nil, nil, nil, nil, nil, false))
	})
}

var lockingMethods = []string{"Lock", "Unlock", "TryLock", "RLock", "RUnlock", "TryRLock"}

// These of testify's functions call back or write to their arguments, and are compiled from their source.
var activeAssertion = regexp.MustCompile(`^(Not)?(New|CollectT|Condition|ErrorAs|Eventually|HTTP|Never|Panic)`)

// isAssertion reports whether id is a function of testify that only inspects its arguments and reports to a test.
func isAssertion(id ID) bool {
	if path := id.Path(); path != "github.com/stretchr/testify/assert" && path != "github.com/stretchr/testify/require" {
		return false
	}
	name := strings.TrimPrefix(id.Name(), "Assertions.")
	return token.IsIdentifier(name) && token.IsExported(name) && !activeAssertion.MatchString(name)
}
