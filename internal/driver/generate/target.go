package generate

import (
	"go/build"
	"go/build/constraint"
	"io"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/driver/load"
	"github.com/gotm-dev/gotm/internal/front/guard"
)

// A target is what decides which files a build has.
type target struct {
	port
	cgo  bool
	tags []string // sorted
}

type port struct{ goos, goarch string }

func (t target) String() string {
	name := t.goos + "/" + t.goarch
	if t.cgo {
		name += ", cgo"
	}
	if len(t.tags) > 0 {
		name += ", -tags=" + strings.Join(t.tags, ",")
	}
	return name
}

func hostTarget(config load.Config) (target, error) {
	cgo, err := config.Go.Output("env", "CGO_ENABLED")
	tags := slices.DeleteFunc(strings.Split(config.Flags.Tags(guard.Tag), ","), func(tag string) bool { return tag == guard.Tag })
	slices.Sort(tags)
	return target{port{config.Go.Env.GOOS, config.Go.Env.GOARCH}, strings.TrimSpace(string(cgo)) == "1", tags}, err
}

// ports lists Go's ports, the common ones first. One that is missing here still
// gets the twins of the ports that select the same files.
func ports() (list []port) {
	for _, row := range []string{
		"linux amd64 arm64 386 arm loong64 mips mips64 mips64le mipsle ppc64 ppc64le riscv64 s390x",
		"darwin arm64 amd64", "windows amd64 arm64 386", "freebsd amd64 arm64 386 arm",
		"openbsd amd64 arm64 386 arm ppc64 riscv64", "netbsd amd64 arm64 386 arm", "wasip1 wasm", "js wasm",
		"android arm64 amd64 386 arm", "ios arm64 amd64", "dragonfly amd64", "solaris amd64", "illumos amd64",
		"aix ppc64", "plan9 amd64 386 arm",
	} {
		words := strings.Fields(row)
		for _, goarch := range words[1:] {
			list = append(list, port{words[0], goarch})
		}
	}
	return list
}

// matches asks go/build whether a file of this name and header is built on p.
func (p port) matches(name, header string, tags ...string) bool {
	context := build.Context{GOOS: p.goos, GOARCH: p.goarch, BuildTags: tags, OpenFile: func(string) (io.ReadCloser, error) {
		return io.NopCloser(strings.NewReader(header + "\n\npackage p\n")), nil
	}}
	matched, _ := context.MatchFile("", name)
	return matched
}

// has reports whether p implies tag, as linux does unix.
func (p port) has(tag string) bool { return p.matches("x.go", "//go:build "+tag) }

// isPortTag reports whether the port decides tag.
func isPortTag(tag string) bool {
	return tag == "unix" || !strings.Contains(tag, "_") && !port{}.matches("x_"+tag+".go", "")
}

// suffixConstraint returns what a name such as x_linux_arm.go implies.
func suffixConstraint(name string) (x constraint.Expr) {
	stem, _, _ := strings.Cut(name, ".")
	words := strings.Split(strings.TrimSuffix(stem, "_test"), "_")[1:]
	// The suffix has no word, the last one, or the last two.
	for n := 1; !(port{}).matches(name, "", guard.Tags(x)...); n++ {
		x = guard.And(guard.Is(words[len(words)-n]), x)
	}
	return x
}

// fixedTag returns the value of a tag that is the same in every build by gotm.
func fixedTag(tag string) (value, fixed bool) {
	value = tag == guard.Tag || tag == "gc" || slices.Contains(build.Default.ReleaseTags, tag)
	return value, value || tag == "gccgo" || tag == "ignore"
}
