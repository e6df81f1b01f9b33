package suite

import (
	"cmp"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestExampleService(t *testing.T) { gotm(t, "test", "-vet=off", "./examples/bookings") }

// Each example must print what its want.txt holds, where # stands for any number.
func TestExamples(t *testing.T) {
	examples := list(t, "./examples/...", `eq .Name "main"`)
	if len(examples) == 0 {
		t.Fatal("no examples")
	}
	bin := build(t, examples, "build")
	for _, example := range examples {
		t.Run(example.name, func(t *testing.T) {
			want := readText(t, filepath.Join(example.dir, "want.txt"))
			pattern := regexp.MustCompile("^" + strings.ReplaceAll(regexp.QuoteMeta(want), "#", "[0-9.]+") + "$")
			for _, settings := range common {
				t.Run(cmp.Or(settings, "default"), func(t *testing.T) {
					if got := example.run(t, executable(bin, example.name), settings); !pattern.MatchString(got) {
						t.Errorf("printed:\n%s\nwant:\n%s", got, want)
					}
				})
			}
		})
	}
}
