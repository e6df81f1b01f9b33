package toolexec

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/gotm-dev/gotm/internal/crash"
	"github.com/gotm-dev/gotm/internal/driver/cache"
	"github.com/gotm-dev/gotm/internal/driver/frames"
	"github.com/gotm-dev/gotm/internal/driver/gocmd"
	"github.com/gotm-dev/gotm/internal/driver/initorder"
	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/plan"
	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/internal/front/typecheck"
	"github.com/gotm-dev/gotm/rewrite"
)

// compile compiles a marked package. It rewrites the files that go passes,
// which cover and cgo have already worked on.
func (c *call) compile(mark Mark) (err error) {
	path, _ := gocmd.SplitVariant(c.pkg)
	defer crash.Recover(&err, "compiling "+path)

	session, err := readEntry[Session](c.cache, c.sessionKey)
	if err != nil {
		return err
	}
	job, err := readEntry[Job](c.cache, mark.key())
	if err != nil {
		return err
	}
	if report := job.Refusals[path]; report != "" {
		return c.compilerErrorsOr(Report(report))
	}
	var planned *plan.Package
	if data := job.Plans[path]; data != nil {
		if err := json.Unmarshal(data, &planned); err != nil {
			return err
		}
	}
	isMain := c.flag("-p") == "main" || job.Plugin
	if planned == nil && !isMain { // it shares its flags with a package that has work
		return c.become()
	}
	config, err := readImportConfig(c.flag("-importcfg"))
	if err != nil {
		return err
	}
	archives, args := session.runtimeFor(c.pkg), slices.Clone(c.args)
	name := "main"
	var original initorder.Needs
	var made rewrite.Frames
	if planned != nil {
		config.liftGuard()
		in, err := c.input(path, session.GOARCH, config)
		if err != nil {
			return err
		}
		pkg, err := typecheck.Check(in)
		if err != nil {
			return c.compilerErrorsOr(fmt.Errorf("cannot compile the transactions of %s: %w", c.pkg, err))
		}
		name, original = pkg.Types.Name(), c.originalNeeds(pkg, config)
		// Go strips the name of its work directory from the compiler's output.
		if made, err = c.rewriteFiles(pkg, in, planned, args[len(args)-len(in.Texts):], filepath.Dir(config.file)); err != nil {
			return err
		}
	}
	var added string
	if isMain {
		if added, err = c.importStarter(config, archives); err != nil {
			return err
		}
	} else if job.Shared {
		// Go compares export data as it loads a plugin, and must tell any two plans apart.
		added = fmt.Sprintf("const Gotm_plan_%s = 0", cache.NewKey(path, string(job.Plans[path])))
	}
	if added != "" {
		if args, err = addFile(args, filepath.Dir(config.file), name, added); err != nil {
			return err
		}
	}
	if args, err = config.extend(archives, args); err != nil {
		return err
	}
	output, err := c.run(args)
	if rejected(err) {
		// The compiler knows some errors that the type checker does not.
		return c.compilerErrorsOr(crash.Error("compiling "+path,
			"the compiler rejects the rewritten code:\n"+string(bytes.TrimSpace(output))))
	}
	if err != nil {
		return toolReport(output, err)
	}
	if _, err = os.Stdout.Write(output); err != nil || planned == nil {
		return err
	}
	return errors.Join(initorder.RecordOriginal(c.flag("-o"), original), frames.Record(c.flag("-o"), c.flag("-p"), made))
}

// rewriteFiles writes the rewritten files under dir, and changes their names in files.
func (c *call) rewriteFiles(pkg *source.Package, in typecheck.Input, p *plan.Package, files []string, dir string) (rewrite.Frames, error) {
	texts, made, diagnostics := rewrite.Package(pkg, in.Texts, p, !slices.Contains(c.args, "-N"))
	if len(diagnostics) > 0 {
		return made, DiagnosticReport(diagnostics)
	}
	if crash.Debugging() {
		if err := keep(in.Path, in.Filenames, texts); err != nil {
			return made, err
		}
	}
	return made, substitute(files, texts, dir)
}

// addFile writes a file with one declaration in dir, and adds it to the compiler's arguments.
func addFile(args []string, dir, pkgName, decl string) ([]string, error) {
	file := filepath.Join(dir, "_gotm_.go")
	return append(args, file), os.WriteFile(file, fmt.Appendf(nil, "package %s\n\n%s\n", pkgName, decl), 0o666)
}

// input reads the package that the compiler's arguments describe.
func (c *call) input(path, goarch string, config *importConfig) (typecheck.Input, error) {
	in := typecheck.Input{
		Path:       path,
		SymbolPath: c.flag("-p"),
		Standard:   slices.Contains(c.args, "-std"),
		GoVersion:  c.flag("-lang"),
		GOARCH:     goarch,
		ImportMap:  config.importMap,
		Archives:   config.archives,
	}
	// Go ends the flags with one of these; an overlay's files may have any name.
	first := 0
	for i, arg := range c.args {
		switch arg {
		case "-pack":
			first = i + 1
		case "-importcfg", "-embedcfg", "-asmhdr":
			first = i + 2
		}
	}
	for _, arg := range c.args[first:] {
		name, err := filepath.Abs(arg)
		if err != nil {
			return in, err
		}
		text, err := os.ReadFile(name)
		if err != nil {
			return in, err
		}
		in.Filenames, in.Texts = append(in.Filenames, name), append(in.Texts, text)
	}
	return in, nil
}

// compilerErrorsOr returns the compiler's errors for the original files, or
// fallback if it has none.
func (c *call) compilerErrorsOr(fallback error) error {
	if output, err := c.run(c.args); err != nil {
		return toolReport(output, err)
	}
	return fallback
}

// DiagnosticReport gives files their full names, which the go command shortens.
func DiagnosticReport(diagnostics []diag.Diagnostic) Report {
	var lines []string
	for _, d := range diag.Sorted(diagnostics) {
		lines = append(lines, d.String())
	}
	return Report(strings.Join(lines, "\n"))
}

// substitute writes each text that is not nil under dir, and changes the file's
// name to match. Base names stay, since the compiler knows cgo's files by them.
func substitute(files []string, texts [][]byte, dir string) error {
	for i, text := range texts {
		if text == nil {
			continue
		}
		files[i] = filepath.Join(dir, "gotm", strconv.Itoa(i), filepath.Base(files[i]))
		if err := os.MkdirAll(filepath.Dir(files[i]), 0o777); err != nil {
			return err
		}
		if err := os.WriteFile(files[i], text, 0o666); err != nil {
			return err
		}
	}
	return nil
}

// keep saves a copy of the rewritten files where the go command will leave it.
func keep(path string, files []string, texts [][]byte) error {
	dir, err := os.MkdirTemp("", "gotm-"+filepath.Base(path)+"-")
	if err != nil {
		return err
	}
	for i, text := range texts {
		if text != nil {
			if err := os.WriteFile(filepath.Join(dir, filepath.Base(files[i])), text, 0o666); err != nil {
				return err
			}
		}
	}
	fmt.Fprintf(os.Stderr, "gotm: the rewritten files of %s are in %s\n", path, dir)
	return nil
}
