package rewrite

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"hash/fnv"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/dave/dst"
	"github.com/dave/dst/decorator"

	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A fileRewriter gathers the changes to one file. All that it adds serves this
// file alone, so files with different build constraints do not depend on each other.
type fileRewriter struct {
	*packageRewriter
	file     *ast.File
	text     []byte
	tag      string // tells this file's package-level names from those of others
	oldLoops bool
	early    bool // initializers refer to the declaration being rewritten
	generic  bool // that declaration has type parameters
	lifted   liftedDecls
	outline

	decorated   map[ast.Node]dst.Node
	undecorated map[dst.Node]ast.Node
	weights     map[ast.Expr]weight
	beforeCalls map[ast.Expr]bool // see precedesCall
	spanning    map[ast.Expr]bool // see spansLines

	funcDecls    map[types.Object]*ast.FuncDecl
	shorts       map[*types.Func]string // see shortFunc
	shortDepth   int
	shortLookups map[ast.Stmt]int    // for the body of each short form; see maxShortLookups
	lasting      map[*types.Var]bool // see outlivesPanic

	replaced []placedDecl
	added    []placedDecl
	support  []string          // package-level declarations, as text
	supplied map[string]string // the names that support declares, by purpose
	imports  map[string]string // added imports, by path
}

// A placedDecl is a new declaration, and the one it replaces or is derived from.
type placedDecl struct {
	origin ast.Node
	decl   dst.Decl
}

func (r *packageRewriter) newFileRewriter(file *ast.File, text []byte) *fileRewriter {
	h := fnv.New32a()
	h.Write([]byte(filepath.Base(r.pkg.Fset.Position(file.Package).Filename)))
	tag := fmt.Sprintf("%04x", h.Sum32()&0xffff)
	for r.fileTags[tag] {
		tag += "x"
	}
	r.fileTags[tag] = true
	return &fileRewriter{
		packageRewriter: r, file: file, text: text, tag: tag,
		oldLoops: syntax.SharesLoopVariables(r.info, file),
		weights:  map[ast.Expr]weight{}, supplied: map[string]string{}, imports: map[string]string{},
		shortLookups: map[ast.Stmt]int{},
	}
}

func (f *fileRewriter) rewrite() {
	if _, annotated := f.directives.Files[f.file]; annotated {
		f.imports[effect.RuntimePath+"/boot"] = "_"
	}
	early := f.usedByInitializers()
	for _, decl := range f.file.Decls {
		if excess := f.directives.Excess[decl]; excess != nil {
			f.leaveAlone(decl, excess)
			continue
		}
		f.early, f.generic, f.lifted = early[decl], false, f.declsToLift(decl)
		switch decl := decl.(type) {
		case *ast.FuncDecl:
			f.funcDecl(decl)
		case *ast.GenDecl:
			f.genDecl(decl)
		}
		f.registerTwins(decl)
		f.registerUnnamedEmbedders(decl)
	}
}

// leaveAlone refuses decl, which passes a limit, unless it is right as it stands.
func (f *fileRewriter) leaveAlone(decl ast.Decl, excess *directive.Problem) {
	g := &generator{fileRewriter: f}
	for n := range ast.Preorder(decl) {
		if g.touchesStrong(n) {
			f.errorf(excess.Pos, "%s", directive.Refusal(excess).Message)
			return
		}
	}
}

func (f *fileRewriter) changed() bool {
	return len(f.replaced)+len(f.added)+len(f.support)+len(f.imports) > 0
}

func (f *fileRewriter) genDecl(decl *ast.GenDecl) {
	switch decl.Tok {
	case token.VAR:
		if g := f.newGenerator(decl); g.needsPlainEdits(decl) {
			f.replace(decl, g.plain(decl).(dst.Decl))
		}
	case token.TYPE:
		for _, spec := range decl.Specs {
			f.typeSpec(spec.(*ast.TypeSpec))
		}
	}
}

func (f *fileRewriter) replace(origin ast.Decl, decl dst.Decl) {
	f.replaced = append(f.replaced, placedDecl{origin, bare(decl)})
}

