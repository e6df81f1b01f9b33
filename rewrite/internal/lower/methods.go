package lower

import (
	"go/ast"
	"go/token"
	"go/types"
	"slices"
	"strconv"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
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
	for _, pointer := range []bool{true, false} {
		if g := d.newGenerator(d.decl); pointer || !syntax.HasPointerReceiver(d.obj) {
			g.addDescriber(holder, d.obj, pointer, ir.OwnMethod, append(exprs(d.entry(g, holder, pointer)), d.callbackTraits(pointer)...)...).Forwards = !d.callsRecover()
		}
	}
}

// entry returns the method as a function of a descriptor and an untyped receiver,
// which is a holder or a pointer to one.
func (d declaredFunc) entry(g *generator, holder dst.Expr, pointer bool) dst.Expr {
	head, self := d.head(), g.names.Local("self")
	var receiver dst.Expr
	switch {
	case !pointer:
		receiver = &dst.TypeAssertExpr{X: ident(self), Type: holder}
	case syntax.HasPointerReceiver(d.obj):
		receiver = &dst.TypeAssertExpr{X: ident(self), Type: star(holder)}
	default:
		// The name as Go's own error for a nil pointer gives it.
		name := holderOf(d.obj).Obj().Name()
		if hasGenericHolder(d.obj) {
			name += "[...]"
		}
		receiver = g.temp(ir.Receiver.Of(holder, ident(self), quoted(d.pkg.Types.Path()), quoted(name), quoted(d.obj.Name())))
	}
	switch mode := d.modeOf(d.obj); {
	case mode == plan.Cloned && d.callsRecover() && !d.sharesTypes() && d.directives.Of(d.decl).Atomic == nil:
		// recover works only in the very function that is deferred.
		name := d.names.Fields(head.Recv, "self")[0]
		g.emit(ir.Define(name, receiver), ir.Use(name))
		g.isolator().enterIsolated(d.decl)
		g.emit(g.body(d.obj.Signature(), head.Type, d.decl.Body, true)...)
	case mode == plan.Cloned:
		anonymize(head.Type)
		clone := g.methodClone(d.obj, &receiver)
		d.passOn(g, head.Type, d.forward(ir.Clone, head.Type, clone, receiver))
	default:
		if anonymize(head.Type); barrierBefore[mode] != nil {
			g.emit(do(barrierBefore[mode].Of()))
		}
		g.finalCall(head.Type, d.forward(ir.Plain, head.Type, dot(receiver, d.obj.Name())))
	}
	head.Type.Func, head.Type.Params.List = true, slices.Insert(head.Type.Params.List, 0, field(self, emptyInterface()))
	return txClosure(head.Type, g.out...)
}

// barrierBefore holds what precedes the plain call of a function that needs no clone.
var barrierBefore = map[plan.Mode]*ir.Op{plan.Vouched: ir.Settle, plan.Exposed: ir.Expose}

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

func (d declaredFunc) callsRecover() bool { return syntax.DirectRecover(d.info, d.decl.Body) != nil }

// addDescriber declares, on holder or a pointer to it, the method that describes fn.
func (g *generator) addDescriber(holder dst.Expr, fn *types.Func, pointer bool, how *ir.Op, parts ...dst.Expr) *ir.Decl {
	receiver, name, v := g.names.Local("receiver"), g.describerName(fn, pointer), g.names.Local("value")
	if pointer {
		holder = star(holder)
	}
	head := &dst.FuncDecl{Recv: fields(field(receiver, holder)), Name: ident(name), Type: yielding(ir.MethodType.Of())}
	made := g.addFunc(head, returning(how.Of(append(idents(receiver), parts...)...)))

	// A method expression would do, but one on an interface literal crashes go vet.
	describer := &dst.InterfaceType{Methods: fields(field(name, &dst.FuncType{Params: fields(), Results: fields(field("", ir.MethodType.Of()))}))}
	describe := closure(yielding(ir.MethodType.Of(), field(v, describer)), returning(call(dot(ident(v), name))))
	g.made.Registrations = append(g.made.Registrations, ir.RegisterMethod.Of(quoted(effect.MethodName(g.pkg, fn)), describe))
	return made
}

