package rewrite

import (
	"github.com/gotm-dev/gotm/internal/diag"
	"github.com/gotm-dev/gotm/internal/plan"
	"github.com/gotm-dev/gotm/internal/source"
)

// Package returns the new text of each of pkg.Files, nil where it is unchanged.
func Package(pkg *source.Package, texts [][]byte, p *plan.Package) ([][]byte, []diag.Diagnostic) {
	return make([][]byte, len(texts)), nil
}
