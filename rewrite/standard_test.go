package rewrite_test

import (
	"flag"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/rewrite"
)

var wholeLibrary = flag.Bool("std", false, "rewrite all of the standard library")

var broadSet = strings.Fields(`archive/tar bufio bytes cmp compress/flate container/heap container/list container/ring
	encoding/binary encoding/csv encoding/json go/ast go/parser go/scanner go/token image index/suffixarray io maps
	math/big math/rand/v2 net/netip net/url path regexp regexp/syntax slices sort strings text/tabwriter
	text/template text/template/parse unicode/utf8`)

// TestStandardLibrary rewrites every function of many packages, and type-checks the result.
func TestStandardLibrary(t *testing.T) {
	paths := broadSet
	if *wholeLibrary {
		paths = []string{"std"}
	}
	before := listWorld(t, paths...)
	if *wholeLibrary {
		paths = slices.DeleteFunc(slices.Sorted(maps.Keys(before.listed)), func(path string) bool {
			return effect.Opaque(path, true) || !before.isStandard(path) || len(before.listed[path].GoFiles) == 0
		})
	}
	// The user's packages get clones even of what cannot be undone.
	prog := before.program()
	for i, unit := range prog.Units {
		prog.Units[i].Standard = unit.Standard && !slices.Contains(paths, unit.Path)
	}
	made, err := plan.Everything(prog, paths)
	if err != nil {
		t.Fatal(err)
	}

	after := newWorld(before.listed, map[string][][]byte{})
	for _, path := range paths {
		pkg, err := before.load(path)
		if err != nil {
			t.Fatal(err)
		}
		texts, _ := before.read(path)
		rewritten, _, problems := rewrite.Package(pkg, texts, made.Packages[path], true)
		for _, p := range problems {
			t.Error(p)
		}
		after.texts[path] = rewritten
	}
	var had, added int
	for _, path := range paths {
		pkg, err := after.load(path)
		if err != nil {
			t.Errorf("%s, once rewritten:\n%v", path, err)
			continue
		}
		had += functions(before.checked[path])
		added += functions(pkg) - functions(before.checked[path])
	}
	t.Logf("%d packages with %d functions gained %d", len(paths), had, added)
	if added < had/2 {
		t.Errorf("only %d functions were added to %d", added, had)
	}
}
