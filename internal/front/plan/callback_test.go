package plan

import (
	"maps"
	"slices"
	"testing"

	"github.com/gotm-dev/gotm/internal/front/effect"
)

// On a release that no one has read, a new String method is treated as a program's is.
func TestUnauditedCallbacks(t *testing.T) {
	stringer := func(id effect.ID) *effect.Type {
		return &effect.Type{Methods: []effect.Method{{Name: "String", Func: id}}}
	}
	summaries := map[string]*effect.Summary{
		"app": {
			Sites: []effect.ID{"app f"},
			Funcs: map[effect.ID]*effect.Func{"app f": {ID: "app f", Atomic: true, Class: effect.Reads, Flags: effect.CallsBack}},
		},
		"net/url": {
			Types: map[effect.ID]*effect.Type{"net/url URL": stringer("net/url URL.String"), "net/url Novel": stringer("net/url Novel.String")},
			Funcs: map[effect.ID]*effect.Func{
				"net/url URL.String":   {ID: "net/url URL.String", Class: effect.Writes},
				"net/url Novel.String": {ID: "net/url Novel.String", Class: effect.Irrevocable},
			},
		},
	}
	for release, want := range map[string][]effect.ID{"go1.26": nil, "go1.999": {"net/url Novel.String"}} {
		made, err := Make(Program{
			Units:   []Unit{{Path: "net/url", Standard: true}, {Path: "app", Home: true, Annotated: true}},
			Summary: func(path string) (*effect.Summary, error) { return summaries[path], nil },
			Release: release,
		})
		if err != nil || len(made.Diagnostics) > 0 {
			t.Fatal(err, made.Diagnostics)
		}
		var got []effect.ID
		if pkg := made.Packages["net/url"]; pkg != nil {
			got = slices.Collect(maps.Keys(pkg.Reentrant))
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s: %v are reentrant, want %v", release, got, want)
		}
	}
}
