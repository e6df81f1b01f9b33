package explain

import "go/ast"

// forms names the versions of p's text that the rewriter made, the fastest first.
func (p piece) forms() (forms []string) {
	var made emitted
	for at, own := range p.ownLines() {
		if own {
			made = made.merged(p.lines[at])
		}
	}
	if made.short {
		forms = append(forms, "short")
	}
	if made.owned {
		forms = append(forms, "owner's copy")
	}
	return append(forms, "general")
}

// ownLines holds true for the lines that p shares with no literal or transaction in it.
func (p piece) ownLines() map[line]bool {
	root, own := p.nodes[p.id], map[line]bool{}
	ast.Inspect(root, func(n ast.Node) bool {
		if n == nil {
			return false
		}
		_, isLiteral := n.(*ast.FuncLit)
		inner := isLiteral || n != root && p.directives.Of(n).Atomic != nil
		for _, at := range []line{p.lineAt(n.Pos()), p.lineAt(n.End())} {
			if _, seen := own[at]; inner || !seen {
				own[at] = !inner
			}
		}
		return !inner
	})
	return own
}
