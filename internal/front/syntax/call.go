package syntax

import (
	"go/ast"
	"go/types"
)

// A CallKind says how a call expression finds what it calls.
type CallKind int

const (
	Conversion CallKind = iota
	Builtin
	Static   // a declared function, or a method of a concrete type
	Abstract // a method of an interface or a type parameter
	Literal  // a function literal, called where it stands
	Value    // any other function value
)

// A Callee is what a call expression calls.
type Callee struct {
	Kind      CallKind
	Name      string           // of a Builtin
	Func      *types.Func      // for Static and Abstract; never an instance
	Selection *types.Selection // for a method
	Literal   *ast.FuncLit
}

// CalleeOf classifies call.
func CalleeOf(info *types.Info, call *ast.CallExpr) Callee {
	if info.Types[call.Fun].IsType() {
		return Callee{Kind: Conversion}
	}
	fun := Uninstantiated(info, call.Fun)
	if lit, ok := fun.(*ast.FuncLit); ok {
		return Callee{Kind: Literal, Literal: lit}
	}
	switch obj := info.Uses[Name(fun)].(type) {
	case *types.Builtin:
		return Callee{Kind: Builtin, Name: obj.Name()}
	case *types.Func:
		c := Callee{Kind: Static, Func: obj.Origin()}
		if sel, ok := fun.(*ast.SelectorExpr); ok {
			c.Selection = info.Selections[sel]
		}
		if c.Selection != nil && c.Selection.Kind() == types.MethodExpr {
			break
		}
		// A type parameter's method may be recorded as that of its one concrete type.
		if isAbstract(obj) || c.Selection != nil && IsTypeParam(c.Selection.Recv()) {
			c.Kind = Abstract
		}
		return c
	}
	return Callee{Kind: Value}
}

// SignatureOf returns the type of the function value e, or nil.
func SignatureOf(info *types.Info, e ast.Expr) *types.Signature {
	sig, _ := Core(info.TypeOf(e)).(*types.Signature)
	return sig
}

// OnlyMeasures reports whether e calls unsafe.Sizeof or its kin, which do not
// evaluate their operand even where they are not constant.
func OnlyMeasures(info *types.Info, e ast.Expr) bool {
	call, ok := e.(*ast.CallExpr)
	if !ok {
		return false
	}
	name := CalleeOf(info, call).Name
	return name == "Sizeof" || name == "Alignof" || name == "Offsetof"
}

// DirectRecover returns a call of recover in n that no function literal holds, or nil.
func DirectRecover(info *types.Info, n ast.Node) (found ast.Node) {
	ast.Inspect(n, func(n ast.Node) bool {
		if c, ok := n.(*ast.CallExpr); ok && CalleeOf(info, c).Name == "recover" {
			found = c
		}
		_, isLiteral := n.(*ast.FuncLit)
		return found == nil && !isLiteral
	})
	return found
}
