package directive

import (
	"errors"
	"go/ast"
	"go/parser"
	"go/scanner"
	"go/token"
	"go/types"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// isolated parses c's place expressions and checks them in the scope at pos.
func (f *finder) isolated(c comment, pos token.Pos) (*Isolated, *Problem) {
	iso := &Isolated{Pos: c.pos}
	switch strings.TrimSpace(c.args) {
	case "*":
		return iso, nil
	case "":
		return nil, problem(c.pos, "%s needs a list of places, or (*) for all", c)
	}
	// A call is the one expression that holds a list.
	const opening = "f("
	fset := f.pkg.Fset
	inComment := func(offset int) token.Pos {
		return c.argsPos + token.Pos(min(max(offset-len(opening), 0), len(c.args)))
	}
	parsed, err := parser.ParseExprFrom(fset, "", opening+c.args+")", parser.SkipObjectResolution)
	if list, ok := errors.AsType[scanner.ErrorList](err); ok {
		return nil, problem(inComment(list[0].Pos.Offset), "syntax error in %s: %s", c, list[0].Msg)
	}
	call, ok := parsed.(*ast.CallExpr)
	if !ok || call.Ellipsis.IsValid() || int(call.Lparen-call.Pos()) != len(opening)-1 {
		return nil, problem(c.argsPos, "%s needs a list of places, or (*) for all", c)
	}
	for _, e := range call.Args {
		if err := types.CheckExpr(fset, f.pkg.Types, pos, e, f.pkg.Info); err != nil {
			typeErr, _ := errors.AsType[types.Error](err)
			return nil, problem(inComment(int(typeErr.Pos-call.Pos())), "%s", typeErr.Msg)
		}
		if tv := f.pkg.Info.Types[e]; !tv.IsValue() || !isPlace(tv.Type, true) {
			return nil, problem(inComment(int(e.Pos()-call.Pos())),
				"%s (type %s) is not a place: want an integer, a tm.Place, a pointer, or a slice of those",
				types.ExprString(e), types.TypeString(tv.Type, types.RelativeTo(f.pkg.Types)))
		}
	}
	iso.Places = call.Args
	return iso, nil
}

func isPlace(t types.Type, maySlice bool) bool {
	switch u := syntax.Core(t).(type) {
	case *types.Basic:
		return u.Info()&types.IsInteger != 0
	case *types.Pointer:
		return true
	case *types.Slice:
		return maySlice && isPlace(u.Elem(), false)
	}
	return syntax.AllTerms(t, syntax.IsInteger)
}
