// Package lower turns typed Go syntax into ir. It is the only part of the compiler
// that knows Go's order of evaluation, and always makes the general form of code,
// with a barrier for each access to shared memory.
//
// # Expressions
//
// An expression is lowered in two steps, which is the order the Go compiler
// keeps: first its calls, from left to right, and then its loads. What is left
// has no effects and stays as it was written, so constants and shifts keep the
// types their context gives them. Types are inferred and hardly ever spelt,
// since many cannot be.
//
//	x = a.n<<s + f()     v1 := call clone f()
//	                     v2 := load a.n
//	                     x = v2<<s + v1
//
// # Functions
//
// A function that transactions call gets a clone that takes the descriptor. The
// original stays as it is.
//
//	func f(a A)          func tm_clone_f(tx *rt.Tx, a A)
//	func (t *T) M()      func Tm1_T_M(tx *rt.Tx, t *T)
//	func (g *G[K]) M()   func (TmView_G[K]) M(tx *rt.Tx, g *G[K])
//
// No clone is a method of the user's type, so none is promoted or seen by
// reflect. A function value carries its clone, and an interface's
// method is found by the receiver's type; the runtime describes both.
//
// # Transactions
//
// An atomic function runs the clone of its body as a transaction. An atomic
// statement becomes a function literal, and leaves it by setting a variable:
//
//	//tm:atomic          exit := 0
//	{                    atomic, saving exit and n
//	    n++                  n++
//	    if full {            if full
//	        break                exit = 1
//	    }                        return
//	}                    if exit == 1
//	                         break
//
// # State
//
// A [Package] holds facts, a sourceFile what is being added to one file, and a
// generator the declaration that is being made. The generator lowers transactional
// code itself. Each other concern has a type around it: a copier for plain code, an
// accessor for strong data in that, an isolator for places, a section for a statement
// that becomes a literal, and a splitter.
package lower

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/refusal"
	"github.com/gotm-dev/gotm/internal/front/sharing"
	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A Package holds what is known of the package being lowered.
type Package struct {
	pkg        *source.Package
	info       *types.Info
	plan       *plan.Package
	directives *directive.Set
	sharing    *sharing.Info
	strong     *strongData
	units      map[ast.Node]effect.ID
	names      ir.Names

	early       map[ast.Decl]bool // see usedByInitializers
	fileTags    map[string]bool
	diagnostics []diag.Diagnostic
}

// NewPackage prepares to lower pkg's files as p says.
func NewPackage(pkg *source.Package, p *plan.Package) *Package {
	pkg = new(*pkg)
	pkg.Altered = p.Altered
	directives := directive.Find(pkg)
	r := &Package{
		pkg: pkg, info: pkg.Info, plan: p, directives: directives,
		sharing: sharing.Analyze(pkg, directives), units: effect.Units(pkg, directives),
		names: ir.Names(p.Prefixes[pkg.Path]), fileTags: map[string]bool{},
	}
	r.strong, r.early = newStrongData(r), r.usedByInitializers()
	for _, problem := range slices.Concat(directives.Problems, refusal.Find(pkg, directives, r.sharing)) {
		r.errorf(problem.Pos, "%s", problem.Message)
	}
	return r
}

// Diagnostics returns the errors in the files so far.
func (r *Package) Diagnostics() []diag.Diagnostic { return diag.Sorted(r.diagnostics) }

func (r *Package) errorf(pos token.Pos, format string, args ...any) {
	r.diagnostics = append(r.diagnostics, diag.Diagnostic{Pos: r.pkg.Fset.Position(pos), Message: fmt.Sprintf(format, args...)})
}

func (r *Package) funcID(fn *types.Func) effect.ID { return effect.FuncID(r.pkg, fn) }

// modeOf says how transactional code calls fn, if no model does.
func (r *Package) modeOf(fn *types.Func) plan.Mode { return r.plan.Calls[r.funcID(fn)] }
