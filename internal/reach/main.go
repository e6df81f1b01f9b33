// Reach reports the share of the standard library's exported functions and methods that a
// transaction can call and still be undone, and what stands in the way of the rest.
//
//	go run ./internal/reach [-gaps N] [-list]
//
// It judges as the compiler does, by static calls. The packages that exist to talk to the
// system or to wait for other goroutines are left out.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"go/ast"
	"go/types"
	"io"
	"log"
	"maps"
	"os"
	"slices"
	"strings"

	"golang.org/x/tools/go/packages"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// leftOut are those packages, each with all that lies below it but for kept.
var (
	leftOut = strings.Fields("os net syscall runtime plugin testing unsafe crypto/tls database/sql io/ioutil log/syslog")
	kept    = strings.Fields("net/mail net/netip net/url database/sql/driver")
)

func counts(path string) bool {
	parts := strings.Split(path, "/")
	return slices.Contains(kept, path) || !slices.Contains(parts, "internal") && parts[0] != "vendor" &&
		!slices.ContainsFunc(leftOut, func(root string) bool { return strings.HasPrefix(path+"/", root+"/") })
}

func main() {
	gaps, list := flag.Int("gaps", 10, "show the `n` largest gaps"), flag.Bool("list", false, "list each function that cannot be undone, with its chain of calls")
	flag.Parse()
	r, err := measure()
	if err != nil {
		log.Fatal(err)
	}
	r.print(os.Stdout, *gaps, *list)
}

// A report has the chain of calls by which each function cannot be undone, or "".
type report map[effect.ID]string

func measure() (report, error) {
	loaded, err := packages.Load(&packages.Config{Mode: packages.LoadAllSyntax, Env: append(os.Environ(), "CGO_ENABLED=0")}, "std")
	if err != nil {
		return nil, err
	}
	funcs := map[effect.ID]*effect.Func{}
	var exported []effect.ID
	for _, p := range loaded {
		if len(p.Errors) > 0 {
			return nil, p.Errors[0]
		}
		pkg := &source.Package{Fset: p.Fset, Files: p.Syntax, Types: p.Types, Info: p.TypesInfo, Path: p.PkgPath, Standard: true}
		if !effect.Opaque(pkg.Path, true) {
			maps.Copy(funcs, effect.Summarize(pkg).Funcs)
		}
		if counts(pkg.Path) {
			exported = append(exported, exportsOf(pkg)...)
		}
	}
	graph, r := effect.NewGraph(func(id effect.ID) *effect.Func { return funcs[id] }), report{}
	for _, id := range exported {
		if r[id] = ""; graph.Effect(id).Class == effect.Irrevocable && !effect.IsEffectIfDropped(id) {
			r[id] = graph.Chain(&effect.Step{Callee: id}, false, "")
		}
	}
	return r, nil
}

func exportsOf(pkg *source.Package) (ids []effect.ID) {
	for _, file := range pkg.Files {
		for _, decl := range file.Decls {
			decl, ok := decl.(*ast.FuncDecl)
			if !ok || !decl.Name.IsExported() {
				continue
			}
			fn := pkg.Info.Defs[decl.Name].(*types.Func)
			if recv := fn.Signature().Recv(); recv == nil || syntax.NamedOf(recv.Type()).Obj().Exported() {
				ids = append(ids, effect.FuncID(pkg, fn))
			}
		}
	}
	return ids
}

// share returns the percentage of functions that can be undone.
func (r report) share() float64 {
	return 100 * float64(len(r)-len(r.missing())) / float64(len(r))
}

func (r report) missing() []effect.ID {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(r)), func(id effect.ID) bool { return r[id] == "" })
}

func (r report) print(w io.Writer, gaps int, list bool) {
	byPackage, byCause := map[string]int{}, map[string]int{}
	for _, id := range r.missing() {
		links := strings.Split(r[id], " -> ")
		cause := links[len(links)-1]
		if strings.Contains(cause, " ") { // an operation, in the function before it
			cause = links[len(links)-2]
		}
		byPackage[id.Path()]++
		if byCause[cause]++; list {
			fmt.Fprintln(w, r[id])
		}
	}
	fmt.Fprintf(w, "%d of %d exported functions can be undone: %.1f%%\n", len(r)-len(r.missing()), len(r), r.share())
	printLargest(w, "The rest, by package:", byPackage, gaps)
	printLargest(w, "By what they reach:", byCause, gaps)
}

func printLargest(w io.Writer, title string, sizes map[string]int, n int) {
	names := slices.SortedFunc(maps.Keys(sizes), func(a, b string) int { return cmp.Or(sizes[b]-sizes[a], cmp.Compare(a, b)) })
	fmt.Fprintf(w, "\n%s\n", title)
	for _, name := range names[:min(n, len(names))] {
		fmt.Fprintf(w, "%5d  %s\n", sizes[name], name)
	}
}
