// Package analysis has the analyzers behind "gotm vet", for drivers such as
// golangci-lint. The driver must set the build tag gotm, or it will not see the
// files that have directives.
package analysis

import "golang.org/x/tools/go/analysis"

// Analyzers returns all of gotm's analyzers.
func Analyzers() []*analysis.Analyzer {
	return append([]*analysis.Analyzer{Directives, Effects, Guard, excuses}, excusable...)
}
