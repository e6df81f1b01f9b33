package emit

import (
	"go/token"
	"regexp"
	"strconv"
	"strings"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// The printer indents each line by its depth, and measures each function literal
// by printing it, so its work grows with the cube of the nesting. Statements below
// this many blocks are therefore printed apart, from the margin again.
const maxPrintDepth = 24

// printDecl formats decl.
func printDecl(decl dst.Decl) string {
	var out strings.Builder
	writeNested(&out, decl, func(text string) string { return text })
	return out.String()
}

// printExpr formats e.
func printExpr(e dst.Expr) string {
	spec := &dst.ValueSpec{Names: []*dst.Ident{ident("_")}, Values: exprs(e)}
	return strings.TrimPrefix(printDecl(&dst.GenDecl{Tok: token.VAR, Specs: []dst.Spec{spec}}), "var _ = ")
}

// A gap stands for statements that are printed apart. No Go source has its first character.
var gap = regexp.MustCompile("\t*\x00([0-9]+)")

// writeNested writes the part of decl's text that trim leaves.
func writeNested(out *strings.Builder, decl dst.Decl, trim func(string) string) {
	deep, restore := cutDeepLists(decl)
	text := trim(ir.Print(decl))
	restore()
	done := 0
	for i := 0; i < len(deep); i++ {
		m := gap.FindStringSubmatchIndex(text[done:])
		n, _ := strconv.Atoi(text[done+m[2] : done+m[3]])
		out.WriteString(text[done : done+m[0]])
		writeNested(out, &dst.FuncDecl{Name: ident("_"), Type: closure(nil).Type, Body: block(deep[n]...)}, func(text string) string {
			return strings.Trim(text[strings.IndexByte(text, '{')+1:len(text)-1], "\n")
		})
		done += m[1]
	}
	out.WriteString(text[done:])
}

// cutDeepLists replaces the statement lists at maxPrintDepth by gaps, until restore is called.
func cutDeepLists(decl dst.Decl) (deep [][]dst.Stmt, restore func()) {
	var homes []*[]dst.Stmt
	depths := []int{0}
	dst.Inspect(decl, func(n dst.Node) bool {
		if n == nil {
			depths = depths[:len(depths)-1]
			return true
		}
		depth := depths[len(depths)-1]
		if list := statementsOf(n); list != nil {
			if depth++; depth > maxPrintDepth {
				standIn := do(ident("\x00" + strconv.Itoa(len(deep))))
				standIn.Decorations().Before, standIn.Decorations().After = dst.NewLine, dst.NewLine
				deep, homes, *list = append(deep, *list), append(homes, list), []dst.Stmt{standIn}
			}
		}
		depths = append(depths, depth)
		return true
	})
	return deep, func() {
		for i, home := range homes {
			*home = deep[i]
		}
	}
}

// statementsOf returns n's list of statements, if it has some that are not clauses.
func statementsOf(n dst.Node) (list *[]dst.Stmt) {
	switch n := n.(type) {
	case *dst.BlockStmt:
		list = &n.List
	case *dst.CaseClause:
		list = &n.Body
	case *dst.CommClause:
		list = &n.Body
	}
	if list == nil || len(*list) == 0 {
		return nil
	}
	switch (*list)[0].(type) {
	case *dst.CaseClause, *dst.CommClause:
		return nil
	}
	return list
}
