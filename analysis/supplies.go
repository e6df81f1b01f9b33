package analysis

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"maps"
	"path/filepath"
	"slices"

	"golang.org/x/tools/go/ast/inspector"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A holder is a variable, field, parameter or result that holds function values or
// interfaces, alone or in a container. All objects of a type share their holders.
type holder string

// A supply gives a holder the values of another, or one value whose calls cannot be undone.
type supply struct {
	To, From holder
	Causes   map[string]string // by method; "" for a function
	At       string
	pos      token.Pos // if it is in this package
}

// A pendingUndo follows a dynamic call, for which a package that imports it may supply a value.
type pendingUndo struct {
	Call dynamicCall
	Undo undo
}

// A suppliesFact covers a package and all that it imports.
type suppliesFact struct {
	Supplies []supply
	Pending  []pendingUndo
}

func (*suppliesFact) AFact() {}

type supplies struct {
	byHolder map[holder][]supply
	Pending  []pendingUndo // the imported ones
	pending  []pendingUndo
}

func (s *supplies) add(new supply) {
	if !slices.ContainsFunc(s.byHolder[new.To], func(old supply) bool { return old.From == new.From && old.At == new.At }) {
		s.byHolder[new.To] = append(s.byHolder[new.To], new)
	}
}

// resolve returns a supply that makes the call irrevocable, or nil.
func (s *supplies) resolve(call dynamicCall) *supply {
	seen := map[holder]bool{"": true}
	for work := []holder{call.Holder}; len(work) > 0; work = work[1:] {
		if seen[work[0]] {
			continue
		}
		seen[work[0]] = true
		for _, given := range s.byHolder[work[0]] {
			if given.Causes[call.Method] != "" {
				return &given
			}
			work = append(work, given.From)
		}
	}
	return nil
}

func (s *supplies) export(c *check, pending []pendingUndo) {
	fact := &suppliesFact{Pending: slices.DeleteFunc(slices.Concat(s.Pending, pending), func(p pendingUndo) bool { return s.resolve(p.Call) != nil })}
	for _, to := range slices.Sorted(maps.Keys(s.byHolder)) {
		fact.Supplies = append(fact.Supplies, s.byHolder[to]...)
	}
	if c.Types.Name() != "main" && len(fact.Supplies)+len(fact.Pending) > 0 {
		c.pass.ExportPackageFact(fact)
	}
}

// findSupplies looks at every assignment, argument, result and composite literal.
func (c *check) findSupplies() *supplies {
	s := &supplies{byHolder: map[holder][]supply{}}
	for _, imported := range c.Types.Imports() {
		var fact suppliesFact
		c.pass.ImportPackageFact(imported, &fact)
		for _, given := range fact.Supplies {
			given.pos = token.NoPos
			s.add(given)
		}
		for _, p := range fact.Pending {
			if !slices.Contains(s.Pending, p) {
				s.Pending = append(s.Pending, p)
			}
		}
	}
	if len(c.functions) == 0 {
		return s
	}
	f := &supplier{c, s, effect.Units(c.Package, c.directives)}
	for cur := range c.functions[0].Inspector().Root().Preorder() {
		f.visit(cur)
	}
	return s
}

type supplier struct {
	*check
	*supplies
	units map[ast.Node]effect.ID
}

func (s *supplier) visit(cur inspector.Cursor) {
	assign := func(to ast.Expr, i int, values []ast.Expr) {
		if i < len(values) {
			s.give(s.variableOf(to), values[i])
		}
	}
	switch n := cur.Node().(type) {
	case *ast.AssignStmt:
		for i, to := range n.Lhs {
			assign(to, i, n.Rhs)
		}
	case *ast.ValueSpec:
		for i, to := range n.Names {
			assign(to, i, n.Values)
		}
	case *ast.RangeStmt:
		s.give(s.variableOf(n.Value), n.X)
	case *ast.ReturnStmt:
		if len(n.Results) > 0 {
			s.give(s.signatureOf(function(cur).Node()).Results().At(0), n.Results[0])
		}
	case *ast.CompositeLit:
		fields, isStruct := syntax.Core(s.Info.TypeOf(n)).(*types.Struct)
		for i, e := range n.Elts {
			if pair, ok := e.(*ast.KeyValueExpr); ok && isStruct {
				s.give(s.variableOf(pair.Key), pair.Value)
			} else if isStruct {
				s.give(fields.Field(i), e)
			}
		}
	case *ast.CallExpr:
		if fn := s.staticCallee(n); fn != nil && fn.Signature().Params().Len() > 0 && !effect.Tabled(effect.FuncID(s.Package, fn).Path()) {
			for i, arg := range n.Args {
				params := fn.Signature().Params()
				s.give(params.At(min(i, params.Len()-1)), arg)
			}
		}
	}
}

