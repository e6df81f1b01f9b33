package lower

import (
	"go/token"
	"go/types"
	"strconv"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// spell returns an expression for t that is valid at the present position, or
// nil if there is none.
func (g *generator) spell(t types.Type) dst.Expr {
	s := speller{generator: g}
	if e := s.typ(t); !s.failed {
		return e
	}
	// A local may hide a name that is still visible at package level.
	s = speller{generator: &generator{sourceFile: g.sourceFile, pos: g.file.Package}}
	e := s.typ(t)
	if s.failed {
		return nil
	}
	text := ir.Format(e)
	if g.aliases[text] == "" {
		g.aliases[text] = g.names.Local("type" + strconv.Itoa(len(g.aliases)) + "_" + g.made.Tag)
		g.made.Aliases = append(g.made.Aliases, &dst.TypeSpec{Name: ident(g.aliases[text]), Type: e})
	}
	return ident(g.aliases[text])
}

// universeAliases are the runtime's names for the types that Go gives to values by itself.
var universeAliases = map[string]*ir.Op{"bool": ir.BoolType, "int": ir.IntType, "string": ir.StringType}

type speller struct {
	*generator
	failed bool
}

func (s *speller) typ(t types.Type) dst.Expr {
	switch t := t.(type) {
	case *types.Basic:
		if t.Kind() == types.UnsafePointer {
			return dot(ident(s.made.Import("unsafe", "unsafe")), "Pointer")
		}
		return s.name(types.Universe.Lookup(types.Default(t).(*types.Basic).Name()), nil)
	case *types.Alias:
		trial := speller{generator: s.generator}
		if e := trial.typ(types.Unalias(t)); !trial.failed {
			return e
		}
		return s.name(t.Obj(), t.TypeArgs())
	case *types.Named:
		return s.name(t.Obj(), t.TypeArgs())
	case *types.TypeParam:
		return s.name(t.Obj(), nil)
	case *types.Pointer:
		return star(s.typ(t.Elem()))
	case *types.Slice:
		return &dst.ArrayType{Elt: s.typ(t.Elem())}
	case *types.Array:
		return &dst.ArrayType{Len: ir.Number(int(t.Len())), Elt: s.typ(t.Elem())}
	case *types.Map:
		return &dst.MapType{Key: s.typ(t.Key()), Value: s.typ(t.Elem())}
	case *types.Chan:
		dir := map[types.ChanDir]dst.ChanDir{types.SendRecv: dst.SEND | dst.RECV, types.SendOnly: dst.SEND, types.RecvOnly: dst.RECV}
		return &dst.ChanType{Dir: dir[t.Dir()], Value: ir.Paren(s.typ(t.Elem()))}
	case *types.Signature:
		return s.signature(t)
	case *types.Struct:
		return s.structType(t)
	case *types.Interface:
		methods := fields()
		for embedded := range t.EmbeddedTypes() {
			methods.List = append(methods.List, field("", s.typ(embedded)))
		}
		for m := range t.ExplicitMethods() {
			sig := s.signature(m.Signature())
			sig.Func = false
			methods.List = append(methods.List, field(s.memberName(m), sig))
		}
		return &dst.InterfaceType{Methods: methods}
	}
	s.failed = true
	return ident("_")
}

func (s *speller) name(obj types.Object, args *types.TypeList) dst.Expr {
	var e dst.Expr = ident("_")
	switch {
	case obj == nil:
		s.failed = true
	case s.means(obj.Name(), obj) && (s.pos == s.file.Package || !s.hides(obj)):
		e = ident(obj.Name())
	case obj.Pkg() == nil && universeAliases[obj.Name()] != nil:
		e = universeAliases[obj.Name()].Of()
	case obj.Pkg() == nil || obj.Pkg() == s.pkg.Types || !obj.Exported() || obj.Pkg().Scope().Lookup(obj.Name()) != obj:
		s.failed = true
	default:
		if e = s.foreign(obj); e == nil {
			e, s.failed = ident("_"), true
		}
	}
	var spelt []dst.Expr
	for t := range args.Types() {
		spelt = append(spelt, s.typ(t))
	}
	return instance(e, spelt...)
}

// foreign names an exported member of another package.
func (s *speller) foreign(obj types.Object) dst.Expr {
	for _, imp := range s.file.Imports {
		if name := s.info.PkgNameOf(imp); name != nil && name.Imported() == obj.Pkg() && s.means(name.Name(), name) {
			return dot(ident(name.Name()), obj.Name())
		}
	}
	if !effect.CanImport(s.pkg, s.pos, obj.Pkg()) {
		return nil
	}
	return s.member(obj.Pkg(), obj.Name())
}

func (s *speller) memberName(obj types.Object) string {
	s.failed = s.failed || !obj.Exported() && obj.Pkg() != s.pkg.Types
	return obj.Name()
}

func (s *speller) signature(t *types.Signature) *dst.FuncType {
	typ := funcType()
	for v := range t.Params().Variables() {
		if last := len(typ.Params.List) == t.Params().Len()-1; last && t.Variadic() {
			typ.Params.List = append(typ.Params.List, field("", &dst.Ellipsis{Elt: s.typ(v.Type().Underlying().(*types.Slice).Elem())}))
		} else {
			typ.Params.List = append(typ.Params.List, field("", s.typ(v.Type())))
		}
	}
	if t.Results().Len() > 0 {
		typ.Results = fields()
		for v := range t.Results().Variables() {
			typ.Results.List = append(typ.Results.List, field("", s.typ(v.Type())))
		}
	}
	return typ
}

func (s *speller) structType(t *types.Struct) dst.Expr {
	list := fields()
	for i := range t.NumFields() {
		v := t.Field(i)
		f := field(s.memberName(v), s.typ(v.Type()))
		if v.Embedded() {
			// An alias would be spelt out, and the field would change its name.
			elem, _ := syntax.Deref(v.Type())
			f.Names, s.failed = nil, s.failed || syntax.Is[*types.Alias](elem) || syntax.Is[*types.Alias](v.Type())
		}
		if tag := t.Tag(i); tag != "" {
			f.Tag = &dst.BasicLit{Kind: token.STRING, Value: quoted(tag).(*dst.BasicLit).Value}
		}
		list.List = append(list.List, f)
	}
	return &dst.StructType{Fields: list}
}
