package emit

import (
	"fmt"
	"go/token"
	"slices"
	"strconv"
	"strings"

	"github.com/dave/dst"
	"github.com/dave/dst/dstutil"

	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// translate returns a copy of n that is all Go.
func (e *emitter) translate(n dst.Node) dst.Node {
	return ir.Translate(n, func(n ir.Node, at *dstutil.Cursor) {
		s, ok := n.(ir.Stmt)
		if !ok {
			at.Replace(e.expr(n.(dst.Expr)))
			return
		}
		switch list := e.list(s); {
		case at.Index() >= 0:
			for _, s := range list {
				at.InsertBefore(s)
			}
			at.Delete()
		case len(list) == 1 && at.Name() != "Else":
			at.Replace(bare(list[0]))
		default:
			at.Replace(block(list...))
		}
	})
}

func (e *emitter) function(f *ir.Func) *dst.FuncLit {
	defer func(outer function) { e.fn = outer }(e.fn)
	e.fn = function{short: f.Takes == ir.Short}
	typ := e.expr(f.Type).(*dst.FuncType)
	if f.Takes != ir.NoHandle {
		for _, field := range typ.Params.List {
			if len(field.Names) == 0 {
				field.Names = []*dst.Ident{ident("_")}
			}
		}
		typ.Params.List = slices.Insert(typ.Params.List, 0, e.handleParam(f.Takes))
	}
	body := e.list(f.Body...)
	if e.fn.short {
		if typ.Results == nil {
			typ.Results = &dst.FieldList{Opening: true, Closing: true}
		}
		typ.Results.List = append(typ.Results.List, &dst.Field{Names: []*dst.Ident{ident("_")}, Type: e.rt("Bool")})
		body = append(body, labeled(e.fn.bail, &dst.ReturnStmt{}))
	}
	if end := e.endOf(f); len(body) > 0 && end.IsValid() {
		body[len(body)-1].Decorations().End.Append("\n", e.file.Names.LineMarker()+strconv.Itoa(int(end)))
	}
	return &dst.FuncLit{Type: typ, Body: block(body...)}
}

// endOf returns the position for f's closing brace. Left to itself that would have
// the next line's, and a breakpoint there would stop where no variable is in scope.
func (e *emitter) endOf(f *ir.Func) token.Pos {
	switch {
	case f.Source != nil:
		return f.Source.End() - 1
	case f == e.decl.Func && !e.decl.Forwards:
		return e.decl.Origin.End() - 1
	}
	return e.pos
}

func (e *emitter) handleParam(h ir.Handle) *dst.Field {
	if h == ir.Short {
		return &dst.Field{Names: []*dst.Ident{e.handle(h)}, Type: e.rt("Short")}
	}
	return &dst.Field{Names: []*dst.Ident{e.handle(h)}, Type: &dst.StarExpr{X: e.rt("Tx")}}
}

// list returns the Go form of some statements, with their comments.
func (e *emitter) list(list ...ir.Stmt) []dst.Stmt {
	return e.collect(func() {
		for ; len(list) > 0; list = list[1:] {
			first, s, start := list[0].Source(), list[0], len(e.out)
			if folded := fold(list); folded != nil {
				s, list = folded, list[1:]
			}
			if first.Pos.IsValid() {
				e.pos = first.Pos
			}
			if e.stmt(s); len(e.out) > start {
				keepComments(&first.Decs.NodeDecs, list[0].Decorations(), e.out[start:])
			}
		}
	})
}

func keepComments(first, last *dst.NodeDecs, list []dst.Stmt) {
	to := list[0].Decorations()
	to.Before = max(to.Before, first.Before)
	if n := len(first.Start); n > 0 && strings.HasPrefix(first.Start[n-1], "/*") {
		to.Start.Prepend("\n")
	}
	to.Start.Prepend(first.Start...)
	list[len(list)-1].Decorations().End.Append(last.End...)
}

// fold returns list[1] with the operation of list[0] in place of its results, if
// they are all of its values and have no other use. Otherwise it returns nil.
func fold(list []ir.Stmt) ir.Stmt {
	do, ok := list[0].(*ir.Do)
	if !ok || !do.UsedOnce || len(list) == 1 {
		return nil
	}
	takes := func(values ...dst.Expr) bool { return slices.Equal(values, do.Results) }
	switch s := list[1].(type) {
	case *ir.Assign:
		if takes(s.Values...) {
			return &ir.Assign{Targets: s.Targets, Tok: s.Tok, Values: exprs(do.Op)}
		}
	case *ir.Return:
		if takes(s.Values...) {
			return &ir.Return{Values: exprs(do.Op)}
		}
	case *ir.If:
		if takes(s.Cond) {
			return &ir.If{Cond: do.Op, Then: s.Then, Else: s.Else}
		}
	case *ir.Range:
		if takes(s.X) {
			return &ir.Range{Label: s.Label, Key: s.Key, Value: s.Value, X: do.Op, Body: s.Body}
		}
	}
	return nil
}

func (e *emitter) stmt(s ir.Stmt) {
	switch s := s.(type) {
	case *ir.Block:
		e.emit(scope(e.list(s.Body...)))
	case *ir.If:
		e.choice(e.expr(s.Cond), s.Then, s.Else)
	case *ir.Loop:
		e.loop(s)
	case *ir.Range:
		loop := &dst.RangeStmt{Key: e.expr(s.Key), Value: e.expr(s.Value), X: header(e.expr(s.X)), Body: block(e.list(s.Body...)...)}
		if s.Key != nil {
			loop.Tok = token.DEFINE
		}
		e.emit(labeled(s.Label, loop))
	case *ir.Switch:
		e.emit(labeled(s.Label, e.switchStmt(s)))
	case *ir.Case:
		e.emit(&dst.CaseClause{List: e.exprs(s.Values...), Body: e.list(s.Body...)})
	case *ir.Label:
		e.emit(labeled(s.Name, block()))
	case *ir.Branch:
		if e.fn.fast != nil {
			e.jump(token.BREAK, e.label(e.fn.fast, "loop"))
		} else {
			e.jump(s.Tok, s.Label)
		}
	case *ir.Abandon:
		e.jump(token.BREAK, "")
	case *ir.Bail:
		e.jump(token.GOTO, e.label(&e.fn.bail, "bail"))
	case *ir.Return:
		if values := e.exprs(s.Values...); e.fn.short {
			e.emit(&dst.ReturnStmt{Results: append(values, e.boolean(true))})
		} else {
			e.emit(&dst.ReturnStmt{Results: values})
		}
	case *ir.Assign:
		e.emit(assign(e.exprs(s.Targets...), s.Tok, e.exprs(s.Values...)...))
	case *ir.Declare:
		spec := &dst.ValueSpec{Type: e.expr(s.Type), Values: e.exprs(s.Values...)}
		for _, name := range s.Names {
			spec.Names = append(spec.Names, ident(ir.NameOf(name)))
		}
		e.emit(&dst.DeclStmt{Decl: &dst.GenDecl{Tok: token.VAR, Specs: []dst.Spec{spec}}})
	case *ir.Do:
		e.perform(s.Op, s.Results)
	case *ir.Defer:
		if made := e.expr(s.Op).(*dst.CallExpr); s.Spawn {
			e.emit(&dst.GoStmt{Call: made})
		} else {
			e.emit(&dst.DeferStmt{Call: made})
		}
	case *ir.Go:
		e.emit(e.translate(s.Stmt).(dst.Stmt))
	case *ir.Glance:
		e.glance(s)
	case *ir.Forms:
		e.forms(s)
	case *ir.Inside:
		inside := ident(e.file.Names.Local("inside"))
		start := assign(exprs(e.handle(ir.Descriptor), inside), token.DEFINE, call(e.rt(map[bool]string{false: "Inside", true: "InsideCallback"}[s.Callback])))
		e.emit(&dst.IfStmt{Init: start, Cond: inside, Body: block(e.list(s.Body...)...)})
	case *ir.Atomic:
		e.atomic(s)
	default:
		panic(fmt.Sprintf("unexpected %T", s))
	}
}

// scope returns list as one statement, with no braces if they would change nothing.
func scope(list []dst.Stmt) dst.Stmt {
	if len(list) == 1 {
		switch list[0].(type) {
		case *dst.IfStmt, *dst.ForStmt, *dst.RangeStmt, *dst.SwitchStmt, *dst.TypeSwitchStmt, *dst.ExprStmt, *dst.BlockStmt:
			return list[0]
		}
	}
	return block(list...)
}

// label returns *name, which it first makes if there is none.
func (e *emitter) label(name *string, hint string) string {
	if *name == "" {
		*name = e.decl.Temps.Name(hint)
	}
	return *name
}

func (e *emitter) jump(tok token.Token, label string) {
	if label == "" {
		e.emit(&dst.BranchStmt{Tok: tok})
	} else {
		e.emit(&dst.BranchStmt{Tok: tok, Label: ident(label)})
	}
}

func (e *emitter) choice(cond dst.Expr, then, otherwise []ir.Stmt) {
	s := &dst.IfStmt{Cond: header(cond), Body: block(e.list(then...)...)}
	if list := e.list(otherwise...); len(list) > 0 {
		s.Else = block(list...)
		if only, ok := list[0].(*dst.BlockStmt); ok && len(list) == 1 {
			s.Else = bare(only)
		}
	}
	e.emit(s)
}

func (e *emitter) forms(s *ir.Forms) {
	if s.Owner == nil {
		e.emit(e.list(s.General...)...)
		return
	}
	if e.choice(e.barrier("Owns"), s.Owner, s.General); s.End.IsValid() {
		e.pos = s.End
		e.emit(&dst.ReturnStmt{}) // or the end of the function would lie some lines too low
	}
}

func (e *emitter) switchStmt(s *ir.Switch) dst.Stmt {
	if s.Tag == nil {
		return &dst.SwitchStmt{Body: block(e.list(s.Body...)...)}
	}
	tag := header(e.expr(s.Tag))
	switch body := block(e.list(s.Body...)...); {
	case !s.OnType:
		return &dst.SwitchStmt{Tag: tag, Body: body}
	case s.Binding == nil:
		return &dst.TypeSwitchStmt{Assign: do(&dst.TypeAssertExpr{X: tag}), Body: body}
	default:
		return &dst.TypeSwitchStmt{Assign: assign(exprs(s.Binding), token.DEFINE, &dst.TypeAssertExpr{X: tag}), Body: body}
	}
}

func (e *emitter) loop(s *ir.Loop) {
	loop, label := &dst.ForStmt{}, s.Label
	top := e.collect(func() {
		e.emit(e.list(s.Renew...)...)
		if post := e.list(s.Post...); len(post) == 1 && len(s.Renew) == 0 && isSimple(post[0]) {
			loop.Post = bare(post[0])
		} else if len(post) > 0 {
			// The post statement moves to the top, where continue still reaches it.
			again := exprs(e.decl.Temps.New("again"))
			loop.Init, loop.Post = assign(again, token.DEFINE, e.boolean(false)), assign(again, token.ASSIGN, e.boolean(true))
			e.emitIf(again[0], post...)
		}
		if s.Fast != nil {
			e.fn.fast = &label
			e.emit(&dst.ForStmt{Body: block(e.list(s.Fast...)...)})
			e.fn.fast = nil
		}
		if s.Cond != nil && len(e.out) == 0 {
			loop.Cond = header(e.expr(s.Cond))
		} else if s.Cond != nil {
			e.emitIf(ir.Not(e.expr(s.Cond)), &dst.BranchStmt{Tok: token.BREAK})
		}
	})
	loop.Body = block(append(top, e.list(s.Body...)...)...)
	e.emit(labeled(label, loop))
}

// isSimple reports whether s can be a loop's post statement as it is.
func isSimple(s dst.Stmt) bool {
	switch s := s.(type) {
	case *dst.IncDecStmt:
		return header(s.X) == s.X
	case *dst.AssignStmt:
		return s.Tok != token.DEFINE && !slices.ContainsFunc(slices.Concat(s.Lhs, s.Rhs), func(x dst.Expr) bool { return header(x) != x })
	}
	return false
}
