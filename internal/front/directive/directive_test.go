package directive

import (
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"slices"
	"strings"
	"testing"

	"github.com/gotm-dev/gotm/internal/front/source"
)

// find returns the directives of a file with these declarations, or nil if it is not valid Go.
func find(decls string) (*Set, *source.Package) {
	fset := token.NewFileSet()
	file, err := parser.ParseFile(fset, "p.go", "package p; var n int; var p *int; var text string\n"+decls, parser.ParseComments)
	if err != nil {
		return nil, nil
	}
	pkg := &source.Package{Fset: fset, Files: []*ast.File{file}, Info: source.NewInfo(), Path: "p"}
	if pkg.Types, err = new(types.Config).Check("p", fset, pkg.Files, pkg.Info); err != nil {
		return nil, nil
	}
	return Find(pkg), pkg
}

func onBlock(comment string) string { return "func f() {\n" + comment + "\n{ n++ }\n}" }

// describe lists what stands on each line.
func describe(set *Set, fset *token.FileSet) string {
	var found []string
	for n, d := range set.On {
		words := []string{fmt.Sprint(fset.Position(n.Pos()).Line)}
		note := func(on bool, word string) {
			if on {
				words = append(words, word)
			}
		}
		if a := d.Atomic; a != nil {
			note(true, "atomic")
			note(a.Rollback, "rollback")
			note(a.Relaxed, "relaxed")
			note(a.IO, "io")
			note(a.Flat, "flat")
			note(a.Open, "open")
			note(a.Snapshot, "snapshot")
			note(len(a.Alternatives) > 0, fmt.Sprint("+", len(a.Alternatives)))
		}
		if d.Isolated != nil {
			note(true, fmt.Sprint("isolated ", len(d.Isolated.Places)))
		}
		if d.Split != nil {
			note(true, fmt.Sprint("split ", d.Split.Depth))
		}
		note(d.OrElse, "orelse")
		note(d.Pure, "pure")
		found = append(found, strings.Join(words, " "))
	}
	for _, v := range set.Strong {
		found = append(found, "strong "+v.Name())
	}
	slices.Sort(found)
	return strings.Join(found, "; ")
}

var accepted = []struct{ decls, want string }{
	{"// F is documented.\n//\n//tm:atomic\n//go:noinline\nfunc F() {}", "6 atomic"},
	{"//tm:pure\nfunc f() {}", "3 pure"},
	{onBlock("//tm:atomic(relaxed, snapshot) // why"), "4 atomic relaxed snapshot"},
	{onBlock("//tm:atomic(io, open)"), "4 atomic io open"},
	{onBlock("//tm:atomic(flat)\r"), "4 atomic flat"},
	{"//tm:atomic(rollback)\nfunc f[E error]() (a, b E) { return }", "3 atomic rollback"},
	{"var f = func() error {\n//tm:atomic(rollback)\n{ return nil }\n}", "4 atomic rollback"},
	{onBlock("//tm:split(4)"), "4 split 4"},
	{onBlock("//tm:isolated(p, n+1, []int{1, 2})"), "4 isolated 3"},
	{onBlock("//tm:isolated(*)\n//tm:atomic(open)"), "5 atomic open isolated 0"},
	{"func f() {\n//tm:atomic\n{}\n//tm:orelse\n{}\n//tm:orelse\n{}\n}", "4 atomic +2; 6 orelse; 8 orelse"},
	{"func f() {\n//tm:atomic\nloop:\nfor { break loop }\n}", "4 atomic"},
	{"//tm:strong\nvar a, b int\ntype T struct {\n//tm:strong\nx int\ny int\n}", "strong a; strong b; strong x"},
}

func TestAccepted(t *testing.T) {
	for _, c := range accepted {
		set, pkg := find(c.decls)
		if got := describe(set, pkg.Fset); got != c.want || len(set.Problems) > 0 {
			t.Errorf("%q: got %q and %v, want %q", c.decls, got, set.Problems, c.want)
		}
	}
}

