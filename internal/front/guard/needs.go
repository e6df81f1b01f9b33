package guard

import (
	"go/ast"
	"go/token"
	"strings"
)

// NeededAt returns the first directive of file that plain Go would silently
// ignore, or token.NoPos. Without transactions, //tm:pure loses nothing.
func NeededAt(file *ast.File) token.Pos {
	for _, group := range file.Comments {
		for _, c := range group.List {
			if name, ok := strings.CutPrefix(c.Text, "//tm:"); ok && !strings.HasPrefix(name, "pure") {
				return c.Pos()
			}
		}
	}
	return token.NoPos
}
