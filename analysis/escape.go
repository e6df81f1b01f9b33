package analysis

import (
	"go/ast"
	"go/types"
	"slices"

	"golang.org/x/tools/go/analysis"
	"golang.org/x/tools/go/ast/inspector"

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