// typeSpec declares what a package-level type needs besides its methods' clones.
func (f *sourceFile) typeSpec(spec *ast.TypeSpec) {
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
func (f *sourceFile) typeParams(spec *ast.TypeSpec, name string) (*dst.FieldList, dst.Expr) {
	if spec.TypeParams == nil {
		return nil, ident(name)
	}
	params := dup(f.original(spec.TypeParams).(*dst.FieldList))
	return params, instance(ident(name), f.names.Fields(params, "T")...)
}

func (f *sourceFile) addView(spec *ast.TypeSpec) {
	name, view := spec.Name.Name, f.names.View(spec.Name.Name)
	params, viewType := f.typeParams(spec, view)
	_, holder := f.typeParams(spec, name)
	viewSpec := &dst.TypeSpec{Name: ident(view), TypeParams: params, Type: &dst.StructType{Fields: fields()}}
	g := f.newGenerator(spec)
	g.add(&dst.GenDecl{Tok: token.TYPE, Specs: []dst.Spec{viewSpec}})
	for _, receiver := range []dst.Expr{star(holder), holder} {
		_, pointer := receiver.(*dst.StarExpr)
		typ := funcType(field("", receiver))
		typ.TypeParams, typ.Results = params, fields(field("_", viewType))
		g.addFunc(&dst.FuncDecl{Name: ident(viewerName(f.names, name, pointer)), Type: typ}, returning())
	}
}

// describePromoted describes the method fn, which spec's type gets from its embedded
// field: for a pointer to the type, and with ofValue set, for the type too.
func (f *sourceFile) describePromoted(spec *ast.TypeSpec, fn *types.Func, embedded *types.Var, ofValue bool) {
	_, holder := f.typeParams(spec, spec.Name.Name)
	for _, pointer := range []bool{true, false} {
		if !pointer && !ofValue {
			continue
		}
		g, self, receiverType := f.newGenerator(spec), f.names.Local("self"), holder
		if pointer {
			receiverType = star(receiverType)
		}
		list, value := f.embeddedField(&dst.TypeAssertExpr{X: ident(self), Type: receiverType}, embedded, pointer)
		if _, isPointer := syntax.Deref(embedded.Type()); isPointer && !syntax.HasPointerReceiver(fn) {
			value = ir.NonNil.Of(value)
		}
		getter := txClosure(yielding(emptyInterface(), field(self, emptyInterface())), append(list, returning(value))...)
		g.addDescriber(holder, fn, pointer, ir.EmbeddedMethod, getter)
	}
}

// embeddedField returns the receiver for the methods that holder gets from field, and what loads it.
func (f *sourceFile) embeddedField(holder dst.Expr, field *types.Var, holderIsPointer bool) ([]ir.Stmt, dst.Expr) {
	value, loaded := dot(holder, field.Name()), ident(f.names.Local("embedded"))
	if !holderIsPointer {
		return nil, value
	}
	if _, isPointer := syntax.Deref(field.Type()); isPointer || types.IsInterface(field.Type()) {
		return []ir.Stmt{ir.Define(loaded, &ir.Load{Location: ir.Location{Expr: value, Type: field.Type()}})}, loaded
	}
	return nil, addressOf(value)
}

// describerName names the method through which a type describes fn. It tells apart the unexported methods of different packages.
func (f *sourceFile) describerName(fn *types.Func, pointer bool) string {
	name := fn.Name()
	if !fn.Exported() && fn.Pkg() != f.pkg.Types {
		name = strconv.Itoa(len(fn.Pkg().Path())) + fn.Pkg().Name() + "_" + name
	}
	if pointer {
		return f.names.Local("ofPointer_" + name)
	}
	return f.names.Local("ofValue_" + name)
}
