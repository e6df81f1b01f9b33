package lower

import (
	"cmp"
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
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A sourceFile gathers the changes to one file.
type sourceFile struct {
	*Package
	file     *ast.File
	made     *ir.File
	aliases  map[string]string // by the text of their types
	oldLoops bool

	// Of the declaration being lowered:
	isEarly, generic, isBorrower bool
	lifted                       liftedDecls

	// These are worked out when they are first needed.
	outline
	decorated   map[ast.Node]dst.Node
	undecorated map[dst.Node]ast.Node
	weights     map[ast.Expr]weight
	beforeCalls map[ast.Expr]bool   // see precedesCall
	spanning    map[ast.Expr]bool   // see spansLines
	lasting     map[*types.Var]bool // see outlivesPanic
	registered  map[effect.ID]bool  // see registerClones
}

func (r *Package) newSourceFile(made *ir.File) *sourceFile {
	return &sourceFile{
		Package: r, file: made.Source, made: made, oldLoops: syntax.SharesLoopVariables(r.info, made.Source),
		aliases: map[string]string{}, weights: map[ast.Expr]weight{}, registered: map[effect.ID]bool{},
	}
}

// File returns the changes to one of the package's files.
func (r *Package) File(file *ast.File) *ir.File {
	h := fnv.New32a()
	h.Write([]byte(filepath.Base(r.pkg.Fset.Position(file.Package).Filename)))
	tag := fmt.Sprintf("%04x", h.Sum32()&0xffff)
	for r.fileTags[tag] {
		tag += "x"
	}
	r.fileTags[tag] = true
	_, annotated := r.directives.Files[file]
	f := r.newSourceFile(&ir.File{
		Source: file, Names: r.names, Tag: tag, Imports: map[string]string{}, Annotated: annotated, Unmaps: r.plan.Unmaps,
		HidesConstants: hidesConstants(r.pkg.Types.Scope()) || anyScope(r.info.Scopes[file], hidesConstants),
	})
	for _, decl := range file.Decls {
		if excess := f.directives.Excess[decl]; excess != nil {
			f.leaveAlone(decl, excess)
			continue
		}
		f.isEarly, f.generic, f.lifted = r.early[decl], false, f.declsToLift(decl)
		f.isBorrower = r.plan.Borrowers[cmp.Or(r.units[decl], r.units[file])]
		switch decl := decl.(type) {
		case *ast.FuncDecl:
			f.funcDecl(decl)
		case *ast.GenDecl:
			f.genDecl(decl)
		}
		f.registerClones(decl)
		f.registerUnnamedEmbedders(decl)
	}
	return f.made
}

func hidesConstants(scope *types.Scope) bool {
	return scope.Lookup("true") != nil || scope.Lookup("false") != nil || scope.Lookup("nil") != nil
}

func anyScope(root *types.Scope, test func(*types.Scope) bool) bool {
	return test(root) || slices.ContainsFunc(slices.Collect(root.Children()), func(s *types.Scope) bool { return anyScope(s, test) })
}

// DropReplaced leaves the file's declarations as they are, and returns their positions.
// That is safe where only function values lose their clones, and an error elsewhere.
func (r *Package) DropReplaced(made *ir.File) (dropped []token.Pos) {
	const remedy = "so gotm generate must replace this file: start it with //go:build gotm"
	f, cloneless := r.newSourceFile(made), *r.plan
	defer func(full *plan.Package) { r.plan = full }(r.plan)
	cloneless.Values, r.plan = nil, &cloneless
	made.Decls = slices.DeleteFunc(made.Decls, func(d *ir.Decl) bool {
		switch pos := d.Origin.Pos(); {
		case !d.Replaces:
		case f.plan.Reentrant[f.units[d.Origin]]:
			f.errorf(pos, "this method writes memory and the standard library may call it in a transaction, %s", remedy)
		case f.plan.Calls[f.units[d.Origin]] == plan.Cloned && len(f.declsToLift(d.Origin).list) > 0:
			f.errorf(pos, "this function declares a type that must be the same inside and outside transactions, %s", remedy)
		case f.newGenerator(d.Origin).needsPlainEdits(d.Origin):
			f.errorf(pos, "this declaration uses //tm:strong data, %s", remedy)
		default:
			dropped = append(dropped, pos)
		}
		return d.Replaces
	})
	return dropped
}

// leaveAlone refuses decl, which passes a limit, unless it is right as it stands.
func (f *sourceFile) leaveAlone(decl ast.Decl, excess *directive.Problem) {
	g := &generator{sourceFile: f}
	for n := range ast.Preorder(decl) {
		if g.accessor().touchesStrong(n) {
			f.errorf(excess.Pos, "%s", directive.Refusal(excess).Message)
			return
		}
	}
}

func (f *sourceFile) genDecl(decl *ast.GenDecl) {
	switch decl.Tok {
	case token.VAR:
		if g := f.newGenerator(decl); g.needsPlainEdits(decl) {
			g.add(bare(g.plain(decl).(dst.Decl))).Replaces = true
		}
	case token.TYPE:
		for _, spec := range decl.Specs {
			f.typeSpec(spec.(*ast.TypeSpec))
		}
	}
}

// add declares what the generator has made.
func (g *generator) add(decl dst.Decl) *ir.Decl {
	d := &ir.Decl{Origin: g.origin, Early: g.isEarly, Temps: g.temps, Syntax: decl}
	g.made.Decls = append(g.made.Decls, d)
	return d
}

// addFunc is add for a function, whose head has no body.
func (g *generator) addFunc(head *dst.FuncDecl, body ...ir.Stmt) *ir.Decl {
	d := g.add(head)
	d.Func, head.Type = &ir.Func{Type: head.Type, Body: body}, nil
	return d
}

// member names a member of the package p, which effect.CanImport must allow.
func (f *sourceFile) member(p *types.Package, name string) dst.Expr {
	if p == f.pkg.Types {
		return ident(name)
	}
	return dot(ident(f.made.Import(f.importPath(p), "pkg_"+p.Name())), name)
}

// importPath returns the path by which this package imports p. It differs from
// p's own for a vendored package of the standard library.
func (f *sourceFile) importPath(p *types.Package) string {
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
func (f *sourceFile) original(n ast.Node) dst.Node {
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

func (f *sourceFile) decorate() {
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
func (f *sourceFile) verbatim(e ast.Expr) dst.Expr {
	if e == nil {
		return nil
	}
	return bare(dup(f.original(e).(dst.Expr)))
}