func (f *fileRewriter) add(origin ast.Node, decl dst.Decl) {
	f.added = append(f.added, placedDecl{origin, bare(decl)})
}

// supply returns the name of the package-level declaration that serves purpose.
// The first time, it adds the text that declare makes for that name.
func (f *fileRewriter) supply(kind, purpose string, declare func(name string) string) string {
	key := kind + " " + purpose
	name, ok := f.supplied[key]
	if !ok {
		name = f.names.local(kind + strconv.Itoa(len(f.supplied)+1) + "_" + f.tag)
		f.supplied[key] = name
		text := declare(name)
		f.support = append(f.support, text)
	}
	return name
}

// importName returns the name under which generated code imports path.
func (f *fileRewriter) importName(path, hint string) string {
	if name, ok := f.imports[path]; ok {
		return name
	}
	name := f.names.local(hint)
	for _, taken := range f.imports {
		if taken == name {
			name += strconv.Itoa(len(f.imports))
			break
		}
	}
	f.imports[path] = name
	return name
}

func (f *fileRewriter) runtimeName() string { return f.importName(effect.RuntimePath, "rt") }

// rt names a member of the runtime.
func (f *fileRewriter) rt(name string) dst.Expr { return dot(ident(f.runtimeName()), name) }

// member names a member of the package p, which effect.CanImport must allow.
func (f *fileRewriter) member(p *types.Package, name string) dst.Expr {
	if p == f.pkg.Types {
		return ident(name)
	}
	return dot(ident(f.importName(f.importPath(p), "pkg_"+p.Name())), name)
}

// importPath returns the path by which this package imports p. It differs from
// p's own for a vendored package of the standard library.
func (f *fileRewriter) importPath(p *types.Package) string {
	for _, file := range f.pkg.Files {
		for _, imp := range file.Imports {
			if name := f.info.PkgNameOf(imp); name != nil && name.Imported() == p {
				path, _ := strconv.Unquote(imp.Path.Value)
				return path
			}
		}
	}
	return p.Path()
}

// original returns the decorated form of n, which must not be changed.
func (f *fileRewriter) original(n ast.Node) dst.Node {
	if f.decorated == nil {
		f.decorate()
	}
	if d, ok := f.decorated[n]; ok {
		return d
	}
	// It is an expression in a directive.
	dec := decorator.NewDecorator(f.pkg.Fset)
	d, err := dec.DecorateNode(n)
	if err != nil {
		panic(err)
	}
	for from, to := range dec.Dst.Nodes {
		f.decorated[from], f.undecorated[to] = to, from
	}
	return d
}

func (f *fileRewriter) decorate() {
	// dst finds line breaks through positions, so it must not see line directives.
	parsed := f.pkg.Fset.File(f.file.Pos())
	fset := token.NewFileSet()
	fset.AddFile(parsed.Name(), parsed.Base(), parsed.Size()).SetLines(parsed.Lines())
	file := *f.file
	file.Comments = nil
	for _, group := range f.file.Comments {
		if kept := slices.DeleteFunc(slices.Clone(group.List), isStaleComment); len(kept) > 0 {
			file.Comments = append(file.Comments, &ast.CommentGroup{List: kept})
		}
	}
	dec := decorator.NewDecorator(fset)
	if _, err := dec.DecorateFile(&file); err != nil {
		panic(err)
	}
	f.decorated, f.undecorated = dec.Dst.Nodes, dec.Ast.Nodes
	for from, to := range f.decorated {
		// A selector that can fail is never copied as it is.
		_, isSelector := from.(*ast.SelectorExpr)
		if e, ok := from.(ast.Expr); ok && !isSelector {
			f.marked(to.(dst.Expr), e)
		}
	}
}

func isStaleComment(c *ast.Comment) bool {
	return strings.HasPrefix(c.Text[2:], "line ") || strings.HasPrefix(c.Text, "//tm:")
}

// verbatim returns a copy of e as it was written.
func (f *fileRewriter) verbatim(e ast.Expr) dst.Expr {
	if e == nil {
		return nil
	}
	return bare(dup(f.original(e).(dst.Expr)))
}
