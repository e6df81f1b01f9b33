// Package convert turns mutexes into transactions, for "gotm fix" and its analyzer.
//
// The variables that may hold one mutex, with its sync.Cond, are converted together or not
// at all. A section is the code from a point where none of the chosen mutexes is held to the
// next such point, and becomes one transaction:
//
//	c.mu.Lock()            var n int
//	n := c.n               //tm:atomic
//	c.n = 0                {
//	c.mu.Unlock()              n = c.n
//	report(n)                  c.n = 0
//	                       }
//	                       report(n)
//
// Run starts with every mutex chosen. It drafts the change, leaves the mutexes that the draft
// finds fault with, and drafts again. A draft without faults is then type-checked and put to
// the compiler's own checks, so what Run returns builds.
package convert

import (
	"cmp"
	"go/token"
	"maps"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/source"
)

// A Job says what to convert.
type Job struct {
	Packages []Package
	Library  Library
	// Only names the mutexes to convert, if not all. These may be exported, and guard I/O.
	Only []string
	// Closed says that Packages has every package of the module that imports a named one.
	Closed bool
	// HasRuntime says that the module can import the guard.
	HasRuntime bool
	// Unattended leaves a mutex whose conversion needs a note, unless Only names it.
	Unattended bool
}

// A Package is one that may be edited.
type Package struct {
	*source.Package
	Texts [][]byte // of its files
	Named bool     // its own mutexes are wanted; otherwise only its uses of others' change
}

// A Result is what a Job comes to.
type Result struct {
	Mutexes []Outcome
	Notes   []Remark // on where behaviour may differ
	Files   []File
	NeedsTM bool
}

// An Outcome is what became of one mutex.
type Outcome struct {
	Name  string
	Names []string // all by which Only may ask for it
	Pos   token.Pos
	Sites int // the calls that lock it
	// Reason is "" if it was converted. Otherwise Why has the details.
	Reason Reason
	Why    Remark
}

// A Remark is a message about a place in a package of the Job.
type Remark struct {
	diag.Diagnostic
	At token.Pos
}

// A File is a changed file.
type File struct {
	Name     string
	Start    token.Pos
	Old, New []byte
}

// A Reason is why a mutex is left, in a few words.
type Reason string

const (
	heldAcross   Reason = "held across calls"
	heldBlocking Reason = "held while blocking"
	passedOn     Reason = "passed on"
	tried        Reason = "tried with TryLock"
	exported     Reason = "exported"
	guardsIO     Reason = "guards I/O"
	waitsOddly   Reason = "waits in a way that tm.Retry cannot"
	irregular    Reason = "has a section that no transaction fits"
	outOfReach   Reason = "used in code that cannot be edited"
	needsReview  Reason = "needs review"
)

// canBeOverridden reports whether naming the mutex removes the reason.
func (r Reason) canBeOverridden() bool { return r == exported || r == guardsIO || r == needsReview }

type fault struct {
	reason Reason
	why    Remark
}

// A faults has the reason to leave each of some mutexes.
type faults map[*mutex]fault

// add keeps the first fault of m, or the first that the user cannot override.
func (f faults) add(m *mutex, reason Reason, why Remark) {
	if old, ok := f[m.root()]; !ok || old.reason.canBeOverridden() && !reason.canBeOverridden() {
		f[m.root()] = fault{reason, why}
	}
}

// A program is the packages of a Job, analysed.
type program struct {
	Job
	units     []*unit
	variables map[string]*mutex // by variableKey
	mutexes   []*mutex          // one for each set of variables, in the order of the source
	conduct   *conductGraph
	left      faults
}

// Refused is the error for packages whose own directives do not compile.
type Refused []diag.Diagnostic

func (r Refused) Error() string { return r[0].String() }

// Run works out the job's changes. It writes nothing.
func Run(job Job) (*Result, error) {
	p := &program{Job: job, variables: map[string]*mutex{}, left: faults{}}
	var annotated []*source.Package
	for _, pkg := range job.Packages {
		u := newUnit(pkg)
		if p.units = append(p.units, u); len(u.directives.Files)+len(u.directives.Problems) > 0 {
			annotated = append(annotated, u.Package.Package)
		}
	}
	p.conduct = newConductGraph(job.Library, p.units...)
	if problems := p.problemsOf(annotated); len(problems) > 0 {
		return nil, Refused(problems)
	}
	p.findMutexes()
	wanted := p.wanted()
	chosen := slices.DeleteFunc(slices.Clone(wanted), p.isLeft)
	d := p.settle(chosen, p.left)
	for d.verify() != nil {
		p.leaveRefused(d)
		d = p.settle(slices.DeleteFunc(chosen, p.isLeft), p.left)
		chosen = d.chosen
	}
	result := &Result{Files: d.files, NeedsTM: d.needsTM, Notes: d.sortedNotes()}
	for _, m := range wanted {
		result.Mutexes = append(result.Mutexes, Outcome{m.name, m.names, m.pos, m.sites, p.left[m].reason, p.left[m].why})
	}
	return result, nil
}

func (p *program) isLeft(m *mutex) bool { return p.left[m].reason != "" }

// wanted returns the mutexes that the job asks for.
func (p *program) wanted() (list []*mutex) {
	for _, m := range p.mutexes {
		if m.named && (len(p.Only) == 0 || slices.ContainsFunc(p.Only, func(name string) bool { return slices.Contains(m.names, name) })) {
			list = append(list, m)
		}
	}
	return list
}

// settle returns a draft without faults for as many of chosen as it can, and adds the rest to left.
func (p *program) settle(chosen []*mutex, left faults) *draft {
	for {
		d := p.newDraft(chosen)
		if len(d.faults) == 0 {
			return d
		}
		// The user should not be told to override one reason, only to meet another.
		firm := maps.Clone(d.faults)
		if maps.DeleteFunc(firm, func(_ *mutex, f fault) bool { return f.reason.canBeOverridden() }); len(firm) == 0 {
			firm = d.faults
		}
		maps.Copy(left, firm)
		chosen = slices.DeleteFunc(slices.Clone(chosen), func(m *mutex) bool { return firm[m].reason != "" })
	}
}

// leaveRefused leaves the mutexes because of which d does not compile.
func (p *program) leaveRefused(d *draft) {
	refuse := func(m *mutex, err error) {
		p.left.add(m, irregular, m.unit.remark(m.pos, "its conversion would not compile (%v); convert it by hand", err))
	}
	for _, m := range d.chosen {
		if err := p.settle([]*mutex{m}, faults{}).verify(); err != nil {
			refuse(m, err)
		}
	}
	if slices.ContainsFunc(d.chosen, p.isLeft) {
		return
	}
	for i, m := range d.chosen { // it takes several; the whole list at least fails
		if err := p.settle(d.chosen[:i+1], faults{}).verify(); err != nil {
			refuse(m, err)
			return
		}
	}
}

func compareRemarks(a, b Remark) int {
	return cmp.Or(cmp.Compare(a.Pos.Filename, b.Pos.Filename), cmp.Compare(a.Pos.Offset, b.Pos.Offset), cmp.Compare(a.Message, b.Message))
}
