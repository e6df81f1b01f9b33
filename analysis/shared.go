package analysis

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"reflect"
	"slices"

	"golang.org/x/tools/go/analysis"

	"github.com/gotm-dev/gotm/analysis/internal/access"
	"github.com/gotm-dev/gotm/internal/crash"
)

// accesses finds the uses of memory that may happen at the same time.
var accesses = &analysis.Analyzer{
	Name:       "tmaccess",
	Doc:        "find the memory that each function uses, in transactions and outside them",
	Requires:   append([]*analysis.Analyzer{strongData}, checkInputs...),
	FactTypes:  []analysis.Fact{new(accessFact)},
	Run:        findConflicts,
	ResultType: reflect.TypeFor[*access.Result](),
}

type accessFact struct{ Summary *access.Summary }

func (*accessFact) AFact() {}

func findConflicts(pass *analysis.Pass) (_ any, err error) {
	c := beginCheck(pass)
	if c == nil {
		return new(access.Result), nil
	}
	defer crash.Recover(&err, "checking "+c.Path)
	pkg := &access.Package{
		Package: c.Package, Directives: c.directives, Strong: pass.ResultOf[strongData].(*strongSet).strong,
		Imported: map[*types.Func]*access.Summary{}, Effect: c.effectOf, Where: c.where,
	}
	for _, decl := range c.functions {
		pkg.Decls = append(pkg.Decls, decl.Node().(*ast.FuncDecl))
	}
	for _, fact := range pass.AllObjectFacts() {
		pkg.Imported[fact.Object.(*types.Func)] = fact.Fact.(*accessFact).Summary
	}
	result := access.Analyze(pkg)
	excused := func(a access.Access) bool {
		name := map[bool]string{false: sharedName, true: staleName}[a.Kind == access.Act]
		return (!a.Atomic || a.Kind == access.Act) && isExcusedOnTrail(pass, name, a)
	}
	for fn, summary := range result.Summaries {
		if fn.Exported() {
			pass.ExportObjectFact(fn, &accessFact{summary.Exported(excused)})
		}
	}
	return result, nil
}

func isExcusedOnTrail(pass *analysis.Pass, check string, a access.Access) bool {
	return slices.ContainsFunc(a.Trail, func(pos token.Pos) bool { return isExcused(pass, check, pos) })
}

func (c *check) accesses() *access.Result { return c.pass.ResultOf[accesses].(*access.Result) }

const sharedName, staleName = "tmshared", "tmstale"

var sharedData = newCheck(&analysis.Analyzer{
	Name: sharedName,
	Doc: `check for shared data that is used outside a transaction

A transaction keeps out only other transactions. To use its data elsewhere while
it may run is a data race. The arguments of an atomic function are evaluated
outside it, and hooks run outside it.`,
	Requires: []*analysis.Analyzer{accesses},
}, func(c *check) {
	verbs := map[access.Kind][2]string{access.Read: {"read", "reads"}, access.Write: {"written", "writes"}}
	for _, conflict := range c.conflicts(false) {
		plain := conflict.Plain
		// A helper that transactions call too is not at fault; its caller is.
		i := slices.IndexFunc(plain.Trail, func(pos token.Pos) bool { return !c.accesses().Covered(pos) })
		pos, place := plain.Trail[max(i, 0)], ""
		if call := plain.Trail[min(i+1, len(plain.Trail)-1)]; c.where(pos) != plain.At {
			place = " at " + c.short(plain.At) + ", through this call"
		} else if c.Fset.Position(call).Line != c.Fset.Position(pos).Line && c.callsDeclared(call) {
			place = ", through the call at " + c.short(c.where(call))
		}
		c.report(pos, nil, "%s is %s outside a transaction%s, while one that %s it at %s may run; %s",
			plain.Text, verbs[plain.Kind][0], place, verbs[conflict.Atomic.Kind][1], c.short(conflict.Atomic.At), c.remedy(pos))
	}
})

var staleChecks = newCheck(&analysis.Analyzer{
	Name: staleName,
	Doc: `check for a test in one transaction and the act in the next

Between two transactions others may run, so what the first one saw may be false
when the second relies on it. One that tests the data again is not reported.`,
	Requires: []*analysis.Analyzer{accesses},
}, func(c *check) {
	for _, conflict := range c.conflicts(true) {
		act, place := conflict.Plain, ""
		if c.where(act.Trail[0]) != act.At {
			place = " at " + c.short(act.At)
		}
		c.report(act.Trail[0], nil, "this changes %s%s, relying on what a separate transaction read at %s, which may be stale by now; "+
			"put the check and the act under one //tm:atomic", act.Text, place, c.short(act.Checked))
	}
})

// conflicts returns those of acts or else the others, less the excused ones, in the order of the source.
func (c *check) conflicts(acts bool) []access.Conflict {
	list := slices.DeleteFunc(slices.Clone(c.accesses().Conflicts), func(x access.Conflict) bool {
		return (x.Plain.Kind == access.Act) != acts || isExcusedOnTrail(c.pass, c.pass.Analyzer.Name, x.Plain)
	})
	slices.SortStableFunc(list, func(x, y access.Conflict) int { return int(x.Plain.Trail[0] - y.Plain.Trail[0]) })
	// One report for a line is enough.
	return slices.CompactFunc(list, func(x, y access.Conflict) bool {
		a, b := c.Fset.Position(x.Plain.Trail[0]), c.Fset.Position(y.Plain.Trail[0])
		return a.Filename == b.Filename && a.Line == b.Line && !c.accesses().Covered(x.Plain.Trail[0])
	})
}

// callsAround returns the calls that hold pos, the innermost first.
func (c *check) callsAround(pos token.Pos) (calls []*ast.CallExpr) {
	for _, decl := range c.functions {
		if cur, ok := decl.FindByPos(pos, pos+1); ok {
			for call := range cur.Enclosing((*ast.CallExpr)(nil)) {
				calls = append(calls, call.Node().(*ast.CallExpr))
			}
		}
	}
	return calls
}

func (c *check) callsDeclared(pos token.Pos) bool {
	return slices.ContainsFunc(c.callsAround(pos), func(call *ast.CallExpr) bool { return call.Pos() == pos && c.callee(call) != nil })
}

func (c *check) remedy(pos token.Pos) string {
	for _, call := range c.callsAround(pos) {
		if name := c.tmName(call); name == "OnCommit" || name == "OnAbort" {
			return "a hook runs after its transaction, so give it a copy"
		} else if decl := c.callee(call); decl != nil && c.directives.Of(decl).Atomic != nil && pos > call.Lparen {
			return fmt.Sprintf("the arguments of %s are evaluated before it begins, so put the whole call under //tm:atomic", decl.Name)
		}
	}
	return "put this under //tm:atomic too"
}
