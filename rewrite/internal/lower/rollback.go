package lower

import (
	"go/token"
	"go/types"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// A transaction with the option rollback puts its results in variables that no undo
// restores, and then aborts with an error that tells the code around it to return them.

// failed returns whether the last of results, which are names, holds an error.
func failed(sig *types.Signature, results []dst.Expr) dst.Expr {
	last := len(results) - 1
	if t := sig.Results().At(last).Type(); syntax.IsTypeParam(t) || !types.Comparable(t) {
		return ir.NonZero.Of(results[last])
	}
	return ir.Binary(results[last], token.NEQ, ir.Zero.Of(addressOf(results[last])))
}

// rollsBack reports whether a return at this point may undo a transaction.
func (fn *function) rollsBack() bool {
	if fn.section != nil {
		return fn.section.rollback
	}
	return fn.rollback
}

// namedResults returns the values of a return statement that has none written.
func (g *generator) namedResults() (values []dst.Expr) {
	for i, zero := range g.resultTemps() {
		if v := g.fn.sig.Results().At(i); v.Name() == "_" {
			values = append(values, ir.Zero.Of(addressOf(zero)))
		} else {
			values = append(values, g.load(locationOf(ident(v.Name()), v.Type(), g.sharing.Var(v))))
		}
	}
	return values
}

// checkResults precedes a return of results that may undo the transaction. An atomic function is
// undone by its runner, once deferred calls have had their say; a short form has no runner.
func (g *generator) checkResults(results []dst.Expr) {
	var step ir.Stmt = ir.Use(ir.NotShort.Of())
	if sec := g.fn.section; sec != nil {
		step, sec.rolledBack = do(ir.Rollback.Of()), true
	}
	g.emit(ir.When(failed(g.fn.sig, results), step))
}
