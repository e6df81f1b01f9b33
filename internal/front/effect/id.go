package effect

import (
	"go/ast"
	"go/types"
	"path"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// An ID names a unit of code or a type: an import path, a space, and a name such
// as "F", "T.M", "F$1" for F's first literal or "F#1" for its first atomic statement.
type ID string

func makeID(path, name string) ID { return ID(path + " " + name) }

// Path returns the import path of id's package.
func (id ID) Path() string { return string(id[:strings.LastIndexByte(string(id), ' ')]) }

// Name returns id without its package.
func (id ID) Name() string { return string(id[strings.LastIndexByte(string(id), ' ')+1:]) }

// Member returns the ID of a method of the type id.
func (id ID) Member(name string) ID {
	return id + "." + ID(name[strings.LastIndexByte(name, '.')+1:])
}

var majorVersion = regexp.MustCompile(`/v\d+$`)

// From returns id as one would write it in the package at the given path.
func (id ID) From(importPath string) string {
	name := strings.TrimPrefix(id.Name(), "_Cfunc_")
	switch {
	case name != id.Name():
		return "C." + name
	case id.Path() == importPath:
		return name
	}
	return path.Base(majorVersion.ReplaceAllString(id.Path(), "")) + "." + name
}

// PathOf returns the import path of p, as seen from pkg.
func PathOf(pkg *source.Package, p *types.Package) string {
	switch p {
	case nil:
		return "builtin"
	case pkg.Types:
		return pkg.Path
	}
	return p.Path()
}

// FuncID names a declared function or method, as seen from pkg.
func FuncID(pkg *source.Package, fn *types.Func) ID {
	name := fn.Name()
	if recv := fn.Signature().Recv(); recv != nil {
		holder := "interface"
		if named := syntax.NamedOf(recv.Type()); named != nil {
			holder = named.Obj().Name()
		}
		name = holder + "." + name
	}
	return makeID(PathOf(pkg, fn.Pkg()), name)
}

// TypeID names t, or what it points to, if that is a concrete package-level type.
func TypeID(pkg *source.Package, t types.Type) (ID, bool) {
	named := syntax.NamedOf(t)
	if named == nil || types.IsInterface(named) {
		return "", false
	}
	obj := named.Obj()
	if obj.Pkg() == nil || obj.Pkg().Scope().Lookup(obj.Name()) != obj {
		return "", false
	}
	return makeID(PathOf(pkg, obj.Pkg()), obj.Name()), true
}

// MethodName is fn's name, qualified by its package's path if unexported.
func MethodName(pkg *source.Package, fn *types.Func) string {
	if fn.Exported() {
		return fn.Name()
	}
	return PathOf(pkg, fn.Pkg()) + "." + fn.Name()
}

// Units names every function, function literal and atomic statement of pkg, and
// for each file, under the key of the file, its variable initializers.
func Units(pkg *source.Package, directives *directive.Set) map[ast.Node]ID {
	ids := map[ast.Node]ID{}
	for _, file := range pkg.Files {
		base := strings.ReplaceAll(filepath.Base(pkg.Fset.Position(file.Package).Filename), " ", "_")
		vars := &numbering{ids: ids, directives: directives, owner: makeID(pkg.Path, "var@"+base)}
		ids[file] = vars.owner
		unnamed := 0
		for _, decl := range file.Decls {
			fn, ok := decl.(*ast.FuncDecl)
			if !ok {
				ast.Inspect(decl, vars.visit)
				continue
			}
			id := FuncID(pkg, pkg.Info.Defs[fn.Name].(*types.Func))
			if fn.Name.Name == "_" || fn.Name.Name == "init" && fn.Recv == nil {
				unnamed++
				id += ID("@" + base + ":" + strconv.Itoa(unnamed))
			}
			ids[fn] = id
			ast.Inspect(fn, (&numbering{ids: ids, directives: directives, owner: id}).visit)
		}
	}
	return ids
}

type numbering struct {
	ids              map[ast.Node]ID
	directives       *directive.Set
	owner            ID
	literals, blocks int
}

func (u *numbering) visit(n ast.Node) bool {
	switch n.(type) {
	case *ast.FuncLit:
		u.literals++
		u.ids[n] = u.owner + ID("$"+strconv.Itoa(u.literals))
	case ast.Stmt:
		if u.directives.Of(n).Atomic != nil {
			u.blocks++
			u.ids[n] = u.owner + ID("#"+strconv.Itoa(u.blocks))
		}
	}
	return true
}

// Owner returns the declared function, or the initializers, that the unit id lies in.
func (id ID) Owner() ID {
	if i := strings.LastIndexAny(string(id), "$#"); i >= 0 && strings.Trim(string(id[i+1:]), "0123456789") == "" {
		return id[:i]
	}
	return id
}
