package analysis

import (
	"go/ast"
	"go/token"
	"go/types"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ast/inspector"

	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

var receivers = newCheck(&analysis.Analyzer{
	Name: "tmreceiver",
	Doc: `check for atomic methods with value receivers

The caller copies a value receiver before the transaction begins. So the method
may see half of another transaction, and its own writes are lost. The fix makes
the receiver a pointer. A struct whose fields no transaction writes is not reported.`,
	Requires: []*analysis.Analyzer{accesses},
}, func(c *check) {
	for tx := range c.transactions() {
		decl, ok := function(tx).Node().(*ast.FuncDecl)
		if !ok || decl.Recv == nil || syntax.HasPointerReceiver(c.funcOf(decl)) {
			continue
		}
		recv := c.funcOf(decl).Signature().Recv()
		if why := c.misusesCopy(tx, recv); why != "" {
			t := decl.Recv.List[0].Type
			c.report(decl.Recv.List[0].Pos(), c.pointerFix(function(tx), recv), "%s has a value receiver, which is copied before the transaction begins, %s; "+
				"make the receiver *%s", decl.Name, why, types.ExprString(t))
		}
	}
})

// pointerFix makes the receiver a pointer, if it is only used to select from.
func (c *check) pointerFix(method inspector.Cursor, recv *types.Var) []analysis.SuggestedFix {
	for cur := range method.Preorder((*ast.Ident)(nil)) {
		if _, selects := cur.Parent().Node().(*ast.SelectorExpr); !selects && c.Info.Uses[cur.Node().(*ast.Ident)] == recv {
			return nil
		}
	}
	pos := method.Node().(*ast.FuncDecl).Recv.List[0].Type.Pos()
	return []analysis.SuggestedFix{{Message: "Make the receiver a pointer", TextEdits: []analysis.TextEdit{{Pos: pos, End: pos, NewText: []byte("*")}}}}
}

// misusesCopy says what goes wrong if the transaction works on a copy of recv.
func (c *check) misusesCopy(tx inspector.Cursor, recv *types.Var) (why string) {
	fields, isStruct := recv.Type().Underlying().(*types.Struct)
	used, returned, last := false, false, token.NoPos
	for cur := range function(tx).Preorder((*ast.Ident)(nil)) {
		if c.Info.Uses[cur.Node().(*ast.Ident)] == recv {
			_, isResult := cur.Parent().Node().(*ast.ReturnStmt)
			used, returned, last = used || tx.Contains(cur), returned || isResult, cur.Node().Pos()
		}
	}
	for cur := range tx.Preorder() {
		sharing.Changes(c.Info, cur.Node(), func(e ast.Expr) {
			// A receiver that is assigned as a whole may serve as a variable, as to walk a list.
			_, isWhole := e.(*ast.Ident)
			if v, _ := sharing.Root(c.Info, e); v == recv && !returned && (!isWhole || last < cur.Node().End() && !isInLoop(cur)) {
				why = "so the write to " + types.ExprString(e) + " is lost"
			}
		})
	}
	if why != "" || !used || !isStruct {
		return why
	}
	for field := range fields.Fields() {
		if write := c.accesses().WriteOf(field); write != nil {
			return "while the one at " + c.short(write.At) + " may be writing " + field.Name()
		}
	}
	return ""
}

func isInLoop(cur inspector.Cursor) bool {
	for range cur.Enclosing((*ast.ForStmt)(nil), (*ast.RangeStmt)(nil)) {
		return true
	}
	return false
}
