package access

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// variable returns the path of v. A local is first seen where it is declared.
func (w *walker) variable(v *types.Var) Path {
	switch {
	case w.Strong[v] || v.Pkg() == nil:
		return ""
	case !syntax.IsLocal(v):
		return Path(v.Pkg().Path() + " " + v.Name())
	case w.roots[v] == "":
		w.roots[v] = w.newRoot(v.Name(), v.Pos())
		w.locals = append(w.locals, w.roots[v])
	}
	return w.roots[v]
}

func (w *walker) newRoot(name string, pos token.Pos) Path {
	root := Path(fmt.Sprintf("%s@%d%s", name, pos, w.sum.Key))
	w.born[root] = pos
	return root
}

func (w *walker) bind(name *ast.Ident, v *types.Var, value Value) {
	p := w.variable(v)
	if value == (Value{}) {
		value.Path = w.newRoot("value of "+v.Name(), name.Pos())
	}
	w.held[p] = value
}

// load returns the value at p.
func (an *analyzer) load(p Path) Value {
	for whole := p; ; {
		if v, ok := an.held[whole]; ok && whole == p {
			return v
		} else if ok && v.Path != "" {
			// A copy of a struct has the fields of the original.
			original := v.Path + p[len(whole):]
			if v, ok := an.held[original]; ok {
				return v
			}
			return Value{Path: original}
		}
		i := strings.LastIndex(string(whole), separator)
		if i < 0 || whole[i+1] != '.' {
			return Value{Path: p}
		}
		whole = whole[:i]
	}
}

// values evaluates a list of expressions, or one that has several values.
func (w *walker) values(list ...ast.Expr) (values []Value) {
	for _, e := range list {
		if call, ok := ast.Unparen(e).(*ast.CallExpr); ok && len(list) == 1 && w.Info.Types[e].Value == nil {
			return w.invoke(w.prepare(call))
		}
		values = append(values, w.value(e))
	}
	return values
}

func (w *walker) value(e ast.Expr) Value {
	if tv := w.Info.Types[e]; e == nil || tv.Value != nil || tv.IsType() || tv.IsNil() {
		return Value{}
	}
	switch e := e.(type) {
	case *ast.ParenExpr:
		return w.value(e.X)
	case *ast.CallExpr:
		return append(w.values(e), Value{})[0]
	case *ast.FuncLit:
		return Value{Func: w.summarize(e, syntax.SignatureOf(w.Info, e), e.Body)}
	case *ast.CompositeLit:
		return w.literal(e)
	case *ast.TypeAssertExpr:
		return w.value(e.X)
	case *ast.BinaryExpr:
		w.value(e.X)
		w.value(e.Y)
		return Value{}
	case *ast.SliceExpr:
		return w.slice(e)
	case *ast.UnaryExpr:
		if e.Op == token.AND {
			return Value{Path: w.place(e.X).step(address)}
		}
		if w.value(e.X); e.Op == token.ARROW {
			w.receive(e.X)
		}
		return Value{}
	}
	if fn, ok := w.Info.Uses[syntax.Name(syntax.Uninstantiated(w.Info, e))].(*types.Func); ok {
		return w.funcValue(e, fn)
	}
	p := w.place(e)
	w.record(Read, e, w.cell(e, p))
	if id, ok := e.(*ast.Ident); ok {
		v, _ := w.Info.Uses[id].(*types.Var)
		w.feed(w.sources[v]...)
	}
	return w.load(p)
}

// place evaluates the operands of e, and returns the memory that e stands for.
func (w *walker) place(e ast.Expr) Path {
	switch e := e.(type) {
	case *ast.ParenExpr:
		return w.place(e.X)
	case *ast.Ident:
		if v, ok := w.Info.ObjectOf(e).(*types.Var); ok && e.Name != "_" {
			return w.variable(v)
		}
		return ""
	case *ast.StarExpr:
		return w.value(e.X).Path.step(deref)
	case *ast.SelectorExpr:
		if sel := w.Info.Selections[e]; sel != nil {
			return w.selected(e, sel)
		}
		return w.place(e.Sel)
	case *ast.IndexExpr:
		elements := w.elements(e.X)
		w.value(e.Index)
		return elements.step(w.indexStep(e.Index))
	case *ast.IndexListExpr:
		return ""
	}
	return w.value(e).Path
}

// selected returns the place of the field that e selects, or of the holder of its method.
func (w *walker) selected(e *ast.SelectorExpr, sel *types.Selection) Path {
	p, t := w.place(e.X), sel.Recv()
	for _, field := range syntax.FieldPath(sel) {
		if _, isPointer := syntax.Deref(t); isPointer {
			p = w.follow(e.X, p)
		}
		if p, t = p.step(fieldStep(w.Fset, field)), field.Type(); w.Strong[field.Origin()] {
			return ""
		}
	}
	return p
}

// follow reads the pointer at p, and returns what it points to.
func (w *walker) follow(e ast.Expr, p Path) Path { return w.read(e, p).Path.step(deref) }

// read returns the value of e, whose place is p.
func (w *walker) read(e ast.Expr, p Path) Value {
	switch ast.Unparen(e).(type) {
	case *ast.Ident, *ast.SelectorExpr, *ast.IndexExpr, *ast.StarExpr:
		w.record(Read, e, w.cell(e, p))
	}
	return w.load(p)
}

func (w *walker) elements(container ast.Expr) Path {
	switch syntax.Core(w.Info.TypeOf(container)).(type) {
	case *types.Array:
		return w.place(container)
	case *types.Map, *types.Slice, *types.Pointer:
		return w.value(container).Path.step(deref)
	}
	w.value(container)
	return ""
}

// cell returns the memory that a use of e touches: for an entry of a map, all of the map.
func (w *walker) cell(e ast.Expr, p Path) Path {
	if index, ok := ast.Unparen(e).(*ast.IndexExpr); ok && syntax.Is[*types.Map](syntax.Core(w.Info.TypeOf(index.X))) {
		return p[:max(0, strings.LastIndex(string(p), separator+"["))]
	}
	return p
}

func (w *walker) target(e ast.Expr) Path { return w.cell(e, w.place(e)) }

func (w *walker) slice(e *ast.SliceExpr) Value {
	elements := w.elements(e.X)
	w.values(e.Low, e.High, e.Max)
	// Whoever limits the capacity has thought about sharing.
	if e.Slice3 || w.isNumbered(e.Low) {
		return Value{}
	} else if slice, ok := strings.CutSuffix(string(elements), separator+deref); ok {
		return Value{Path: Path(slice)}
	}
	return Value{Path: elements.step(address)}
}

func (w *walker) literal(e *ast.CompositeLit) Value {
	root := w.newRoot("new", e.Pos())
	fields, _ := syntax.Core(w.Info.TypeOf(e)).(*types.Struct)
	for i, element := range e.Elts {
		var field *types.Var
		if pair, ok := element.(*ast.KeyValueExpr); ok && fields != nil {
			field, _ = w.Info.Uses[syntax.Name(pair.Key)].(*types.Var)
			element = pair.Value
		} else if ok {
			w.value(pair.Key)
			element = pair.Value
		} else if fields != nil {
			field = fields.Field(i)
		}
		// What is made here has no other name than the field.
		v := w.value(element)
		if _, isCall := element.(*ast.CallExpr); field != nil && v != (Value{}) && (isCall || w.born[v.Path.root()] < e.Pos()) {
			w.hold(root.step(fieldStep(w.Fset, field)), v)
		}
	}
	return Value{Path: root}
}

func (w *walker) hold(field Path, v Value) { w.held[field], w.fields = v, append(w.fields, field) }
