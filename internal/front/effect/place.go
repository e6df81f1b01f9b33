package effect

import (
	"go/types"

	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// PlacePaths returns the fields that lead from the struct t to each tm.Place of
// its own. If it declares none, those are the places of the structs that it embeds
// by value. The runtime's places.OffsetIn follows the same rule.
func PlacePaths(pkg *source.Package, t types.Type) (paths [][]*types.Var) {
	s, ok := t.Underlying().(*types.Struct)
	if !ok {
		return nil
	}
	for field := range s.Fields() {
		if id, _ := TypeID(pkg, field.Type()); id == TMPath+" Place" && syntax.IsInteger(field.Type().Underlying()) {
			paths = append(paths, []*types.Var{field})
		}
	}
	if len(paths) > 0 {
		return paths
	}
	for field := range s.Fields() {
		if field.Embedded() {
			for _, inner := range PlacePaths(pkg, field.Type()) {
				paths = append(paths, append([]*types.Var{field}, inner...))
			}
		}
	}
	return paths
}
