package plan

import (
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/internal/front/effect"
)

// streamLibraries, with the packages below them, stand between a program and its files.
var streamLibraries = strings.Fields("archive bufio compress encoding io mime net/textproto path text")

// leadsToIO reports whether a standard function that cannot be undone is worth a clone all the
// same: under the option io, others go on only as long as the transaction has barriers.
func (p *planner) leadsToIO(id effect.ID) bool {
	return slices.ContainsFunc(streamLibraries, func(root string) bool { return strings.HasPrefix(id.Path()+"/", root+"/") }) && p.hasIO()
}

func (p *planner) findIO() bool {
	return slices.ContainsFunc(p.prog.Units, func(u Unit) bool { return u.Annotated && p.summary(u.Path).HasIO })
}
