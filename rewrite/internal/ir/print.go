package ir

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/dave/dst"
	"github.com/dave/dst/decorator"
	"github.com/dave/dst/dstutil"
)

// Format returns n as text. The functions and statements within a leaf or plain Go
// are numbered, as in #1, and follow below it.
func Format(n dst.Node) string {
	p := new(printer)
	p.line(p.text(n))
	return strings.TrimSpace(p.out.String())
}

// String returns the declaration as Format would.
func (d *Decl) String() string {
	if d.Func == nil {
		return Format(&dst.DeclStmt{Decl: d.Syntax})
	}
	p := new(printer)
	p.function(d.Syntax.(*dst.FuncDecl).Name.Name+":", d.Func)
	return strings.TrimSpace(p.out.String())
}

type printer struct {
	out     strings.Builder
	depth   int
	waiting []Node // mentioned in the line being made
	numbers int
}

// line prints words, and below them what they mention.
func (p *printer) line(words ...string) {
	p.out.WriteString(strings.Repeat("    ", p.depth) + strings.Join(strings.Fields(strings.Join(words, " ")), " ") + "\n")
	waiting, first := p.waiting, p.numbers-len(p.waiting)+1
	p.waiting, p.depth = nil, p.depth+1
	for i, n := range waiting {
		if f, ok := n.(*Func); ok {
			p.function(fmt.Sprintf("#%d:", first+i), f)
		} else {
			p.under([]Stmt{n.(Stmt)}, fmt.Sprintf("#%d:", first+i))
		}
	}
	p.depth--
}

// under prints a line, and list below it.
func (p *printer) under(list []Stmt, words ...string) {
	p.line(words...)
	p.depth++
	for _, s := range list {
		p.stmt(s)
	}
	p.depth--
}

func (p *printer) optional(list []Stmt, title string) {
	if len(list) > 0 {
		p.under(list, title)
	}
}

func (p *printer) function(name string, f *Func) {
	p.under(f.Body, name, [...]string{"plain", "transactional", "short"}[f.Takes], p.text(f.Type))
}

func (p *printer) stmt(s Stmt) {
	switch s := s.(type) {
	case *Block:
		p.under(s.Body, "block")
	case *If:
		p.under(s.Then, "if", p.text(s.Cond))
		p.optional(s.Else, "else")
	case *Loop:
		p.under(s.Body, "loop", s.Label, p.after("while", s.Cond))
		p.optional(s.Renew, "renew")
		p.optional(s.Post, "post")
		p.optional(s.Fast, "fast")
	case *Range:
		p.under(s.Body, "range", s.Label, p.text(s.X), p.after("as", s.Key, s.Value))
	case *Switch:
		p.under(s.Body, "switch", s.Label, p.text(s.Tag), p.after("as", s.Binding))
	case *Case:
		p.under(s.Body, "case", p.list(s.Values...))
	case *Forms:
		p.under(s.General, "general form")
		p.optional(s.Owner, "owner's copy")
	case *Inside:
		p.under(s.Body, "if in a transaction")
	case *Glance:
		var from []dst.Expr
		for _, at := range s.From {
			from = append(from, at.Expr)
		}
		p.under(s.Else, p.list(s.Results...), ":= glance", p.list(from...), "else")
	case *Atomic:
		words := []string{"atomic", word(s.Nested, "nested"), word(s.Site.Flags&FlushBefore != 0, "flush-before"), word(s.Site.Flags&FlushAfter != 0, "flush-after")}
		for _, f := range s.Alternatives {
			words = append(words, p.text(f))
		}
		if s.Short != nil {
			words = append(words, "after", p.text(s.Short))
		} else if s.ShortCall != nil {
			words = append(words, "after", p.text(s.ShortCall))
		}
		p.line(append(words, p.after("saving", s.Saved...), p.after("into", s.Results...))...)
	case *Label:
		p.line(s.Name + ":")
	case *Branch:
		p.line(s.Tok.String(), s.Label)
	case *Abandon:
		p.line("abandon")
	case *Bail:
		p.line("bail")
	case *Return:
		p.line("return", p.list(s.Values...))
	case *Assign:
		p.line(p.list(s.Targets...), s.Tok.String(), p.list(s.Values...))
	case *Declare:
		p.line("var", p.list(s.Names...), p.text(s.Type), p.after("=", s.Values...))
	case *Do:
		p.line(p.list(s.Results...), word(len(s.Results) > 0, ":="), p.text(s.Op))
	case *Defer:
		p.line(map[bool]string{false: "defer", true: "go"}[s.Spawn], p.text(s.Op))
	case *Go:
		p.line("plain", p.text(s.Stmt))
	}
}

