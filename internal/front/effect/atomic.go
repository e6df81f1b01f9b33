package effect

import (
	"go/ast"
	"go/token"
	"go/types"
	"strings"
	"sync"

	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// atomicRows has the models of package sync/atomic.
func atomicRows() (rows []row) {
	const everyType = "Load Store Swap CompareAndSwap"
	add := func(name, runtime string) { rows = append(rows, row{name, replaced(runtime, Writes)}) }
	for op := range strings.FieldsSeq(everyType + " Add And Or") {
		for t := range strings.FieldsSeq("Int32 Int64 Uint32 Uint64 Uintptr") {
			add(t+"."+op, "Atomic"+t+"."+op)
			add(op+t, "Bare"+t+"."+op)
		}
	}
	for op := range strings.FieldsSeq(everyType) {
		add("Bool."+op, "AtomicBool."+op)
		add("Value."+op, "AtomicValue."+op)
		add("Pointer."+op, "Pointer"+op)
		add(op+"Pointer", "BarePointer."+op)
	}
	return rows
}

// syncMapRows has the models of sync.Map.
func syncMapRows() (rows []row) {
	for op := range strings.FieldsSeq("Load Store Delete Swap LoadOrStore LoadAndDelete CompareAndSwap CompareAndDelete Clear Range") {
		rows = append(rows, row{"Map." + op, replaced("SyncMap."+op, Writes)})
	}
	return rows
}

// A transaction's writes to an atomic are not in memory until it commits. So it must
// also tell the runtime when it uses one as an ordinary variable.

// A bareAtomic is a variable or field whose address the package passes to sync/atomic;
// or with indirect set, what that points to or has as its elements.
type bareAtomic struct {
	v        *types.Var
	indirect bool
}

func bareAtomicOf(info *types.Info, e ast.Expr) (b bareAtomic) {
	switch x := ast.Unparen(e).(type) {
	case *ast.IndexExpr:
		e, b.indirect = x.X, true
	case *ast.StarExpr:
		e, b.indirect = x.X, true
	}
	if v, ok := info.Uses[syntax.Name(ast.Unparen(e))].(*types.Var); ok {
		b.v = v.Origin()
	}
	return b
}

var bareAtomics = source.Fact[map[bareAtomic]bool]{Find: func(pkg *source.Package) map[bareAtomic]bool {
	found := map[bareAtomic]bool{}
	for _, file := range pkg.Files {
		for n := range ast.Preorder(file) {
			call, ok := n.(*ast.CallExpr)
			if !ok || len(call.Args) == 0 {
				continue
			}
			fn, ok := pkg.Info.Uses[syntax.Name(call.Fun)].(*types.Func)
			if !ok || fn.Pkg() == nil || fn.Pkg().Path() != "sync/atomic" || fn.Signature().Recv() != nil {
				continue
			}
			if b := bareAtomicOf(pkg.Info, pointee(pkg.Info, call.Args[0])); b.v != nil {
				found[b] = true
			}
		}
	}
	return found
}}

// pointee returns an expression for what the pointer e points to, looking through conversions.
func pointee(info *types.Info, e ast.Expr) ast.Expr {
	switch x := ast.Unparen(e).(type) {
	case *ast.UnaryExpr:
		if x.Op == token.AND {
			return x.X
		}
	case *ast.CallExpr:
		if info.Types[x.Fun].IsType() {
			return pointee(info, x.Args[0])
		}
	}
	return &ast.StarExpr{X: e}
}

// IsBareAtomic reports whether e is a number or a pointer whose address pkg passes to sync/atomic.
func IsBareAtomic(pkg *source.Package, e ast.Expr) bool {
	known := bareAtomics.Of(pkg)
	if len(known) == 0 || !known[bareAtomicOf(pkg.Info, e)] {
		return false
	}
	switch t := pkg.Info.TypeOf(e).Underlying().(type) {
	case *types.Basic:
		return t.Kind() == types.UnsafePointer || t.Info()&(types.IsInteger|types.IsFloat) != 0 &&
			t.Kind() != types.Int8 && t.Kind() != types.Uint8 && t.Kind() != types.Int16 && t.Kind() != types.Uint16
	case *types.Pointer:
		return true
	}
	return false
}

// HoldsAtomics reports whether a variable of type t is or has an atomic.
func HoldsAtomics(pkg *source.Package, t types.Type) bool { return holders.Of(pkg).holds(t) }

var holders = source.Fact[*atomicHolders]{Find: func(pkg *source.Package) *atomicHolders {
	return &atomicHolders{bare: bareAtomics.Of(pkg)}
}}

type atomicHolders struct {
	bare  map[bareAtomic]bool
	known sync.Map // of *types.Struct to bool
}

func (h *atomicHolders) holds(t types.Type) bool {
	if t == nil {
		return false
	}
	if named, ok := types.Unalias(t).(*types.Named); ok && named.Obj().Pkg() != nil {
		if path := named.Obj().Pkg().Path(); path == "sync/atomic" || path == "sync" {
			return path == "sync/atomic" || named.Obj().Name() == "Once" || named.Obj().Name() == "Map"
		}
	}
	switch t := t.Underlying().(type) {
	case *types.Array:
		return h.holds(t.Elem())
	case *types.Struct:
		if answer, ok := h.known.Load(t); ok {
			return answer.(bool)
		}
		answer := false
		for field := range t.Fields() {
			_, isArray := field.Type().Underlying().(*types.Array)
			answer = answer || h.bare[bareAtomic{field.Origin(), isArray}] || h.holds(field.Type())
		}
		h.known.Store(t, answer)
		return answer
	}
	return false
}
