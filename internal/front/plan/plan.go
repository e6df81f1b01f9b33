// Package plan decides, for a whole build, which packages are rewritten and how.
//
// It starts at the transactions and follows static calls. For a dynamic call it
// takes every function value or method that matches in name and rough signature
// and that the program may make. The plan only decides speed: a call whose target
// got no clone is irrevocable.
//
// Callbacks, such as the methods that fmt calls, are another matter, since nothing
// notices at run time if one has no clone. For those it looks at the types of the
// operands, or where these do not tell, at every type of the build.
package plan

import (
	"github.com/gotm-dev/gotm/internal/front/diag"
	"github.com/gotm-dev/gotm/internal/front/effect"
)

// A Unit is one package of a build.
type Unit struct {
	Path      string
	Imports   []string // resolved import paths
	Standard  bool     // in GOROOT
	Home      bool     // in a main module, or named on the command line as files
	Annotated bool     // some file has a comment that looks like a directive
	Cgo       bool
	Links     []string // the packages whose variables it may reach by their symbols
}

// A Program is the packages of one build. Summary is called only for the
// packages that the plan needs, from one goroutine.
type Program struct {
	Units   []Unit
	Summary func(path string) (*effect.Summary, error)
	// HomeOnly rules out rewriting any package that is not Home.
	HomeOnly bool
	// Release is that of the standard library, such as "go1.26".
	Release string
}

// A Plan says how to rewrite each package that needs it, by import path.
type Plan struct {
	Packages    map[string]*Package
	Diagnostics []diag.Diagnostic
	// OutOfReach lists the methods that should be Reentrant, in packages that may
	// not be rewritten.
	OutOfReach []*effect.Func
	// Graph has the effects of the functions that the plan looked at, and
	// looks at others when asked.
	Graph *effect.Graph

	targets map[string]map[effect.ID]bool // by keyOf
}

// A Package is the part of a plan that the rewriter needs for one package. It
// holds nothing that depends on the machine.
type Package struct {
	// Calls says how rewritten code calls a function. The package's own functions
	// that are Cloned here get their clones.
	Calls map[effect.ID]Mode `json:",omitempty"`
	// Lookers are the Cloned functions that only read, and so serve an owner as they are.
	Lookers map[effect.ID]bool `json:",omitempty"`
	// Constructors return memory that they make. Those that are Cloned do nothing else.
	Constructors map[effect.ID]bool `json:",omitempty"`
	// Borrowers run as they are in transactions, and lock mutexes that those may hold.
	Borrowers map[effect.ID]bool `json:",omitempty"`
	// Library is set outside the main modules, where a write whose error is dropped is a print.
	Library bool `json:",omitempty"`
	// IsTwin is set if only the main modules are rewritten.
	IsTwin bool `json:",omitempty"`
	// FixedLoggers is set if the package logs, and no transaction makes or changes a standard logger.
	FixedLoggers bool `json:",omitempty"`
	// Unmaps is set if memory of the program may be unmapped, or freed by C.
	Unmaps bool `json:",omitempty"`
	// Prefixes has the name prefix of this package and of those whose clones it calls.
	Prefixes map[string]string `json:",omitempty"`
	// Standard lists the packages of the standard library that rewritten code calls.
	Standard map[string]bool `json:",omitempty"`
	// Values lists the function values that transactions may call.
	Values map[effect.ID]Scope `json:",omitempty"`
	// Methods lists, as "Type.Method", those that can be found at run time.
	Methods map[effect.ID]bool `json:",omitempty"`
	// Reentrant methods are callbacks that run their clone when called in a transaction.
	Reentrant map[effect.ID]bool `json:",omitempty"`
	// Callbacks lists those of Methods that are followed.
	Callbacks map[effect.ID]Callback `json:",omitempty"`
	// OutOfReach has the types of Plan.OutOfReach, with the names of all their methods.
	OutOfReach map[effect.ID][]string `json:",omitempty"`
	// Altered is for source.Package.
	Altered []string `json:",omitempty"`
	// Sites has the effect of each transaction.
	Sites map[effect.ID]effect.Effect `json:",omitempty"`
	// Strong lists the strong data that the package may see; see effect.StrongKeys.
	Strong []string `json:",omitempty"`
}

// A Mode says how a transaction calls a function.
type Mode uint8

const (
	Irrevocably Mode = iota
	Plainly
	Vouched // plainly, once the transaction's own writes are in memory
	Exposed // plainly, once memory is exposed
	Cloned
)

// A Scope says where a function value gets its clone.
type Scope uint8

const (
	Nowhere Scope = iota
	InTransactions
	Everywhere
)

// Make plans the build of prog.
func Make(prog Program) (*Plan, error) {
	p := newPlanner(prog)
	for _, unit := range prog.Units {
		if unit.Annotated {
			p.startAt(unit)
		}
	}
	if p.err == nil && len(p.plan.Diagnostics) == 0 {
		p.resolveDynamicCalls()
		p.finish()
	}
	p.plan.Diagnostics = diag.Sorted(p.plan.Diagnostics)
	return p.plan, p.err
}

// Everything plans to give clones and method tables to all of the given
// packages, whether or not a transaction reaches them.
func Everything(prog Program, paths []string) (*Plan, error) {
	p := newPlanner(prog)
	for _, path := range paths {
		p.rewritten(path)
		p.whole[path] = true
	}
	p.finish()
	return p.plan, p.err
}
