// Package source holds a parsed, type-checked package: the input of both the
// analysis and the rewriter.
package source

import (
	"go/ast"
	"go/token"
	"go/types"
)

// A Package is free of syntax and type errors.
type Package struct {
	Fset  *token.FileSet
	Files []*ast.File // parsed with comments
	Types *types.Package
	Info  *types.Info // with every map of NewInfo filled in

	// Path is the import path. Types.Path may differ: the compiler calls every
	// command "main".
	Path string
	// Standard is set for the packages of GOROOT.
	Standard bool
	// Altered lists packages, this one perhaps, whose variables other packages of the
	// program may write. Only a plan knows them, so summaries are made without.
	Altered []string

	facts map[any]any // see Fact
}

// NewInfo returns a types.Info that records all that gotm needs.
func NewInfo() *types.Info {
	return &types.Info{
		Types:        map[ast.Expr]types.TypeAndValue{},
		Instances:    map[*ast.Ident]types.Instance{},
		Defs:         map[*ast.Ident]types.Object{},
		Uses:         map[*ast.Ident]types.Object{},
		Implicits:    map[ast.Node]types.Object{},
		Selections:   map[*ast.SelectorExpr]*types.Selection{},
		Scopes:       map[ast.Node]*types.Scope{},
		FileVersions: map[*ast.File]string{},
	}
}