func word(cond bool, text string) string {
	if cond {
		return text
	}
	return ""
}

func (p *printer) list(xs ...dst.Expr) string {
	var texts []string
	for _, x := range xs {
		if x != nil {
			texts = append(texts, p.text(x))
		}
	}
	return strings.Join(texts, ", ")
}

func (p *printer) after(title string, xs ...dst.Expr) string {
	text := p.list(xs...)
	return word(text != "", title+" "+text)
}

var (
	modeNames = [...]string{Fast: ".fast", Logged: ".logged", Direct: ".direct"}
	kindNames = [...]string{"plain", "clone", "short", "value", "method", "model"}
	comments  = regexp.MustCompile(`"(\\.|[^"\\\n])*"|(/\*(?s:.*?)\*/|//.*)`)
)

func (p *printer) text(n dst.Node) string {
	switch n := n.(type) {
	case nil:
		return ""
	case *Func, Stmt:
		p.waiting, p.numbers = append(p.waiting, n.(Node)), p.numbers+1
		return fmt.Sprint("#", p.numbers)
	case *Load:
		return "load" + modeNames[n.Mode] + " " + p.text(n.Expr)
	case *Store:
		return fmt.Sprint("store", modeNames[n.Mode], " ", p.text(n.Expr), " ", n.Tok, " ", p.text(n.Value))
	case *MapLoad:
		return fmt.Sprintf("lookup%s %s[%s]", modeNames[n.Mode], p.text(n.Map), p.text(n.Key))
	case *MapStore:
		return fmt.Sprintf("insert%s %s[%s] %s %s", modeNames[n.Mode], p.text(n.Map), p.text(n.Key), n.Tok, p.text(n.Value))
	case *Alloc:
		return "alloc " + p.text(n.Value)
	case *Poll:
		return "poll " + p.after("by", n.Counter)
	case *Call:
		name := p.text(n.Fun) + n.Model
		if n.Method != nil {
			name += "." + n.Method.Func.Name()
		}
		return fmt.Sprintf("call %s %s(%s%s)", kindNames[n.Kind], name, p.list(n.Args...), word(n.Spread, "..."))
	case *Intrinsic:
		return "@" + n.Op.Name + word(len(n.Args) > 0, "("+p.list(n.Args...)+")")
	}
	n = Translate(n, func(own Node, at *dstutil.Cursor) {
		if name := dst.NewIdent(p.text(own)); isStmt(own) {
			at.Replace(&dst.ExprStmt{X: name})
		} else {
			at.Replace(name)
		}
	})
	s, ok := n.(dst.Stmt)
	if !ok {
		s = &dst.ExprStmt{X: n.(dst.Expr)}
	}
	text := Print(&dst.FuncDecl{Name: dst.NewIdent("_"), Type: &dst.FuncType{}, Body: &dst.BlockStmt{List: []dst.Stmt{s}}})
	text = comments.ReplaceAllStringFunc(text, func(found string) string { return word(found[0] == '"', found) })
	return strings.ReplaceAll(strings.TrimSpace(text[strings.IndexByte(text, '{')+1:len(text)-1]), "\n", " ")
}

func isStmt(n Node) bool {
	_, ok := n.(Stmt)
	return ok
}

// Print formats a declaration that is all Go.
func Print(decl dst.Decl) string {
	var text strings.Builder
	if err := decorator.Fprint(&text, &dst.File{Name: dst.NewIdent("p"), Decls: []dst.Decl{decl}}); err != nil {
		panic(err)
	}
	return strings.TrimSpace(strings.TrimPrefix(text.String(), "package p"))
}
