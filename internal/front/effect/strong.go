package effect

import (
	"go/types"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/source"
)

// StrongKeys names fields and package variables in a way that holds across export
// data, which positions do not. A key's words are the package's path, the name,
// and for a field, each package-level type in sight whose struct declares it.
type StrongKeys struct {
	pkg    *source.Package
	owners map[*types.Package]map[*types.Var][]string
}

// NewStrongKeys returns the keys as seen from pkg.
func NewStrongKeys(pkg *source.Package) *StrongKeys {
	return &StrongKeys{pkg, map[*types.Package]map[*types.Var][]string{}}
}

// of returns v's key.
func (k *StrongKeys) of(v *types.Var) string {
	return strings.Join(append([]string{PathOf(k.pkg, v.Pkg()), v.Name()}, k.Owners(v)...), " ")
}

// Owners returns the words of v's key that follow its name.
func (k *StrongKeys) Owners(v *types.Var) []string {
	if !v.IsField() {
		return []string{"var"}
	}
	if k.owners[v.Pkg()] == nil {
		k.owners[v.Pkg()] = ownersOfFields(v.Pkg().Scope())
	}
	return k.owners[v.Pkg()][v.Origin()]
}

func ownersOfFields(scope *types.Scope) map[*types.Var][]string {
	owners := map[*types.Var][]string{}
	for _, name := range scope.Names() {
		obj, isType := scope.Lookup(name).(*types.TypeName)
		if !isType {
			continue
		}
		if s, ok := obj.Type().Underlying().(*types.Struct); ok {
			for field := range s.Fields() {
				owners[field] = append(owners[field], name)
			}
		}
	}
	return owners
}
