package plan

import (
	"github.com/gotm-dev/gotm/internal/diag"
	"github.com/gotm-dev/gotm/internal/effect"
)

// A Unit is one package of a build.
type Unit struct {
	Path      string
	Imports   []string // resolved import paths
	Standard  bool     // in GOROOT
	Home      bool     // in a main module, or named on the command line as files
	Annotated bool     // some file has a comment that looks like a directive
}

// A Program is the packages of one build. Summary is called only for the
// packages that the plan needs, from one goroutine.
type Program struct {
	Units   []Unit
	Summary func(path string) (*effect.Summary, error)
}

// A Plan says how to rewrite each package that needs it, by import path.
type Plan struct {
	Packages    map[string]*Package
	Diagnostics []diag.Diagnostic
}

// A Package is the part of a plan that the rewriter needs for one package.
type Package struct{}

func Make(prog Program) (*Plan, error) { return &Plan{}, nil }
