package rewrite

import (
	"bytes"
	"fmt"
	"go/token"
	"go/version"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/dave/dst"
)

// minVersion is the oldest language version that generated code compiles under,
// and the oldest that a build constraint can select.
const minVersion = "go1.21"

var byteOrderMark = []byte("\xef\xbb\xbf")

// render returns the file's new text.
func (f *fileRewriter) render() []byte {
	p := f.newSplicer()
	p.writeFile()
	p.writeAdded()
	p.writeSupport()
	return slices.Concat(p.header(), p.importDecl(), p.out.Bytes())
}

// A splicer writes a file as pieces of its old text and new declarations.
type splicer struct {
	*fileRewriter
	tokens *token.File
	out    bytes.Buffer
	offset int            // how much of the old text is dealt with
	at     token.Position // where the compiler takes the present line of a declaration to be
}

func (f *fileRewriter) newSplicer() *splicer {
	return &splicer{fileRewriter: f, tokens: f.pkg.Fset.File(f.file.Pos())}
}

// writeFile writes what follows the package's name, with the replacements made.
func (p *splicer) writeFile() {
	p.offset = p.tokens.Offset(p.file.Name.End())
	p.resume()
	for _, r := range p.replaced {
		p.copyTo(r.origin.Pos())
		p.at = p.pkg.Fset.Position(r.origin.Pos())
		p.writeDecl(r.decl)
		p.offset = p.tokens.Offset(r.origin.End())
		p.resume()
	}
	p.out.Write(p.text[p.offset:])
}

func (p *splicer) writeAdded() {
	for _, a := range p.added {
		p.out.WriteString("\n\n")
		p.pointAt(p.pkg.Fset.Position(a.origin.Pos()))
		p.writeDecl(a.decl)
	}
}

func (p *splicer) writeSupport() {
	if len(p.support) > 0 {
		p.out.WriteString("\n\n")
		p.pointAt(p.pkg.Fset.Position(p.file.Package))
		p.out.WriteString(strings.Join(p.support, "\n\n"))
	}
	p.out.WriteByte('\n')
}

// head returns the text up to the package's name.
func (p *splicer) head() []byte {
	head := bytes.TrimPrefix(p.text[:p.tokens.Offset(p.file.Name.End())], byteOrderMark)
	return fmt.Appendf(nil, "//line %s:1:1\n%s", p.tokens.Name(), head)
}

// header is head, with a language version that generated code compiles under.
func (p *splicer) header() []byte {
	if !p.hasOldVersion() {
		return p.head()
	}
	head := bytes.ReplaceAll(p.head(), []byte("//go:build"), []byte("// go build"))
	return fmt.Appendf(nil, "//go:build %s\n\n%s", minVersion, head)
}

func (f *fileRewriter) hasOldVersion() bool {
	v := f.info.FileVersions[f.file]
	return v != "" && version.Compare(v, minVersion) < 0
}

func (p *splicer) copyTo(pos token.Pos) {
	end := p.tokens.Offset(pos)
	p.out.Write(p.text[p.offset:end])
	p.offset = end
}

// importDecl declares the added imports that the text uses. Some were asked for by
// code that was then dropped.
func (p *splicer) importDecl() []byte {
	decl := []byte("\n\nimport (\n")
	for _, path := range slices.Sorted(maps.Keys(p.imports)) {
		if name := p.imports[path]; name == "_" || bytes.Contains(p.out.Bytes(), []byte(name+".")) {
			decl = fmt.Appendf(decl, "\t%s %q\n", name, path)
		}
	}
	return append(decl, ')')
}

// resume makes the old text from the present offset on have its own positions again.
func (p *splicer) resume() {
	rest, _, more := bytes.Cut(p.text[p.offset:], []byte("\n"))
	if trimmed := bytes.TrimSpace(rest); len(trimmed) > 0 && !bytes.HasPrefix(trimmed, []byte("//")) {
		pos := p.tokens.Position(p.tokens.Pos(p.offset))
		fmt.Fprintf(&p.out, "/*line %s:%d:%d*/", pos.Filename, pos.Line, max(pos.Column, 1))
		return
	}
	if p.offset += len(rest); more {
		p.offset++
	}
	p.out.Write(rest)
	p.out.WriteByte('\n')
	if p.offset < len(p.text) {
		p.pointAt(p.tokens.Position(p.tokens.Pos(p.offset)))
	}
}

// pointAt gives the next line the position pos.
func (p *splicer) pointAt(pos token.Position) {
	fmt.Fprintf(&p.out, "//line %s:%d\n", pos.Filename, max(pos.Line, 1))
	p.at = pos
}

// marker starts the comments that tie a generated statement to a position.
func (f *fileRewriter) marker() string { return "//" + f.names.local("at:") }

// operatorMarker starts those that tie the next token to one.
func (f *fileRewriter) operatorMarker() string { return "/*" + f.names.local("at:") }

func (f *fileRewriter) markerAt(pos token.Pos) string {
	return f.operatorMarker() + strconv.Itoa(int(pos)) + "*/"
}

// mark ties s, which stands on its own line, to pos.
func (f *fileRewriter) mark(s dst.Stmt, pos token.Pos) {
	decs := s.Decorations()
	if decs.Before == dst.None {
		decs.Before = dst.NewLine
	}
	if decs.After == dst.None {
		decs.After = dst.NewLine
	}
	if n := len(decs.Start); pos.IsValid() && (n == 0 || !strings.HasPrefix(decs.Start[n-1], f.marker())) {
		if n > 0 && strings.HasPrefix(decs.Start[n-1], "/*") {
			decs.Start.Append("\n")
		}
		decs.Start.Append(f.marker() + strconv.Itoa(int(pos)))
	}
}

// writeDecl prints decl, and turns its markers into the line directives that are needed.
func (p *splicer) writeDecl(decl dst.Decl) {
	first := true
	for line := range strings.Lines(printDecl(decl)) {
		digits, isMarker := strings.CutPrefix(strings.TrimSpace(line), p.marker())
		n, err := strconv.Atoi(digits)
		if !isMarker || err != nil {
			p.writeLine(line)
		} else if pos := p.pkg.Fset.Position(token.Pos(n)); !first && (pos.Line != p.at.Line || pos.Filename != p.at.Filename) {
			p.pointAt(pos)
		}
		first = false
	}
}

// writeLine does the same for the markers of the operators in line.
func (p *splicer) writeLine(line string) {
	for {
		before, rest, found := strings.Cut(line, p.operatorMarker())
		digits, after, _ := strings.Cut(rest, "*/")
		n, err := strconv.Atoi(digits)
		if !found || err != nil {
			break
		}
		p.out.WriteString(before)
		if pos := p.pkg.Fset.Position(token.Pos(n)); pos.Line != p.at.Line || pos.Filename != p.at.Filename {
			fmt.Fprintf(&p.out, "/*line %s:%d*/", pos.Filename, max(pos.Line, 1))
			p.at = pos
		}
		line = after
	}
	p.out.WriteString(line)
	p.at.Line++
}
