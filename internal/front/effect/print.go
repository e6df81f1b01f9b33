package effect

import (
	"go/ast"
	"go/token"
	"go/types"
	"regexp"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// A Use says what the program does with the results of a call.
type Use uint8

const (
	Used     Use = iota
	Dropped      // nothing
	Reported     // it only prints the error, if there is one, and drops the rest
)

// UseOf returns what becomes of the results of call.
func UseOf(pkg *source.Package, call *ast.CallExpr) Use { return uses.Of(pkg)[call] }

var uses = source.Fact[map[*ast.CallExpr]Use]{Find: func(pkg *source.Package) map[*ast.CallExpr]Use {
	found := map[*ast.CallExpr]Use{}
	drop := func(e ast.Expr) {
		if call, ok := ast.Unparen(e).(*ast.CallExpr); ok {
			found[call] = Dropped
		}
	}
	for _, file := range pkg.Files {
		r := &reporting{pkg: pkg, harmless: map[*ast.Ident]bool{}, sources: map[types.Object][]*ast.CallExpr{}, printed: map[types.Object]bool{}}
		for n := range ast.Preorder(file) {
			switch n := n.(type) {
			case *ast.ExprStmt:
				drop(n.X)
			case *ast.DeferStmt:
				drop(n.Call)
			case *ast.AssignStmt:
				if len(n.Rhs) == 1 && !slices.ContainsFunc(n.Lhs, isNamed) {
					drop(n.Rhs[0])
				} else if len(n.Rhs) == 1 {
					r.assignment(n)
				}
			case *ast.IfStmt:
				r.test(n)
			case *ast.Ident:
				if v, ok := pkg.Info.Uses[n].(*types.Var); ok && !r.harmless[n] && isError(v.Type()) {
					r.heeded = append(r.heeded, v)
				}
			}
		}
		for _, v := range r.heeded {
			delete(r.printed, v)
		}
		for v := range r.printed {
			for _, call := range r.sources[v] {
				found[call] = Reported
			}
		}
	}
	return found
}}

func isNamed(e ast.Expr) bool { return !syntax.IsBlank(e) }

func isError(t types.Type) bool { return types.Identical(t, types.Universe.Lookup("error").Type()) }

// reporting finds the local variables whose errors are only reported.
type reporting struct {
	pkg      *source.Package
	harmless map[*ast.Ident]bool
	sources  map[types.Object][]*ast.CallExpr
	printed  map[types.Object]bool
	heeded   []types.Object
}

func (r *reporting) variable(e ast.Expr) (*ast.Ident, *types.Var) {
	id, _ := ast.Unparen(e).(*ast.Ident)
	if v, ok := r.pkg.Info.ObjectOf(id).(*types.Var); ok && v.Kind() == types.LocalVar && isError(v.Type()) {
		return id, v
	}
	return nil, nil
}

// assignment knows "_, err = call()" and "err = join(err, call())".
func (r *reporting) assignment(s *ast.AssignStmt) {
	last := len(s.Lhs) - 1
	id, v := r.variable(s.Lhs[last])
	call, ok := ast.Unparen(s.Rhs[0]).(*ast.CallExpr)
	if v == nil || !ok || slices.ContainsFunc(s.Lhs[:last], isNamed) {
		return
	}
	r.harmless[id], r.sources[v] = true, append(r.sources[v], call)
	if fn := syntax.CalleeOf(r.pkg.Info, call).Func; fn == nil || !slices.Contains([]string{"Join", "Append", "Combine"}, fn.Name()) {
		return
	}
	for _, arg := range call.Args {
		if inner, ok := ast.Unparen(arg).(*ast.CallExpr); ok && isError(r.pkg.Info.TypeOf(inner)) {
			r.sources[v] = append(r.sources[v], inner)
		} else if id, same := r.variable(arg); same == v {
			r.harmless[id] = true
		}
	}
}

// test knows "if err != nil { report(err) }", where more may be asked with &&.
func (r *reporting) test(s *ast.IfStmt) {
	cond, _ := ast.Unparen(s.Cond).(*ast.BinaryExpr)
	for cond != nil && cond.Op == token.LAND {
		cond, _ = ast.Unparen(cond.X).(*ast.BinaryExpr)
	}
	if cond == nil || cond.Op != token.NEQ || !r.pkg.Info.Types[cond.Y].IsNil() || s.Else != nil {
		return
	}
	id, v := r.variable(cond.X)
	if v == nil {
		return
	}
	mentions, prints := []*ast.Ident{id}, false
	var reports func(ast.Stmt) bool
	reports = func(s ast.Stmt) bool {
		var call *ast.CallExpr
		switch s := s.(type) {
		case nil:
			return true
		case *ast.BlockStmt:
			return !slices.ContainsFunc(s.List, func(s ast.Stmt) bool { return !reports(s) })
		case *ast.IfStmt:
			return s.Init == nil && reports(s.Body) && reports(s.Else)
		case *ast.ExprStmt:
			call, _ = s.X.(*ast.CallExpr)
		case *ast.AssignStmt:
			if !slices.ContainsFunc(s.Lhs, isNamed) && len(s.Rhs) == 1 {
				call, _ = s.Rhs[0].(*ast.CallExpr)
			}
		}
		if call == nil {
			return false
		}
		before := len(mentions)
		for n := range ast.Preorder(call) {
			if id, ok := n.(*ast.Ident); ok && r.pkg.Info.Uses[id] == v {
				mentions = append(mentions, id)
			}
		}
		name := syntax.Name(call.Fun)
		isReport := name != nil && reportName.MatchString(name.Name)
		prints = prints || isReport && len(mentions) > before
		// A function value that is given the error is the user's choice of how to report it.
		return isReport || len(mentions) > before && syntax.CalleeOf(r.pkg.Info, call).Kind == syntax.Value
	}
	if reports(s.Body) && prints {
		r.printed[v] = true
		for _, id := range mentions {
			r.harmless[id] = true
		}
	}
}

var (
	reportName = regexp.MustCompile(`^((?i:f?print|log|error|warn|info|debug)(f|ln|Context)?|Sync|Flush)$`)
	printName  = regexp.MustCompile(`^([Ww]rite|(Fp|fp|P|p)rint(f|ln)?|[Oo]utput|[Ll]ogf?|[Ff]lush|Encode|Execute)($|[A-Z])`)
)

// PrintOf returns what becomes of the error of call if that is a print, and otherwise Used. A print
// is a call that writes, to judge by its name, and whose error is dropped or only reported.
func PrintOf(pkg *source.Package, call *ast.CallExpr, callee syntax.Callee) Use {
	if callee.Func == nil {
		return Used
	}
	name, results, path := callee.Func.Name(), callee.Func.Signature().Results(), PathOf(pkg, callee.Func.Pkg())
	if results.Len() == 0 || !isError(results.At(results.Len()-1).Type()) || path == "bytes" || path == "strings" ||
		!printName.MatchString(name) && (name != "Handle" || path != "log/slog") {
		return Used
	}
	return UseOf(pkg, call)
}

// IsFileWrite reports whether id writes its one operand to a file or a connection. In a print, that is an effect.
func IsFileWrite(id ID) bool {
	return id == "os File.Write" || id == "os File.WriteString" || id == "net conn.Write"
}

// printModel is ModelOfCall for fmt's Print and Fprint, and for the write of a standard logger.
func printModel(pkg *source.Package, call *ast.CallExpr, id ID) (Model, bool) {
	switch {
	case id == "io Writer.Write" && (pkg.Path == "log" || pkg.Path == "log/slog") && pkg.Standard:
		return Model{Rule: Logs, Class: Writes, Flags: Blocks}, true
	case strings.HasPrefix(string(id), "fmt Print"):
		return Model{Rule: Prints, Class: Writes, Flags: Blocks | CallsBack}, UseOf(pkg, call) == Dropped
	case !strings.HasPrefix(string(id), "fmt Fprint"):
		return Model{}, false
	}
	writer := pkg.Info.TypeOf(call.Args[0])
	if BufferWriter(pkg, call) != nil || IsPrinter(writer) {
		return Model{}, false
	}
	holder, _ := TypeID(pkg, writer)
	isOutside := holder != "" && Tabled(holder.Path())
	return Model{Rule: Fprints, Class: Writes, Flags: Blocks | CallsBack}, !isOutside || UseOf(pkg, call) != Used
}

// write is the call that Fprint makes.
var write = DynamicCall{Method: "Write", Interface: []string{"Write"}, Signature: Signature{"1", "[]uint8", "int", "error"}}

// IsSprint reports whether id formats its operands and returns the text. As a function value, it exposes all memory.
func IsSprint(id ID) bool { return strings.HasPrefix(string(id), "fmt Sprint") || id == "fmt Errorf" }

// IsLogLine reports whether id is log.Print or one of its kin.
func IsLogLine(id ID) bool {
	return id.Path() == "log" && strings.HasPrefix(strings.TrimPrefix(id.Name(), "Logger."), "Print")
}

// HasScalarOperands reports whether those of call print the same at any time.
func HasScalarOperands(pkg *source.Package, call *ast.CallExpr) bool {
	return !call.Ellipsis.IsValid() && allArgs(pkg, call, isScalar)
}

// LoggerSetters are the functions by which a standard logger is made or changed.
var LoggerSetters = []ID{"log Logger.SetOutput", "log Logger.SetPrefix", "log Logger.SetFlags"}