var refused = []struct{ decls, want string }{
	{onBlock("// tm:atomic"), `3:1: "// tm:atomic" is not a directive`},
	{onBlock("//tm:transaction"), "3:1: unknown directive //tm:transaction"},
	{onBlock("//tm:atomic (flat)"), "3:12: unexpected"},
	{onBlock("//tm:atomic(flat, fast)"), `3:19: unknown option "fast"`},
	{onBlock("//tm:atomic()"), `unknown option ""`},
	{onBlock("//tm:atomic(flat,flat)"), "given twice"},
	{onBlock("//tm:atomic(flat,open)"), "both flat and open"},
	{onBlock("//tm:atomic(relaxed,io)"), "both relaxed"},
	{onBlock("//tm:atomic(flat,rollback)"), "both flat and rollback"},
	{onBlock("//tm:atomic(rollback)"), "3:1: //tm:atomic(rollback) undoes a transaction that returns an error"},
	{"//tm:atomic(rollback)\nfunc f() (error, bool) { return nil, false }", "last result is not one"},
	{onBlock("//tm:atomic\n//tm:atomic"), "4:1: //tm:atomic is given twice"},
	{onBlock("//tm:atomic\n"), "misplaced //tm:atomic"},
	{onBlock("n++ //tm:atomic"), "must stand alone"},
	{onBlock("//tm:orelse"), "misplaced //tm:orelse"},
	{onBlock("//tm:pure"), "misplaced //tm:pure"},
	{onBlock("//tm:split(0)"), "number of tasks"},
	{onBlock("//tm:isolated"), "needs a list of places"},
	{onBlock("//tm:isolated(p, q)"), "3:18: undefined: q"},
	{onBlock("//tm:isolated(text)"), "not a place"},
	{onBlock("//tm:isolated(p +)"), "syntax error"},
	{onBlock("//tm:atomic\n//tm:isolated(p)"), "cannot be inside a transaction"},
	{"var fs = []func(){\n//tm:atomic\nfunc() { n++; n++ },\n}", "misplaced"},
	{"//tm:atomic\ntype T int", "misplaced"},
	{"//tm:pure\n//tm:atomic\nfunc f() {}", "cannot be combined"},
	{"//tm:strong(x)\nvar v int", "takes no options"},
	{"func f() {\nloop:\n//tm:atomic\nfor { break loop }\n}", "above its label"},
}

func TestRefused(t *testing.T) {
	for _, c := range refused {
		set, pkg := find(c.decls)
		if len(set.Problems) != 1 {
			t.Errorf("%q: got %v, want one problem", c.decls, set.Problems)
		} else if got := fmt.Sprint(pkg.Fset.Position(set.Problems[0].Pos), ": ", set.Problems[0].Message); !strings.Contains(got, c.want) {
			t.Errorf("%q: got %s, want %s", c.decls, got, c.want)
		}
	}
}

// No directive may crash Find or be passed over in silence, and every problem
// must point into the file.
func FuzzFind(f *testing.F) {
	for _, c := range slices.Concat(accepted, refused) {
		f.Add(c.decls)
	}
	for _, comments := range nearMisses {
		for _, comment := range comments {
			f.Add(onBlock(comment))
		}
	}
	f.Fuzz(func(t *testing.T, decls string) {
		set, pkg := find(decls)
		if set == nil {
			return
		}
		file := pkg.Files[0]
		for _, p := range set.Problems {
			if p.Pos < file.FileStart || p.Pos > file.FileEnd || p.Message == "" {
				t.Errorf("problem %v is outside the file, or says nothing", p)
			}
		}
		noticed := len(set.On)+len(set.Strong)+len(set.Problems) > 0
		if noticed && !Mentioned([]byte(decls)) {
			t.Error("Mentioned misses a directive")
		}
		for _, group := range file.Comments {
			for _, c := range group.List {
				if strings.HasPrefix(c.Text, prefix) && !noticed {
					t.Errorf("%s is ignored", c.Text)
				}
			}
		}
	})
}
