// Package directive finds the //tm: comments of a package, checks them, and
// ties each to what it stands on.
package directive

import (
	"go/ast"
	"go/token"
	"go/types"
)

// A Set holds the valid directives of a package.
type Set struct {
	// On has an entry for each *ast.FuncDecl and statement with a directive. A
	// labelled statement's entry is that of its outermost label.
	On map[ast.Node]*Directives
	// Strong lists the fields and variables under //tm:strong.
	Strong []*types.Var
	// Relaxed is set if any transaction is relaxed or io, and Isolates if anything is isolated.
	Relaxed, Isolates bool
	// Excess has, for each declaration that passes a limit, a phrase that says how.
	// Such a declaration is not analysed or rewritten.
	Excess map[ast.Decl]*Problem
	// Files holds, for each file with a directive, the position of the first.
	Files    map[*ast.File]token.Pos
	Problems []Problem
}

// A Problem is a mistake in a directive.
type Problem struct {
	Pos     token.Pos
	Message string
}

// Directives are those that stand on one function or statement.
type Directives struct {
	Atomic   *Atomic
	OrElse   bool // the block is an alternative of an earlier one
	Isolated *Isolated
	Split    *Split
	Pure     bool
}

// Atomic is //tm:atomic.
type Atomic struct {
	Pos                  token.Pos
	Relaxed, IO          bool
	Flat, Open, Snapshot bool
	Rollback             bool
	Alternatives         []*ast.BlockStmt // the //tm:orelse blocks that follow
}

// MayBeIrrevocable reports whether an option allows what cannot be undone.
func (a *Atomic) MayBeIrrevocable() bool { return a.Relaxed || a.IO }

// RollsBack reports whether there is a //tm:atomic with the option rollback.
func (d *Directives) RollsBack() bool { return d.Atomic != nil && d.Atomic.Rollback }

// Isolated is //tm:isolated.
type Isolated struct {
	Pos token.Pos
	// Places is nil for "*". The expressions' types are in the package's Info,
	// but their positions lie in no file of the package.
	Places []ast.Expr
}

// Split is //tm:split.
type Split struct {
	Pos   token.Pos
	Depth int // 0 if not given
}

var none Directives

// Of returns the directives on n; it never returns nil.
func (s *Set) Of(n ast.Node) *Directives {
	if d := s.On[n]; d != nil {
		return d
	}
	return &none
}
