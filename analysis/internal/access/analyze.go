package access

import (
	"fmt"
	"go/ast"
	"go/token"
	"go/types"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/directive"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A Package is the input of Analyze.
type Package struct {
	*source.Package
	Directives *directive.Set
	Decls      []*ast.FuncDecl // those with bodies that can be analysed
	Strong     map[*types.Var]bool
	Imported   map[*types.Func]*Summary
	Effect     func(*types.Func) effect.Effect
	Where      func(token.Pos) string
}

// A Result is what Analyze found.
type Result struct {
	Summaries map[*types.Func]*Summary
	Conflicts []Conflict
	Escapes   []Escape
	// Writes has the statements and calls that write memory which outlives their
	// transaction. It is false for a call that does so only in a branch.
	Writes map[ast.Node]bool

	fset    *token.FileSet
	written map[Path][]Access // by transactions; the key is the root of the member
	covered map[token.Pos]bool
}

// Covered reports whether some transaction runs the access or call at pos.
func (r *Result) Covered(pos token.Pos) bool { return r.covered[pos] }

// WriteOf returns a transaction's write to the field, in any object, or nil.
func (r *Result) WriteOf(field *types.Var) *Access {
	return r.writeOf(Path(fieldStep(r.fset, field)))
}

func (r *Result) writeOf(member Path) *Access {
	writes := r.written[member.root()]
	for i, a := range writes {
		// To replace a slice or a map is not to write its elements.
		if rest, ok := member.leadsTo(a.Path.member()); ok && !slices.Contains(rest, deref) {
			return &writes[i]
		}
	}
	return nil
}

func (r *Result) noteWrite(a Access) {
	if member := a.Path.member(); a.Atomic && (a.Kind == Write || a.Kind == Append) &&
		!slices.ContainsFunc(r.written[member.root()], func(b Access) bool { return b.Path.member() == member }) {
		r.written[member.root()] = append(r.written[member.root()], a)
	}
}

type analyzer struct {
	*Package
	*Result
	decls map[*types.Func]*ast.FuncDecl
	roots map[*types.Var]Path
	born  map[Path]token.Pos
	// held has the values that variables, and the fields of new objects, were last given.
	held map[Path]Value
	// sources has the reads from which each variable's value was worked out.
	sources map[*types.Var][]Access
	// numbering has the variables that may tell the goroutines of a group apart.
	numbering       map[*types.Var]bool
	implementations map[*types.Func]*types.Func
	concurrent      bool // the package starts a goroutine
}

// Analyze walks all of pkg's functions.
func Analyze(pkg *Package) *Result {
	an := &analyzer{
		Package: pkg,
		Result: &Result{
			Summaries: map[*types.Func]*Summary{}, Writes: map[ast.Node]bool{},
			fset: pkg.Fset, written: map[Path][]Access{}, covered: map[token.Pos]bool{},
		},
		decls: map[*types.Func]*ast.FuncDecl{}, roots: map[*types.Var]Path{}, born: map[Path]token.Pos{}, held: map[Path]Value{},
		sources: map[*types.Var][]Access{}, numbering: map[*types.Var]bool{}, implementations: map[*types.Func]*types.Func{},
	}
	for _, decl := range pkg.Decls {
		an.decls[an.funcOf(decl)] = decl
	}
	for _, decl := range pkg.Decls {
		an.summaryOf(an.funcOf(decl))
	}
	for _, fn := range an.importedFuncs() {
		for _, a := range pkg.Imported[fn].Accesses {
			an.noteWrite(a)
		}
	}
	an.checkEntries()
	an.Escapes = slices.DeleteFunc(an.Escapes, func(e Escape) bool { return an.writeOf(e.elements) == nil })
	for i, e := range an.Escapes {
		an.Escapes[i].Write = *an.writeOf(e.elements)
	}
	return an.Result
}

func (an *analyzer) funcOf(decl *ast.FuncDecl) *types.Func {
	return an.Info.Defs[decl.Name].(*types.Func)
}

// summaryOf returns nil for a function whose source is not followed.
func (an *analyzer) summaryOf(fn *types.Func) *Summary {
	decl := an.decls[fn]
	if decl == nil {
		return an.Imported[fn]
	}
	if an.Summaries[fn] == nil {
		an.Summaries[fn] = &Summary{Key: an.keyOf(decl)} // for recursive calls
		an.Summaries[fn] = an.summarize(decl, fn.Signature(), decl.Body)
	}
	return an.Summaries[fn]
}

func (an *analyzer) keyOf(fn ast.Node) string {
	return fmt.Sprintf("%s%s:%d", ownerMark, an.Package.Path, fn.Pos())
}

func (an *analyzer) summarize(fn ast.Node, sig *types.Signature, body *ast.BlockStmt) *Summary {
	w := &walker{analyzer: an, node: fn, signature: sig, sum: &Summary{Key: an.keyOf(fn), Results: make([]Value, sig.Results().Len())}}
	w.returned.ended = true
	if recv := sig.Recv(); recv != nil {
		w.sum.Params = append(w.sum.Params, w.variable(recv))
	}
	_, isLiteral := fn.(*ast.FuncLit)
	for v := range sig.Params().Variables() {
		w.sum.Params = append(w.sum.Params, w.variable(v))
		an.numbering[v] = isLiteral && syntax.Is[*types.Basic](v.Type().Underlying())
	}
	for v := range sig.Results().Variables() {
		w.variable(v)
	}
	w.underDirectives(fn, func() {
		w.stmt(body)
		w.state = w.merge(w.returned)
		start := len(w.log)
		for _, call := range slices.Backward(w.deferred) {
			call()
		}
		w.forgetUnlinked(w.log[start:])
	})
	return w.finish()
}

// A summary keeps no more than this, so that big programs stay quick to check.
const maxAccesses = 300

// finish keeps what the function's callers can see.
func (w *walker) finish() *Summary {
	s := w.sum
	for _, c := range w.suspects {
		if c.unless&s.Signals == 0 {
			w.Conflicts = append(w.Conflicts, c.Conflict)
		}
	}
	for _, g := range w.started {
		w.log = append(w.log, g.Accesses...)
	}
	returned := map[Path]bool{}
	for _, v := range s.Results {
		returned[v.Path.root()] = true
	}
	outlives := func(p Path) bool {
		return !p.belongsTo(s.Key) || slices.Contains(s.Params, p.root()) && p.isIndirect()
	}
	if !w.Directives.Of(w.node).Pure {
		s.Accesses = distinct(w.log, func(a Access) bool { return outlives(a.Path) || a.Kind == Call && slices.Contains(s.Params, a.Path) })
	}
	for _, g := range w.running() {
		left := *g
		left.Accesses = distinct(g.Accesses, func(a Access) bool { return outlives(a.Path) || a.Kind == Call || returned[a.Path.root()] })
		// The caller may know that the condition is false.
		if len(left.Accesses) > 0 && !g.conditional && len(s.Left) < maxAccesses/10 {
			s.Left = append(s.Left, &left)
		}
	}
	for _, p := range w.fields {
		if returned[p.root()] {
			s.Holds = append(s.Holds, Holding{p, w.held[p]})
		}
	}
	slices.Sort(s.Tested)
	s.Tested = slices.DeleteFunc(slices.Compact(s.Tested), func(p Path) bool { return !outlives(p) })
	s.Tested = s.Tested[:min(len(s.Tested), maxAccesses)]
	s.Waits, s.Locks = w.after, w.locked
	if w.endless {
		s.Signals &^= commit // none is its last
	}
	return s
}

// distinct returns the accesses that are wanted, without repeats.
func distinct(all []Access, wanted func(Access) bool) (list []Access) {
	type key struct {
		Path
		Kind
		at, role                          string
		atomic, hook, locked, conditional bool
	}
	seen := map[key]bool{}
	for _, a := range all {
		k := key{a.Path, a.Kind, a.At, a.Role, a.Atomic, a.Hook, a.Locked, a.Conditional && a.Kind == Write}
		if a.Atomic && a.Kind != Act {
			k.at = "" // one is enough to show
		}
		if !seen[k] && wanted(a) && len(list) < maxAccesses {
			seen[k], list = true, append(list, a)
		}
	}
	return list
}