func (s *supplier) give(to *types.Var, e ast.Expr) {
	if to == nil || to.Pkg() == nil {
		return
	}
	t := callable(to.Type())
	if t == nil {
		return
	}
	var parts []ast.Expr
	switch e := ast.Unparen(e).(type) {
	case *ast.KeyValueExpr:
		parts = []ast.Expr{e.Value}
	case *ast.CompositeLit:
		if callable(s.Info.TypeOf(e)) != nil {
			parts = e.Elts
		}
	case *ast.CallExpr:
		if callee := syntax.CalleeOf(s.Info, e); callee.Name == "append" || callee.Kind == syntax.Conversion && callable(s.Info.TypeOf(e)) != nil {
			parts = e.Args
		}
	}
	for _, part := range parts {
		s.give(to, part)
	}
	if causes := s.causes(e, t); len(causes) > 0 {
		s.add(supply{To: s.holder(to), Causes: causes, At: s.where(e.Pos()), pos: e.Pos()})
	} else if from := s.holderOf(e); from != "" && callable(s.Info.TypeOf(e)) != nil {
		s.add(supply{To: s.holder(to), From: from})
	}
}

// callable returns the function or interface type that t is, or is a container of.
func callable(t types.Type) types.Type {
	for range 3 {
		switch u := syntax.Core(t).(type) {
		case *types.Signature:
			return u
		case *types.Tuple:
			t = u.At(0).Type()
		case *types.Interface:
			if u.NumMethods() > 0 && !isError(u) {
				return u
			}
		case interface{ Elem() types.Type }:
			t = u.Elem()
		}
	}
	return nil
}

// causes returns the calls of e, as a value of type t, that cannot be undone.
func (s *supplier) causes(e ast.Expr, t types.Type) map[string]string {
	causes := map[string]string{}
	note := func(method string, id effect.ID) {
		if cause := s.graph.cause(id, ""); cause != "" {
			causes[method] = cause
		}
	}
	concrete := s.Info.TypeOf(e)
	if iface, ok := t.(*types.Interface); ok && concrete != nil && !types.IsInterface(concrete) && types.Implements(concrete, iface) {
		for m := range iface.Methods() {
			obj, _, _ := types.LookupFieldOrMethod(concrete, false, m.Pkg(), m.Name())
			if fn, ok := obj.(*types.Func); ok && !types.IsInterface(fn.Signature().Recv().Type()) {
				note(m.Name(), effect.FuncID(s.Package, fn.Origin()))
			}
		}
	} else if lit, ok := ast.Unparen(e).(*ast.FuncLit); ok {
		note("", s.units[lit])
	} else if fn, ok := s.Info.Uses[syntax.Name(syntax.Uninstantiated(s.Info, e))].(*types.Func); ok {
		if recv := fn.Signature().Recv(); recv == nil || !types.IsInterface(recv.Type()) {
			note("", effect.FuncID(s.Package, fn.Origin()))
		}
	}
	return causes
}

// variableOf returns the variable, field or first result that e comes from, or nil.
func (c *check) variableOf(e ast.Expr) *types.Var {
	if fn := c.staticCallee(ast.Unparen(e)); fn != nil && fn.Signature().Results().Len() > 0 {
		return fn.Signature().Results().At(0)
	}
	v, _ := c.Info.ObjectOf(syntax.Name(container(e))).(*types.Var)
	return v
}

func (c *check) holderOf(e ast.Expr) holder {
	if v := c.variableOf(e); v != nil && v.Pkg() != nil {
		return c.holder(v)
	}
	return ""
}

// holder names v so that all packages agree.
func (c *check) holder(v *types.Var) holder {
	pos := c.Fset.Position(v.Origin().Pos())
	return holder(fmt.Sprintf("%s/%s:%d %s", v.Pkg().Path(), filepath.Base(pos.Filename), pos.Line, cmp.Or(v.Name(), "result")))
}
