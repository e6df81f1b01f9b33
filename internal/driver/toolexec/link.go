package toolexec

import (
	"bytes"
	"fmt"
	"os"
	"slices"

	"github.com/gotm-dev/gotm/internal/driver/cache"
	"github.com/gotm-dev/gotm/internal/driver/frames"
)

func (c *call) link() error {
	session, err := readEntry[Session](c.cache, c.sessionKey)
	if err != nil {
		return err
	}
	if slices.Equal(c.args, []string{"-V=full"}) {
		return c.printLinkerVersion(session)
	}
	config, err := readImportConfig(c.flag("-importcfg"))
	if err != nil {
		return err
	}
	archives, args := session.runtimeFor(c.pkg), c.args
	starter, rewritten, err := c.linkStarter(config, archives, session.Settings)
	if err != nil {
		return err
	}
	if starter != "" { // it names the initializers of standard packages
		args = slices.Insert(slices.Clone(args), len(args)-1, "-checklinkname=0")
	}
	args, err = config.extend(archives, args)
	if err != nil {
		return err
	}
	output, err := c.run(args)
	if err != nil && bytes.Contains(output, []byte("fingerprint mismatch")) {
		return fmt.Errorf("cannot link %s: this build compiles a package that gotm's runtime uses in a way that gotm "+
			"cannot repeat; leave that package out of the tests, coverage or profile\n%s", c.pkg, bytes.TrimSpace(output))
	}
	if err != nil {
		return toolReport(output, err)
	}
	if _, err = os.Stderr.Write(output); err != nil || len(rewritten) == 0 {
		return err
	}
	return frames.Restore(c.flag("-o"), rewritten, !session.OwnRuntime)
}

// printLinkerVersion makes the runtime and the settings part of the key under which go caches
// binaries and test results: go does not know that they contain them.
func (c *call) printLinkerVersion(session Session) error {
	cmd := c.command(c.args)
	cmd.Stderr = os.Stderr
	version, err := cmd.Output()
	if err != nil {
		return toolReport(version, err)
	}
	// No space: of a development version, go keeps only the last word.
	_, err = fmt.Printf("%s+gotm.%s\n", bytes.TrimSpace(version), cache.NewKey(string(session.LinkKey), session.Settings))
	return err
}
