package effect

import (
	"go/ast"
	"go/types"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/source"
)

var (
	putsOff = Model{Rule: PutsOff, Class: Writes}
	starts  = Model{Rule: Starts, Class: Writes}
)

// IsEffect reports whether a call with the model m waits for the commit.
func (m Model) IsEffect() bool {
	return slices.Contains([]Rule{PutsOff, Starts, Prints, Fprints, Logs}, m.Rule) || m.Flags&Blocks != 0
}

// IsEffectIfDropped reports whether a call of id, which cannot be undone, would be an effect if its results were not used.
func IsEffectIfDropped(id ID) bool {
	return id == "time Timer.Stop" || id == "time Timer.Reset" || strings.HasPrefix(string(id), "fmt Print") || strings.HasPrefix(string(id), "fmt Fprint")
}

// modelInPlace returns the model that a call of id has for where it stands, if that differs from m.
func modelInPlace(pkg *source.Package, call *ast.CallExpr, id ID, m Model) (Model, bool) {
	switch id.Path() {
	case "fmt", "io":
		return printModel(pkg, call, id)
	case "time":
		return putsOff, IsEffectIfDropped(id) && UseOf(pkg, call) == Dropped
	case "sync/atomic":
		if stem, adds := strings.CutSuffix(m.Runtime, ".Add"); adds && UseOf(pkg, call) == Dropped {
			return replaced(stem+".Count", Writes), true
		}
		return pure, id == "sync/atomic Value.Store" && makesDoneChannel(pkg, call)
	case "encoding/json":
		return Model{Rule: Mutate, Class: Reads, Deep: true},
			(id.Name() == "Marshal" || id.Name() == "MarshalIndent") && isPlainData(pkg, pkg.Info.TypeOf(call.Args[0]), 0)
	case "reflect":
		// Few templates range over a channel, so that is left to the run to find.
		return Model{Rule: Seldom, Class: Writes}, id == "reflect Value.Recv" && pkg.Standard && pkg.Path == "text/template"
	case "sync":
		return pure, BuildsTable(pkg, call)
	}
	m, ok := shortcuts()[id]
	return m, ok
}

// makesDoneChannel reports whether call is the store in a context's Done. That is a cache, and
// a transaction that sleeps on the channel needs it to outlive the undo.
func makesDoneChannel(pkg *source.Package, call *ast.CallExpr) bool {
	if !pkg.Standard || pkg.Path != "context" {
		return false
	}
	done, _, _ := types.LookupFieldOrMethod(pkg.Types.Scope().Lookup("cancelCtx").Type(), true, pkg.Types, "Done")
	return done.(*types.Func).Scope().Contains(call.Pos())
}

// IsFile reports whether t is a pointer to one of the types of package os or net.
func IsFile(pkg *source.Package, t types.Type) bool {
	id, _ := TypeID(pkg, t)
	_, isPointer := types.Unalias(t).(*types.Pointer)
	return isPointer && id != "" && Tabled(id.Path())
}

// callsOperand notes that call calls its one operand.
func (u *unit) callsOperand(call *ast.CallExpr, fn *types.Func) {
	u.dynamic(call.Fun, DynamicCall{Signature: signatureOf(fn.Signature().Params().At(0).Type().(*types.Signature))})
	u.Dynamic[len(u.Dynamic)-1].Given = true
	u.pass(call.Args...)
}

// keepsOperand reports whether the standard function id returns a way to call the function that it is given.
func keepsOperand(id ID) bool {
	return slices.Contains([]ID{"sync OnceFunc", "sync OnceValue", "sync OnceValues", "reflect ValueOf"}, id)
}
