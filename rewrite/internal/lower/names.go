package lower

import (
	"go/types"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

func (r *Package) namesOf(p *types.Package) ir.Names {
	return ir.Names(r.plan.Prefixes[effect.PathOf(r.pkg, p)])
}

// viewerName names the function that infers a view's type arguments from a receiver.
func viewerName(n ir.Names, typeName string, pointer bool) string {
	if pointer {
		return n.Exported("Of_" + typeName)
	}
	return n.Exported("OfValue_" + typeName)
}

// holderOf returns the type that declares the method fn, or nil for a function.
func holderOf(fn *types.Func) *types.Named {
	if recv := fn.Signature().Recv(); recv != nil {
		return syntax.NamedOf(recv.Type())
	}
	return nil
}

func hasGenericHolder(fn *types.Func) bool {
	holder := holderOf(fn)
	return holder != nil && holder.TypeParams().Len() > 0
}
