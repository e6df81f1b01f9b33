package lower

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// The statements of a split block are its iterations. Their declarations move to
// the top, and a goto stands for the loop, which would catch a break or continue:
//
//	//tm:split        var a int
//	{                 i := 0
//	    a := f()      next:
//	    g(a)              ... the check ...
//	}                     if i == 0 { a = f(); i++; goto next }
//	                      if i == 1 { g(a) }
type splitBlock struct {
	counter
	// Each part is one statement, with its coverage counters and alternatives.
	parts [][]ast.Stmt
}

func (s *splitter) block(source *ast.BlockStmt) {
	b := &splitBlock{}
	s.declaredAt = map[*types.Var]int{}
	var part []ast.Stmt
	for _, stmt := range source.List {
		switch s.pos = stmt.End(); {
		case s.directives.Of(stmt).OrElse:
			b.parts[len(b.parts)-1] = append(b.parts[len(b.parts)-1], stmt)
		case declaresNoVariables(stmt):
			s.emit(s.inPlace(stmt.(*ast.DeclStmt)))
		case syntax.IsCoverCounter(stmt):
			part = append(part, stmt)
		default:
			s.hoistVariables(stmt, len(b.parts))
			b.parts, part = append(b.parts, append(part, stmt)), nil
		}
	}
	if len(part) > 0 {
		b.parts = append(b.parts, part)
	}
	s.pos = source.Lbrace
	s.iterations, b.counter = b, s.newCounter(ir.Number(len(b.parts)))
	s.emit(assignment(exprs(b.index), token.DEFINE, ir.Number(0)))
	next := s.temps.Name("next")
	if len(b.parts) > 1 {
		s.emit(&ir.Label{Name: next})
	}
	s.check(ir.Set(b.index, b.count))
	for i, part := range b.parts {
		s.emitIf(ir.Binary(b.index, token.EQL, ir.Number(i)), func() {
			if b.emitPart(part, s.transactional); i < len(b.parts)-1 {
				s.emit(b.increment(), &ir.Branch{Tok: token.GOTO, Label: next})
			}
		})
	}
}

func declaresNoVariables(s ast.Stmt) bool {
	decl, ok := s.(*ast.DeclStmt)
	return ok && decl.Decl.(*ast.GenDecl).Tok != token.VAR
}

func (s *splitter) hoistVariables(stmt ast.Stmt, part int) {
	declared, standIns := s.declaredVariables(stmt), map[*types.Var]string{}
	for _, v := range declared {
		s.declaredAt[v], standIns[v] = part, s.temps.Name("new")
	}
	s.pos = stmt.Pos()
	s.declareStandIns(stmt, standIns)
	for _, v := range declared {
		if s.emit(define(v.Name(), ident(standIns[v]))); s.transactional {
			s.noteVariable(v)
		}
	}
}

func (*splitBlock) enter() []ir.Stmt { return nil }

func (b *splitBlock) body() {
	s := b.s
	for i, part := range b.parts {
		s.emitIf(ir.Binary(b.index, token.EQL, ir.Number(i)), func() {
			if i == len(b.parts)-1 && s.fn.abortErr != "" && s.endsInSection(part) {
				// Only the function itself can keep the error of an Abort. The statement
				// stays, since it may hold the only use of a variable or label.
				s.emit(ir.When(ir.True.Of(), returning()))
			}
			b.emitPart(part, true)
		})
	}
}

// emitPart emits a statement so that it assigns the variables it would declare.
func (b *splitBlock) emitPart(part []ast.Stmt, transactional bool) {
	s := b.s
	last := part[len(part)-1]
	declared := s.declaredVariables(last)
	if len(declared) == 0 {
		b.emitList(part, transactional)
		return
	}
	b.emitList(part[:len(part)-1], transactional)
	s.pos = last.Pos()
	standIns := map[*types.Var]string{}
	for _, v := range declared {
		standIns[v] = s.temps.Name("new")
		s.emit(define(standIns[v], ir.Zero.Of(addressOf(ident(v.Name())))))
	}
	if assign, ok := last.(*ast.AssignStmt); ok && s.directives.On[last] == nil {
		s.assignToStandIns(standIns, assign, transactional)
	} else {
		s.emit(block(s.collect(func() {
			b.emitList(part[len(part)-1:], transactional)
			for _, v := range declared {
				s.emit(ir.Set(ident(standIns[v]), s.valueOf(variable{v.Name(), v}, transactional)))
			}
		})...))
	}
	for _, v := range declared {
		s.setVariable(variable{v.Name(), v}, ident(standIns[v]), transactional)
	}
}

func (b *splitBlock) emitList(list []ast.Stmt, transactional bool) {
	s := b.s
	if transactional {
		s.stmts(list)
		return
	}
	for _, stmt := range list {
		if s.pos = stmt.Pos(); s.directives.On[stmt] == nil {
			s.emit(s.plainUnlisted(stmt))
		} else if !s.directives.Of(stmt).OrElse {
			s.directed(stmt, false)
		}
	}
}
