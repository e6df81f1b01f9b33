package generate

import (
	"errors"
	"fmt"
	"go/ast"
	"go/build/constraint"
	"go/parser"
	"go/scanner"
	"go/token"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"

	"github.com/gotm-dev/gotm/internal/driver/load"
	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/guard"
)

// A file is one of the user's Go files, for any target.
type file struct {
	dir        *directory
	path       string
	pkgName    string
	stated     constraint.Expr // its //go:build line
	directive  token.Position  // the first that plain Go would ignore
	guardAt    token.Position  // its import of the guard
	nearMisses []diag.Diagnostic
	broken     error // it cannot be read or parsed
	mentioned  bool  // it may have a directive
	checksum   uint64
	imports    []string
	usesCgo    bool
	declares   []string // package-level names, qualified by package and receiver

	// when is the whole condition on which gotm compiles it, unless never is set.
	when  constraint.Expr
	never bool
}

var leadingComments = regexp.MustCompile(`\A(\s*//.*\n)*`)

// readFile makes the best of a file with syntax errors.
func readFile(dir *directory, path string, text []byte) *file {
	fset := token.NewFileSet()
	parsed, err := parser.ParseFile(fset, path, text, parser.ParseComments|parser.SkipObjectResolution)
	if list, ok := errors.AsType[scanner.ErrorList](err); ok {
		err = load.Diagnostics{{Pos: list[0].Pos, Message: list[0].Msg}}
	}
	if !parsed.Package.IsValid() { // it may still have a constraint, as a template does
		parsed, _ = parser.ParseFile(fset, path, string(leadingComments.Find(text))+"\npackage p", parser.ParseComments)
	}
	f := &file{
		dir: dir, path: path, stated: guard.Of(parsed), directive: fset.Position(guard.NeededAt(parsed)), guardAt: fset.Position(guard.ImportedAt(parsed)),
		declares: declaredNames(parsed), pkgName: parsed.Name.Name, broken: err, mentioned: directive.Mentioned(text), checksum: checksum(text),
	}
	for _, group := range parsed.Comments {
		for _, c := range group.List {
			if p := directive.NearMiss(c); p != nil {
				f.nearMisses = append(f.nearMisses, diag.Diagnostic{Pos: fset.Position(p.Pos), Message: p.Message})
			}
		}
	}
	for _, spec := range parsed.Imports {
		imported, _ := strconv.Unquote(spec.Path.Value)
		f.imports, f.usesCgo = append(f.imports, imported), f.usesCgo || imported == "C"
	}
	f.when = guard.And(f.stated, suffixConstraint(filepath.Base(path)))
	if f.usesCgo {
		f.when = guard.And(f.when, guard.Is("cgo"))
	}
	for _, tag := range guard.Tags(f.when) {
		if value, fixed := fixedTag(tag); fixed && !f.never {
			var possible bool
			f.when, possible = guard.Assume(f.when, tag, value)
			f.never = !possible
		}
	}
	return f
}

func declaredNames(file *ast.File) (names []string) {
	add := func(qualifier string, id *ast.Ident) {
		if id.Name != "_" && id.Name != "init" {
			names = append(names, file.Name.Name+"."+qualifier+id.Name)
		}
	}
	for _, decl := range file.Decls {
		ast.Inspect(decl, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.FuncDecl:
				add(receiverName(n), n.Name)
			case *ast.TypeSpec:
				add("", n.Name)
			case *ast.ValueSpec:
				for _, name := range n.Names {
					add("", name)
				}
			}
			return n == decl && !isFunc(n)
		})
	}
	return names
}

func isFunc(n ast.Node) bool { _, ok := n.(*ast.FuncDecl); return ok }

func receiverName(decl *ast.FuncDecl) string {
	if decl.Recv.NumFields() > 0 {
		for n := range ast.Preorder(decl.Recv.List[0].Type) {
			if id, ok := n.(*ast.Ident); ok {
				return id.Name + "."
			}
		}
	}
	return ""
}

func (f *file) guarded() bool  { return guard.Holds(f.stated) }
func (f *file) mayBuild() bool { return !f.never }

// mustParse reports whether a mistake in f could lose a twin. Loading reports the
// others if they matter.
func (f *file) mustParse() bool {
	return f.mentioned || len(f.dir.generated) > 0 || f.dir.selected && (f.stated == nil || f.guarded())
}

// handWrittenTwin returns a file of the user's that takes f's place without gotm, or nil.
func (f *file) handWrittenTwin() *file {
	for _, other := range f.dir.files {
		if !guard.Allows(other.stated, guard.Tag, true) &&
			slices.ContainsFunc(other.declares, func(name string) bool { return slices.Contains(f.declares, name) }) {
			return other
		}
	}
	return nil
}

// addTwins adds f's twins by path: one for each text that some class gives it.
func (f *file) addTwins(twins map[string][]byte, classes []*class) error {
	classes = slices.DeleteFunc(slices.Clone(classes), func(c *class) bool { return !c.includes(f) })
	var bodies []body
	for _, c := range classes {
		if b, ok := c.result.bodies[f.path]; ok && !slices.Contains(bodies, b) {
			bodies = append(bodies, b)
		}
	}
	for i, b := range bodies {
		own, possible := guard.Assume(f.stated, guard.Tag, f.guarded())
		if !possible {
			continue
		}
		when := guard.And(guard.Not(guard.Is(guard.Tag)), own)
		if f.usesCgo {
			when = guard.And(when, guard.Is("cgo"))
		}
		if b.language != "" {
			when = guard.And(when, guard.Is(b.language))
		}
		when = guard.And(when, selector(classes, func(c *class) bool { return c.result.bodies[f.path] == b }))
		name, err := f.twinName(i)
		if err != nil {
			return err
		}
		twins[name] = fmt.Appendf(nil, "%s%s. DO NOT EDIT.\n\n//go:build %s\n\n%s", headerStart, filepath.Base(f.path), when, b.text)
	}
	return nil
}
