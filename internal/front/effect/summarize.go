package effect

import (
	"cmp"
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// Summarize describes pkg.
func Summarize(pkg *source.Package) *Summary { return SummarizeWith(pkg, directive.Find(pkg)) }

// SummarizeWith is Summarize for a caller that has found the directives already.
func SummarizeWith(pkg *source.Package, directives *directive.Set) *Summary {
	s := &summarizer{
		pkg: pkg, directives: directives,
		sharing:    sharing.Analyze(pkg, directives),
		units:      Units(pkg, directives),
		methodSets: map[types.Type][]string{},
		sum:        &Summary{Path: pkg.Path, Prefix: ChoosePrefix(pkg), Funcs: map[ID]*Func{}, Types: map[ID]*Type{}},
	}
	for _, p := range directives.Problems {
		s.sum.Problems = append(s.sum.Problems, diag.Diagnostic{Pos: pkg.Fset.Position(p.Pos), Message: p.Message})
	}
	keys := NewStrongKeys(pkg)
	for _, v := range directives.Strong {
		s.sum.Strong = append(s.sum.Strong, keys.of(v))
	}
	for _, file := range pkg.Files {
		vars := s.newUnit(file, Initializers)
		for _, decl := range file.Decls {
			switch decl := decl.(type) {
			case *ast.FuncDecl:
				s.function(decl)
			case *ast.GenDecl:
				if decl.Tok == token.VAR && directives.Excess[decl] == nil {
					vars.walk(decl)
				}
			}
		}
	}
	for _, name := range pkg.Types.Scope().Names() {
		if obj, ok := pkg.Types.Scope().Lookup(name).(*types.TypeName); ok && !obj.IsAlias() {
			s.namedType(obj.Type())
		}
	}
	s.addSplits()
	if !pkg.Standard {
		s.sum.Alters, s.sum.Relays, s.sum.Unmaps = alters(pkg), relaysNamed(pkg), mayUnmap(pkg)
	}
	return s.sum
}

type summarizer struct {
	pkg        *source.Package
	directives *directive.Set
	sharing    *sharing.Info
	units      map[ast.Node]ID
	sum        *Summary
	methodSets map[types.Type][]string // see methodsOf
}

func (s *summarizer) position(pos token.Pos) token.Position {
	if s.pkg.Standard {
		return token.Position{} // never reported, and most of the stored size
	}
	return s.pkg.Fset.Position(pos)
}

func (s *summarizer) newUnit(n ast.Node, kind Kind) *unit {
	f := &Func{ID: s.units[n], Kind: kind, Pos: s.position(n.Pos())}
	s.sum.Funcs[f.ID] = f
	if a := s.directives.Of(n).Atomic; a != nil {
		f.Atomic, f.Relaxed, f.Class, f.Flags = true, a.MayBeIrrevocable(), Reads, Makes
		if s.sum.HasIO = s.sum.HasIO || a.IO; a.Open {
			f.Flags |= Opens
		}
		if a.Rollback {
			f.Flags |= Unwinds
		}
		s.sum.Sites = append(s.sum.Sites, f.ID)
	}
	return &unit{
		summarizer: s, Func: f, node: n,
		called: map[ast.Expr]bool{}, started: map[ast.Expr]bool{}, passedTo: map[ast.Expr]string{}, mentioned: map[ID]bool{},
		polled: map[ast.Expr]bool{},
	}
}

func (s *summarizer) function(decl *ast.FuncDecl) {
	sites := len(s.sum.Sites)
	u := s.newUnit(decl, Declared)
	d := s.directives.Of(decl)
	u.Vouched, u.ReturnsNew = d.Pure, d.Pure && returnsNew(s.pkg.Info, decl)
	u.Refers = syntax.MayPoint(s.pkg.Info.Defs[decl.Name].(*types.Func).Signature().Results())
	switch {
	case strings.HasPrefix(decl.Name.Name, "_Cfunc_") || strings.HasPrefix(decl.Name.Name, "_C2func_"):
		u.irrevocable(decl.Pos(), "a call into C")
	case s.directives.Excess[decl] != nil:
		u.irrevocable(decl.Pos(), s.directives.Excess[decl].Message+", which is past gotm's limit")
	case decl.Body == nil:
		u.irrevocable(decl.Pos(), "assembly, or a function whose body is elsewhere")
	default:
		if d.Isolated != nil {
			u.Isolated = true
			u.isolates(d.Isolated.Pos)
		}
		if u.walk(decl.Body); !s.pkg.Standard && u.Flags&(Isolates|Opens) == 0 {
			u.Tidy, u.Helpers = isTidy(s.pkg, decl, len(s.sum.Sites) > sites)
		}
	}
}

func (s *summarizer) namedType(t types.Type) {
	id, ok := TypeID(s.pkg, t)
	if !ok {
		return
	}
	var methods []Method
	for sel := range types.NewMethodSet(types.NewPointer(t)).Methods() {
		fn := sel.Obj().(*types.Func)
		m := Method{Name: MethodName(s.pkg, fn), Signature: signatureOf(fn.Signature())}
		if path := syntax.FieldPath(sel); len(path) == 0 {
			m.Func = FuncID(s.pkg, fn.Origin())
		} else {
			m.Embedded, _ = TypeID(s.pkg, path[0].Type())
		}
		methods = append(methods, m)
	}
	if len(methods) > 0 {
		slices.SortFunc(methods, func(a, b Method) int { return cmp.Compare(a.Name, b.Name) })
		s.sum.Types[id] = &Type{methods}
	}
}
