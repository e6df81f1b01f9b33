package emit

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

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// minVersion is the oldest language version that generated code compiles under,
// and the oldest that a build constraint can select.
const minVersion = "go1.21"

var byteOrderMark = []byte("\xef\xbb\xbf")

// File returns the new text of a file, given the old.
func File(pkg *source.Package, file *ir.File, text []byte) []byte {
	p := newSplicer(pkg, file, text)
	p.writeFile()
	p.writeAdded()
	p.writeSupport()
	return slices.Concat(p.header(), p.importDecl(), p.out.Bytes())
}

// A splicer writes a file as pieces of its old text and new declarations.
type splicer struct {
	*emitter
	pkg    *source.Package
	text   []byte
	tokens *token.File
	decls  []dst.Decl // for each of the file's

	out    bytes.Buffer
	offset int            // how much of the old text is dealt with
	at     token.Position // where the compiler takes the present line of a declaration to be
}

func newSplicer(pkg *source.Package, file *ir.File, text []byte) *splicer {
	if file.Annotated {
		file.Imports[effect.RuntimePath+"/boot"] = "_"
	}
	e := &emitter{file: file, supplied: map[string]string{}}
	return &splicer{emitter: e, pkg: pkg, text: text, tokens: pkg.Fset.File(file.Source.Pos()), decls: e.declarations()}
}

// writeFile writes what follows the package's name, with the replacements made.
func (p *splicer) writeFile() {
	p.offset = p.tokens.Offset(p.file.Source.Name.End())
	p.resume()
	for i, d := range p.file.Decls {
		if d.Replaces {
			p.copyTo(d.Origin.Pos())
			p.at = p.pkg.Fset.Position(d.Origin.Pos())
			p.writeDecl(p.decls[i])
			p.offset = p.tokens.Offset(d.Origin.End())
			p.resume()
		}
	}
	p.out.Write(p.text[p.offset:])
}

func (p *splicer) writeAdded() {
	for i, d := range p.file.Decls {
		if !d.Replaces {
			p.out.WriteString("\n\n")
			p.pointAt(p.pkg.Fset.Position(d.Origin.Pos()))
			p.writeDecl(p.decls[i])
		}
	}
}

func (p *splicer) writeSupport() {
	if len(p.support) > 0 {
		p.out.WriteString("\n\n")
		p.pointAt(p.pkg.Fset.Position(p.file.Source.Package))
		p.out.WriteString(strings.Join(p.support, "\n\n"))
	}
	p.out.WriteByte('\n')
}

// head returns the text up to the package's name.
func (p *splicer) head() []byte {
	head := bytes.TrimPrefix(p.text[:p.tokens.Offset(p.file.Source.Name.End())], byteOrderMark)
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

func (p *splicer) hasOldVersion() bool {
	v := p.pkg.Info.FileVersions[p.file.Source]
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
	for _, path := range slices.Sorted(maps.Keys(p.file.Imports)) {
		if name := p.file.Imports[path]; name == "_" || bytes.Contains(p.out.Bytes(), []byte(name+".")) {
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

// writeDecl prints decl, and turns its markers into the line directives that are needed.
func (p *splicer) writeDecl(decl dst.Decl) {
	first := true
	for line := range strings.Lines(printDecl(decl)) {
		digits, isMarker := strings.CutPrefix(strings.TrimSpace(line), p.file.Names.LineMarker())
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
		before, rest, found := strings.Cut(line, p.file.Names.TokenMarker())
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
