package load

import (
	"fmt"
	"go/version"
	"regexp"
	"runtime"

	"github.com/gotm-dev/gotm/internal/driver/bundle"
)

var languagePattern = regexp.MustCompile(`go1\.\d+`)

// languageOf finds "go1.26" in the version of a release or development build.
func languageOf(toolchain string) string {
	return languagePattern.FindString(toolchain)
}

// Release returns that of the project's Go, such as "go1.26".
func (p *Program) Release() string { return languageOf(p.Go.Env.GOVERSION) }

// checkToolchain returns an error unless gotm can work with the project's Go.
func (p *Program) checkToolchain() error {
	if compiler := p.Flags.Value("compiler"); compiler != "" && compiler != "gc" {
		return fmt.Errorf("transactions need the gc compiler: remove -compiler=%s", compiler)
	}
	oldest, err := bundle.Language()
	if err != nil {
		return err
	}
	return checkVersions(p.Go.Env.GOVERSION, runtime.Version(), oldest)
}

// The type checker and the reader of export data that are linked into gotm
// know nothing of later releases.
func checkVersions(project, builtBy, oldest string) error {
	switch language := languageOf(project); {
	case version.Compare(language, languageOf(builtBy)) > 0:
		return fmt.Errorf("this gotm was built with %s, but the project uses %s: "+
			`rebuild it with "GOTOOLCHAIN=%[2]s go install ./cmd/gotm" in gotm's source directory`, builtBy, project)
	case version.Compare(language, oldest) < 0:
		return fmt.Errorf("the project uses %s, but gotm's runtime needs %s or later: "+
			"set GOTOOLCHAIN=%s, or add a toolchain line to go.mod", project, oldest, builtBy)
	}
	return nil
}
