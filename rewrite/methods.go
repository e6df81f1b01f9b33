package rewrite

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"strconv"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// describe lets transactions find this method from its receiver's dynamic type.
func (d declaredFunc) describe() {
	if d.modeOf(d.obj) == plan.Irrevocably {
		return
	}
	holder := holderExpr(d.head())
	if !hasGenericHolder(d.obj) {
		holder = ident(holderOf(d.obj).Obj().Name()) // it may have been written as an alias of a pointer
	}
	d.addDescriber(d.decl, holder, d.obj, true, keyed("Clone", d.entry(holder, true)))
	if !syntax.HasPointerReceiver(d.obj) {
		d.addDescriber(d.decl, holder, d.obj, false, keyed("Clone", d.entry(holder, false)))
	}
}

// entry returns the method as a function of a descriptor and an untyped receiver,
// which is a holder or a pointer to one.
func (d declaredFunc) entry(holder dst.Expr, pointer bool) dst.Expr {
	g, head := d.newGenerator(d.decl), d.head()
	self := g.names.local("self")
	var receiver dst.Expr
	switch {
	case !pointer:
		receiver = &dst.TypeAssertExpr{X: ident(self), Type: dup(holder)}
	case syntax.HasPointerReceiver(d.obj):
		receiver = &dst.TypeAssertExpr{X: ident(self), Type: star(dup(holder))}
	default:
		// The name as Go's own error for a nil pointer gives it.
		name := holderOf(d.obj).Obj().Name()
		if hasGenericHolder(d.obj) {
			name += "[...]"
		}
		receiver = call(instance(g.rt("Receiver"), dup(holder)), g.tx(), ident(self),
			quoted(d.pkg.Types.Path()), quoted(name), quoted(d.obj.Name()))
	}
	mode := d.modeOf(d.obj)
	list := g.collect(func() {
		if mode == plan.Cloned && d.callsRecover() && !d.sharesTypes() && d.directives.Of(d.decl).Atomic == nil {
			// recover works only in the very function that is deferred.
			name := d.nameFields(head.Recv, "self")[0]
			g.emit(define(name, receiver), set(ident("_"), ident(name)))
			g.enterIsolated(d.decl)
			g.emit(g.body(d.obj.Signature(), head.Type, d.decl.Body, true).List...)
			return
		}
		anonymize(head.Type)
		if mode == plan.Cloned {
			clone := g.methodClone(d.obj, &receiver)
			d.passOn(g, head.Type, d.forward(head.Type, clone, g.tx(), receiver))
			return
		}
		if before := barrierBefore[mode]; before != "" {
			g.emit(do(g.barrier(before)))
		}
		g.emit(finalCall(head.Type, d.forward(head.Type, dot(receiver, d.obj.Name()))))
	})
	head.Type.Func = true
	d.prependParams(head.Type, g.txParam(), field(self, emptyInterface()))
	return closure(head.Type, list...)
}

// anonymize blanks the names of typ's parameters and results, which may hide types.
func anonymize(typ *dst.FuncType) {
	for _, list := range []*dst.FieldList{typ.Params, typ.Results} {
		for i := 0; list != nil && i < len(list.List); i++ {
			for _, name := range list.List[i].Names {
				name.Name = "_"
			}
		}
	}
}

func (d declaredFunc) callsRecover() bool { return d.directRecover(d.decl.Body) != nil }

// addDescriber declares, on holder or a pointer to it, the method that describes fn.
func (f *fileRewriter) addDescriber(origin ast.Node, holder dst.Expr, fn *types.Func, pointer bool, how dst.Expr) {
	receiver, receiverType := f.names.local("receiver"), dup(holder)
	if pointer {
		receiverType = star(receiverType)
	}
	name := f.describerName(fn, pointer)
	typ := funcType()
	typ.Results = fields(field("", f.rt("Method")))
	result := returning(&dst.CompositeLit{Type: f.rt("Method"), Elts: exprs(keyed("Self", ident(receiver)), how)})
	f.mark(result, origin.Pos())
	f.add(origin, &dst.FuncDecl{Recv: fields(field(receiver, receiverType)), Name: ident(name), Type: typ, Body: block(result)})
	f.supply("describer", name, func(string) string {
		// A method expression would do, but one on an interface literal crashes go vet.
		return fmt.Sprintf("var _ = %[1]s.RegisterMethod(%[2]q, func(v interface{ %[3]s() %[1]s.Method }) %[1]s.Method { return v.%[3]s() })",
			f.runtimeName(), effect.MethodName(f.pkg, fn), name)
	})
}

