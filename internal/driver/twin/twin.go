// Package twin makes rewritten code fit to be read and kept: formatted by gofmt,
// with no live directive, and with only the line directives that matter.
package twin

import (
	"bytes"
	"errors"
	"fmt"
	"go/ast"
	"go/format"
	"go/parser"
	"go/token"
	"path/filepath"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/guard"
	"github.com/gotm-dev/gotm/rewrite"
)

// Readable returns the code with no build constraint and no line directives.
func Readable(code rewrite.Stored) ([]byte, error) {
	raw, err := parse("", code.Text)
	if err != nil {
		return nil, err
	}
	return format.Source(raw.cleaned(""))
}

// Positioned is Readable with line directives, which name files relative to the
// directory of source.
func Positioned(code rewrite.Stored, source string) ([]byte, error) {
	raw, err := parse(source, code.Text)
	if err != nil {
		return nil, err
	}
	text, err := format.Source(raw.cleaned(filepath.Dir(source)))
	if err != nil {
		return nil, err
	}
	tidy, err := parse(source, text)
	if err != nil {
		return nil, err
	}
	from, to := raw.anchors(), tidy.anchors()
	if len(from) != len(to) {
		return nil, errors.New("formatting changed the statements")
	}

	var out bytes.Buffer
	var last token.Position // of the anchor before
	name, shift, copied, scanned := "", 0, 0, 0
	for i, anchor := range to {
		if raw.tokens.Offset(from[i].Pos()) >= len(code.Text)-code.Support {
			break
		}
		want, line := raw.tokens.Position(from[i].Pos()), tidy.tokens.PositionFor(anchor.Pos(), false).Line
		start := tidy.tokens.Offset(tidy.tokens.LineStart(line))
		startsLine := len(bytes.TrimSpace(text[start:tidy.tokens.Offset(anchor.Pos())])) == 0
		if bytes.Contains(text[scanned:start], []byte("/*line ")) {
			name, last = "", token.Position{}
		}
		scanned = start
		matters := want.Filename != last.Filename || want.Line != last.Line || !tidy.isQuiet(anchor)
		if last = want; startsLine && matters && (want.Filename != name || want.Line != line+shift) {
			out.Write(text[copied:start])
			fmt.Fprintf(&out, "//line %s:%d\n", relative(filepath.Dir(source), want.Filename), want.Line)
			name, shift, copied = want.Filename, want.Line-line, start
		}
	}
	out.Write(text[copied:])
	// Gofmt may add lines above a directive, but none between it and its anchor.
	return format.Source(out.Bytes())
}

func relative(dir, name string) string {
	if rel, err := filepath.Rel(dir, name); err == nil {
		name = rel
	}
	return filepath.ToSlash(name)
}

type file struct {
	*ast.File
	tokens *token.File
	text   []byte
}

func parse(name string, text []byte) (*file, error) {
	fset := token.NewFileSet()
	parsed, err := parser.ParseFile(fset, name, text, parser.ParseComments|parser.SkipObjectResolution)
	if err != nil {
		return nil, err
	}
	return &file{parsed, fset.File(parsed.Pos()), text}, nil
}

// cleaned returns the text without constraints and line directives, and with each
// //tm: directive made an ordinary comment. If dir is not "", the directives within
// lines stay, and name files relative to it.
func (f *file) cleaned(dir string) []byte {
	var out []byte
	copied, constraints := 0, guard.Lines(f.File)
	for _, group := range f.Comments {
		for _, c := range group.List {
			start := f.tokens.Offset(c.Pos())
			end := start + len(c.Text)
			var replacement string
			switch {
			case strings.HasPrefix(c.Text, "//tm:"):
				replacement = "// (" + strings.TrimSpace(c.Text[2:]) + ")"
			case strings.HasPrefix(c.Text, "/*line "):
				if at := f.tokens.Position(c.End()); dir != "" {
					replacement = fmt.Sprintf("/*line %s:%d*/", relative(dir, at.Filename), at.Line)
				}
			case strings.HasPrefix(c.Text, "//line ") && (start == 0 || f.text[start-1] == '\n'), slices.Contains(constraints, c):
				end += bytes.IndexByte(f.text[end:], '\n') + 1
			default:
				continue
			}
			out, copied = append(append(out, f.text[copied:start]...), replacement...), end
		}
	}
	return append(out, f.text[copied:]...)
}
