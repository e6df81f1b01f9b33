package analysis

import (
	"go/ast"
	"go/token"
	"slices"
	"strings"

	"golang.org/x/tools/go/analysis"

	"github.com/gotm-dev/gotm/internal/front/directive"
)

// options returns what follows "//tm:atomic" in its comment, and where.
func (c *check) options(a *directive.Atomic) (string, token.Pos) {
	const name = "//tm:atomic"
	for _, file := range c.Files {
		for _, group := range file.Comments {
			if i := slices.IndexFunc(group.List, func(comment *ast.Comment) bool { return comment.Pos() == a.Pos }); i >= 0 {
				text, _, _ := strings.Cut(group.List[i].Text[len(name):], "//")
				return text, a.Pos + token.Pos(len(name))
			}
		}
	}
	return "", a.Pos
}

func (c *check) rollsBack(a *directive.Atomic) bool {
	text, _ := c.options(a)
	return strings.Contains(text, "rollback")
}

func (c *check) addRollback(a *directive.Atomic) []analysis.TextEdit {
	switch text, pos := c.options(a); {
	case c.rollsBack(a):
		return nil
	case strings.HasPrefix(text, "("):
		return []analysis.TextEdit{{Pos: pos + 1, End: pos + 1, NewText: []byte("rollback, ")}}
	default:
		return []analysis.TextEdit{{Pos: pos, End: pos, NewText: []byte("(rollback)")}}
	}
}