// typeSpec declares what a package-level type needs besides its methods' clones.
func (f *fileRewriter) typeSpec(spec *ast.TypeSpec) {
	named, ok := f.info.Defs[spec.Name].Type().(*types.Named)
	if !ok || spec.Assign.IsValid() || spec.Name.Name == "_" || types.IsInterface(named) {
		return
	}
	for method := range named.Methods() {
		if spec.TypeParams != nil && f.modeOf(method) == plan.Cloned {
			f.addView(spec)
			break
		}
	}
	id, _ := effect.TypeID(f.pkg, named)
	if len(f.plan.Methods) == 0 {
		return
	}
	ofValue := types.NewMethodSet(named)
	for sel := range types.NewMethodSet(types.NewPointer(named)).Methods() {
		fn, path := sel.Obj().(*types.Func), syntax.FieldPath(sel)
		if len(path) > 0 && effect.Reachable(f.pkg, path) > 0 && f.plan.Methods[id.Member(fn.Name())] {
			f.describePromoted(spec, fn, path[0], ofValue.Lookup(fn.Pkg(), fn.Name()) != nil)
		}
	}
}

// typeParams returns spec's type parameters, none blank, and its type instantiated with them.
func (f *fileRewriter) typeParams(spec *ast.TypeSpec, name string) (*dst.FieldList, dst.Expr) {
	if spec.TypeParams == nil {
		return nil, ident(name)
	}
	params := dup(f.original(spec.TypeParams).(*dst.FieldList))
	return params, instance(ident(name), idents(f.nameFields(params, "T")...)...)
}

func (f *fileRewriter) addView(spec *ast.TypeSpec) {
	name, view := spec.Name.Name, f.names.view(spec.Name.Name)
	params, viewType := f.typeParams(spec, view)
	_, holder := f.typeParams(spec, name)
	viewSpec := &dst.TypeSpec{Name: ident(view), TypeParams: params, Type: &dst.StructType{Fields: fields()}}
	f.add(spec, &dst.GenDecl{Tok: token.TYPE, Specs: []dst.Spec{viewSpec}})
	for _, receiver := range []dst.Expr{star(dup(holder)), holder} {
		_, pointer := receiver.(*dst.StarExpr)
		typ := funcType(field("", receiver))
		typ.TypeParams, typ.Results = dup(params), fields(field("_", dup(viewType)))
		f.add(spec, &dst.FuncDecl{Name: ident(f.names.viewOf(name, pointer)), Type: typ, Body: block(returning())})
	}
}

// describePromoted describes the method fn, which spec's type gets from its embedded
// field: for a pointer to the type, and with ofValue set, for the type too.
func (f *fileRewriter) describePromoted(spec *ast.TypeSpec, fn *types.Func, embedded *types.Var, ofValue bool) {
	_, holder := f.typeParams(spec, spec.Name.Name)
	for _, pointer := range []bool{true, false} {
		if !pointer && !ofValue {
			continue
		}
		self, receiverType := f.names.local("self"), dup(holder)
		if pointer {
			receiverType = star(receiverType)
		}
		value := f.embeddedField(&dst.TypeAssertExpr{X: ident(self), Type: receiverType}, embedded, pointer)
		if _, isPointer := syntax.Deref(embedded.Type()); isPointer && !syntax.HasPointerReceiver(fn) {
			value = call(f.rt("NonNil"), value)
		}
		typ := funcType(f.txParam(), field(self, emptyInterface()))
		typ.Results = fields(field("", emptyInterface()))
		f.addDescriber(spec, holder, fn, pointer, keyed("Embedded", closure(typ, returning(value))))
	}
}

// embeddedField returns the receiver for the methods that holder gets from field.
func (f *fileRewriter) embeddedField(holder dst.Expr, field *types.Var, holderIsPointer bool) dst.Expr {
	value := dot(holder, field.Name())
	if !holderIsPointer {
		return value
	}
	if _, isPointer := syntax.Deref(field.Type()); isPointer || types.IsInterface(field.Type()) {
		return f.barrier("Load", addressOf(value))
	}
	return addressOf(value)
}

// describerName tells apart the unexported methods of different packages.
func (f *fileRewriter) describerName(fn *types.Func, pointer bool) string {
	name := fn.Name()
	if !fn.Exported() && fn.Pkg() != f.pkg.Types {
		name = strconv.Itoa(len(fn.Pkg().Path())) + fn.Pkg().Name() + "_" + name
	}
	return f.names.describer(name, pointer)
}
