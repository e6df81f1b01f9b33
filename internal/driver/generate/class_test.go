package generate

import (
	"fmt"
	"testing"
)

func TestClasses(t *testing.T) {
	var files []*file
	for _, f := range [][2]string{
		{"linux.go", ""}, {"a_linux_arm_test.go", ""}, {"b_windows.go", ""}, {"c.go", "unix && go1.21"}, {"d.go", "ignore"},
	} {
		text := "package p\n"
		if f[1] != "" {
			text = "//go:build " + f[1] + "\n\n" + text
		}
		files = append(files, readFile(nil, f[0], []byte(text)))
	}
	classes, err := classify(files, target{port: port{"darwin", "arm64"}})
	if err != nil {
		t.Fatal(err)
	}
	var got []string
	for _, c := range classes {
		got = append(got, fmt.Sprint(c.target, ": ", selector(classes, func(other *class) bool { return other == c })))
	}
	const want = `["darwin/arm64: !(linux && arm) && unix" "linux/arm: linux && arm" "windows/amd64: windows" "wasip1/wasm: !unix && !windows"]`
	if fmt.Sprintf("%q", got) != want {
		t.Errorf("got  %q\nwant %s", got, want)
	}
}
