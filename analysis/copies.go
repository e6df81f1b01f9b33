package analysis

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ast/inspector"

	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

var escapes = newCheck(&analysis.Analyzer{
	Name: "tmescape",
	Doc: `check for a shared map or slice that leaves a transaction

A copy of a map or slice has the same elements, so whoever gets it uses them
outside a transaction while others change them. The fix clones it. One that the
transaction unlinks, or whose elements no transaction writes, is not reported.`,
	Requires: []*analysis.Analyzer{accesses},
}, func(c *check) {
	for _, e := range c.accesses().Escapes {
		i := slices.IndexFunc(c.functions, func(decl inspector.Cursor) bool { return within(decl.Node(), e.Node.Pos()) })
		if c.isAlwaysNested(c.functions[i]) {
			continue
		}
		kind, library, copier := "slice", "slices", "Clone"
		switch syntax.Core(e.Type).(type) {
		case *types.Map:
			kind, library = "map", "maps"
		case *types.Signature:
			kind, copier, e.Whole = "iterator", "Collect", false
		}
		var fixes []analysis.SuggestedFix
		if cur, _ := c.functions[i].FindNode(e.Node); e.Whole {
			fixes = c.cloneFix(cur, library)
		}
		c.report(e.Node.Pos(), fixes, "%s escapes: the %s will be used outside the transaction, while the one at %s changes its elements; "+
			"hand out a copy, as from %s.%s", e.Text, kind, c.short(e.Write.At), library, copier)
	}
})

// cloneFix wraps the value that is returned, sent, or assigned to the name at cur.
func (c *check) cloneFix(cur inspector.Cursor, library string) []analysis.SuggestedFix {
	e, ok := cur.Node().(ast.Expr)
	switch s := cur.Parent().Node().(type) {
	case *ast.ReturnStmt, *ast.SendStmt:
	case *ast.AssignStmt:
		if ok = len(s.Lhs) == len(s.Rhs); ok {
			e = s.Rhs[slices.Index(s.Lhs, e)]
		}
	default:
		ok = false
	}
	if !ok {
		return nil
	}
	edits := []analysis.TextEdit{{Pos: e.Pos(), End: e.Pos(), NewText: []byte(library + ".Clone(")}, {Pos: e.End(), End: e.End(), NewText: []byte(")")}}
	switch _, obj := c.Types.Scope().Innermost(e.Pos()).LookupParent(library, e.Pos()); obj := obj.(type) {
	case nil:
		for file := range cur.Enclosing((*ast.File)(nil)) {
			edits = append(edits, importEdit(file.Node().(*ast.File), library))
		}
	case *types.PkgName:
		if obj.Imported().Path() != library {
			return nil
		}
	default:
		return nil
	}
	return []analysis.SuggestedFix{{Message: "Clone it", TextEdits: edits}}
}

func importEdit(file *ast.File, path string) analysis.TextEdit {
	pos, text := file.Name.End(), "\n\nimport \""+path+"\""
	if decl, ok := file.Decls[0].(*ast.GenDecl); ok && len(file.Imports) > 0 && decl.Lparen.IsValid() {
		pos, text = decl.Lparen+1, "\n\t\""+path+"\""
	}
	return analysis.TextEdit{Pos: pos, End: pos, NewText: []byte(text)}
}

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
		if !ok || decl.Recv == nil {
			continue
		}
		recv := c.funcOf(decl).Signature().Recv()
		if why := c.misusesCopy(tx, recv); why != "" {
			t := decl.Recv.List[0].Type
			fix := analysis.SuggestedFix{Message: "Make the receiver a pointer", TextEdits: []analysis.TextEdit{{Pos: t.Pos(), End: t.Pos(), NewText: []byte("*")}}}
			c.report(decl.Recv.List[0].Pos(), []analysis.SuggestedFix{fix}, "%s has a value receiver, which is copied before the transaction begins, %s; "+
				"make the receiver *%s", decl.Name, why, types.ExprString(t))
		}
	}
})

// misusesCopy says what goes wrong if the transaction works on a copy of recv.
func (c *check) misusesCopy(tx inspector.Cursor, recv *types.Var) (why string) {
	fields, isStruct := recv.Type().Underlying().(*types.Struct)
	if !isStruct && !syntax.Is[*types.Array](recv.Type().Underlying()) {
		return ""
	}
	used, returned := false, false
	for cur := range function(tx).Preorder((*ast.Ident)(nil)) {
		if c.Info.Uses[cur.Node().(*ast.Ident)] == recv {
			_, isResult := cur.Parent().Node().(*ast.ReturnStmt)
			used, returned = used || tx.Contains(cur), returned || isResult
		}
	}
	for cur := range tx.Preorder() {
		sharing.Changes(c.Info, cur.Node(), func(e ast.Expr) {
			if v, _ := sharing.Root(c.Info, e); v == recv && !returned {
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
