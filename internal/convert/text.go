package convert

import (
	"bytes"
	"cmp"
	"go/ast"
	"go/token"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/tools/go/ast/inspector"
)

// An edit replaces a span of source. Its text may render parts of that span, with the edits in
// them, so code that moves keeps its comments and its layout.
type edit struct {
	span
	text      func() string
	rendering bool
}

// gap stands where code was taken out. No Go source has that character.
const gap = "\x00"

func (e *editor) rewrite(s span, text func() string) {
	e.edits = append(e.edits, &edit{span: s, text: text})
}

func (e *editor) replace(s span, text string) { e.rewrite(s, func() string { return text }) }

func (e *editor) source(pos, end token.Pos) string {
	i := e.fileIndex(pos)
	return string(e.Texts[i][pos-e.Files[i].FileStart : end-e.Files[i].FileStart])
}

// restOfLine returns the text from pos to the end of its line.
func (e *editor) restOfLine(pos token.Pos) string {
	i := e.fileIndex(pos)
	line, _, _ := bytes.Cut(e.Texts[i][pos-e.Files[i].FileStart:], []byte("\n"))
	return string(line)
}

// past returns the end of a comma, a semicolon or a remark, if that follows pos on its line.
func (e *editor) past(pos token.Pos, mark string) token.Pos {
	line := e.restOfLine(pos)
	rest, ok := strings.CutPrefix(strings.TrimLeft(line, " \t"), mark)
	if !ok {
		return pos
	} else if mark == "//" {
		rest = ""
	}
	return pos + token.Pos(len(line)-len(rest))
}

// sortEdits puts each edit before those within it. Of two with one span, the later is the outer.
func (e *editor) sortEdits() {
	slices.Reverse(e.edits)
	slices.SortStableFunc(e.edits, func(a, b *edit) int { return cmp.Or(cmp.Compare(a.pos, b.pos), cmp.Compare(b.end, a.end)) })
}

// render returns the source from pos to end, as edited.
func (e *editor) render(pos, end token.Pos) string {
	var out strings.Builder
	first, _ := slices.BinarySearchFunc(e.edits, pos, func(ed *edit, pos token.Pos) int { return cmp.Compare(ed.pos, pos) })
	for _, ed := range e.edits[first:] {
		if ed.pos >= end {
			break
		} else if ed.pos >= pos && ed.end <= end && !ed.rendering {
			ed.rendering = true
			out.WriteString(e.source(pos, ed.pos) + ed.text())
			pos, ed.rendering = ed.end, false
		}
	}
	return out.String() + e.source(pos, end)
}

// endOf returns where s ends, with its semicolon or its remark.
func (e *editor) endOf(s ast.Node) token.Pos { return e.past(e.past(s.End(), ";"), "//") }

var aboutLocks = regexp.MustCompile(`(?i)mutex|lock|guard|protect|synchroni[sz]|\bmu\b|\bcond\b`)

// editGone makes the edits that take out what is gone. The comments of statements stay.
func (e *editor) editGone() {
	e.root.Inspect(nil, func(cur inspector.Cursor) bool {
		if group, ok := cur.Node().(*ast.GenDecl); ok && !e.gone[group] {
			e.ungroup(group)
		}
		if !e.gone[cur.Node()] {
			return true
		}
		s := spanOf(cur.Node())
		withComments := func(doc *ast.CommentGroup, names ...*ast.Ident) {
			if doc != nil && (aboutLocks.MatchString(doc.Text()) || slices.ContainsFunc(names, func(id *ast.Ident) bool { return strings.HasPrefix(doc.Text(), id.Name+" ") })) {
				s.pos = doc.Pos()
			}
			s.end = e.past(e.past(e.past(s.end, ","), ";"), "//")
		}
		switch n := cur.Node().(type) {
		case *ast.Field:
			withComments(n.Doc, n.Names...)
		case *ast.ValueSpec:
			withComments(n.Doc, n.Names...)
		case *ast.ImportSpec:
			withComments(n.Doc)
		case *ast.FuncDecl:
			withComments(n.Doc, n.Name)
		case *ast.GenDecl:
			if spec, ok := n.Specs[0].(*ast.ValueSpec); ok {
				withComments(n.Doc, spec.Names...)
			} else {
				withComments(nil)
			}
		case *ast.DeclStmt:
			withComments(n.Decl.(*ast.GenDecl).Doc)
		case ast.Stmt:
			s.end = e.past(s.end, ";")
		default:
			s = e.spanOfElement(cur)
		}
		e.replace(s, gap+e.commentsIn(cur.Node()))
		return false
	})
}

// ungroup takes the parentheses from a declaration that is left with one variable.
func (e *editor) ungroup(group *ast.GenDecl) {
	kept := slices.DeleteFunc(slices.Clone(group.Specs), func(spec ast.Spec) bool { return e.gone[spec] })
	if len(kept) != 1 || len(group.Specs) == 1 || group.Tok != token.VAR {
		return
	}
	e.rewrite(span{group.Lparen, group.End()}, func() string {
		inner := strings.TrimSpace(closeGaps(e.render(group.Lparen+1, group.Rparen)))
		if strings.HasPrefix(inner, "/") || strings.Contains(inner, "\n") {
			return e.render(group.Lparen, group.End())
		}
		return inner
	})
}

// commentsIn returns the comments within a statement that is gone.
func (e *editor) commentsIn(n ast.Node) (text string) {
	if is[ast.Stmt](n) && !is[*ast.DeclStmt](n) {
		for _, group := range e.Files[e.fileIndex(n.Pos())].Comments {
			if spanOf(n).has(group.Pos()) {
				text += e.source(group.Pos(), group.End()) + "\n" + gap
			}
		}
	}
	return text
}

// spanOfElement returns that of an element of a list, with one comma.
func (e *editor) spanOfElement(cur inspector.Cursor) span {
	kind, _ := cur.ParentEdge()
	isLast, s := true, spanOf(cur.Node())
	for next, ok := cur.NextSibling(); ok; next, ok = next.NextSibling() {
		if k, _ := next.ParentEdge(); k == kind && !e.gone[next.Node()] {
			isLast = false
		}
	}
	if parent := cur.Parent().Node(); !isLast || is[*ast.CallExpr](parent) || is[*ast.CompositeLit](parent) {
		return span{s.pos, e.past(s.end, ",")}
	}
	previous, _ := cur.PrevSibling()
	return span{previous.Node().End(), s.end}
}

// closeGaps removes the lines that hold nothing else, and a blank line that is then next to a bracket.
func closeGaps(text string) string {
	var lines []string
	afterGap := false
	for line := range strings.Lines(text) {
		code := strings.TrimSpace(strings.ReplaceAll(line, gap, ""))
		previous := ""
		if len(lines) > 0 {
			previous = strings.TrimSpace(last(lines))
		}
		switch {
		case code == "" && strings.Contains(line, gap):
			afterGap = true
			continue
		case afterGap && code == "" && (previous == "" || strings.ContainsAny(previous[len(previous)-1:], "{(:")):
			continue
		case afterGap && code != "" && previous == "" && len(lines) > 0 && strings.ContainsAny(code[:1], "})"):
			lines = lines[:len(lines)-1]
		}
		lines, afterGap = append(lines, strings.ReplaceAll(line, gap, "")), afterGap && code == ""
	}
	return strings.Join(lines, "")
}
