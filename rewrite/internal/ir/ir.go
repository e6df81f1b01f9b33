// Package ir is the compiler's one intermediate form: a tree of structured
// statements, in which all that a transaction must know of is an explicit operation.
//
//	if a.n > 0 {         v1 := load a.n
//	    a.n -= f(a)      if v1 > 0
//	}                        v2 := call clone tm_clone_f(a)
//	                         store a.n -= v2
//
// The operands are leaves: Go expressions over constants, private variables and
// temporaries. They may panic but have no other effect, and stay as they were
// written, so that Go infers every type and none has to be spelt. A leaf is never
// changed once it is made, and may stand in several places.
//
// Code outside transactions stays Go syntax, in a [Go] statement. The nodes of this
// package are dst nodes too, so either kind of tree can hold the other. Only
// [Inspect] and [Translate] can go through such a mixture.
package ir

import (
	"go/ast"
	"go/token"
	"go/types"

	"github.com/dave/dst"
)

// A File holds the changes to one file. All that it adds serves that file alone, so
// files with different build constraints do not depend on each other.
type File struct {
	Source *ast.File
	Names  Names
	Tag    string // tells this file's package-level names from those of others

	Decls         []*Decl
	Imports       map[string]string // the names of added imports, by path
	Aliases       []*dst.TypeSpec   // for types whose names a local hides
	Registrations []dst.Expr        // evaluated as the package starts

	Annotated      bool // it has directives
	HidesConstants bool // true, false or nil may mean something else in it
	Unmaps         bool // a stale pointer may lead to memory that is no longer mapped
}

// Adds reports whether f holds any code.
func (f *File) Adds() bool { return len(f.Decls)+len(f.Registrations) > 0 }

// A Decl is a new declaration.
type Decl struct {
	Origin   ast.Node // what it replaces, or is derived from
	Replaces bool
	Early    bool // initializers refer to it
	Forwards bool // it only leads to its origin's code, so stack traces leave it out
	Temps    *Temps

	Syntax dst.Decl // of a function, the name and receiver
	Func   *Func    // of a function, the rest

	Of        *types.Func // the function whose transactional body it has, if others can call that
	OnlyReads bool        // the original of that function is right for an owner
}

// Root returns the node that holds all of d's code.
func (d *Decl) Root() dst.Node {
	if d.Func != nil {
		return d.Func
	}
	return d.Syntax
}

// A Node is a statement, an operation or a function.
type Node interface {
	dst.Node
	// Effects says what the node itself may do, apart from its operands and statements.
	Effects() Effects
}

// A Stmt is a statement.
type Stmt interface {
	Node
	dst.Stmt
	Source() *At
}

// At is the part of a statement that ties it to its source, with the comments there.
type At struct {
	dst.EmptyStmt
	Pos token.Pos // if not set, that of the statement before
}

// Source returns a.
func (a *At) Source() *At { return a }

// Effects is none, for a statement that does not say otherwise.
func (*At) Effects() Effects { return 0 }

// expr makes a node an expression.
type expr = dst.BadExpr

// A Func is a function's signature and body. As a leaf it is a function literal.
type Func struct {
	expr
	Takes Handle // before the parameters of Type
	Type  *dst.FuncType
	Body  []Stmt

	Source  ast.Node // the declaration, literal or split statement whose code it is, if any
	IsValue bool     // it need not be called where it stands
}

// A Handle is what ties running code to its transaction.
type Handle uint8

const (
	NoHandle Handle = iota
	Descriptor
	Short // the function is a short form, which also reports whether it got through
)

// Effects keeps the user's literals from multiplying with the code around them.
func (f *Func) Effects() Effects { return Unique.If(f.Source != nil) }

// Forms returns the text that ends f's body, or nil if that may have but one form.
func (f *Func) Forms() (forms *Forms) {
	if len(f.Body) > 0 {
		forms, _ = f.Body[len(f.Body)-1].(*Forms)
	}
	return forms
}

// Effects say what code may do, besides assigning private variables and panicking.
type Effects uint8

const (
	Barrier    Effects = 1 << iota // it needs the descriptor
	InShort                        // it needs the handle of a short form
	Writes                         // a load may give another value afterwards
	Observable                     // doing it again could be seen
	Reveals                        // it may panic with a pointer that it was given
	Waits                          // it is a Retry
	Unique                         // it must not be written out twice
	Bulk                           // it works on a map or a whole slice

	Anything = Writes | Observable
)

// If returns e if cond holds, and otherwise none.
func (e Effects) If(cond bool) Effects {
	if cond {
		return e
	}
	return 0
}

// A Block is a scope.
type Block struct {
	At
	Body []Stmt
}

// An If has a leaf for its condition.
type If struct {
	At
	Cond       dst.Expr
	Then, Else []Stmt
}

// A Loop runs Body while Cond, which may be nil, holds. A condition that takes
// statements is a break at the top of Body.
type Loop struct {
	At
	Label   string
	Renew   []Stmt // starts each iteration, and declares its own copies of shared variables
	Post    []Stmt // follows that, in each iteration but the first
	Cond    dst.Expr
	Body    []Stmt
	Counter dst.Expr // a private integer that changes by one in each iteration, or nil

	// Fast, if not nil, is a whole iteration without slow paths. It is repeated until
	// it abandons one, which Cond and Body then run.
	Fast []Stmt
}

// A Range is Go's own, where its steps read no shared memory. It declares Key and Value.
type Range struct {
	At
	Label         string
	Key, Value, X dst.Expr
	Over          types.Type // the underlying type of X, if it is the source's
	Body          []Stmt
}

// A Switch has only Cases in its body.
type Switch struct {
	At
	Label   string
	Tag     dst.Expr
	OnType  bool
	Binding dst.Expr // the variable that a type switch declares, or nil
	Body    []Stmt
}

// A Case with no values is the default.
type Case struct {
	At
	Values []dst.Expr
	Body   []Stmt
}

// A Label is the target of a goto.
type Label struct {
	At
	Name string
}

// Effects says that a label can be declared only once.
func (*Label) Effects() Effects { return Unique }

// A Branch is break, continue, goto or fallthrough.
type Branch struct {
	At
	Tok   token.Token
	Label string
}

// An Abandon leaves a Loop's Fast for its Body.
type Abandon struct{ At }

// A Bail gives up a short form.
type Bail struct{ At }

// A Return leaves the innermost Func.
type Return struct {
	At
	Values []dst.Expr
}

// An Assign declares or assigns private variables, with any of Go's operators.
// ++ and -- have no values.
type Assign struct {
	At
	Targets []dst.Expr
	Tok     token.Token
	Values  []dst.Expr
}

// A Declare is a var declaration.
type Declare struct {
	At
	Names  []dst.Expr
	Type   dst.Expr
	Values []dst.Expr
}

// A Do performs an operation, and declares a temporary for each result that is wanted.
type Do struct {
	At
	Results  []dst.Expr
	Op       Operation
	UsedOnce bool // its results are, so it may take their place in the next statement
}

// A Defer evaluates the operands of a call now, and makes it as the function returns.
type Defer struct {
	At
	Op    Operation
	Spawn bool // it is a go statement instead
}

// Effects is that of registering the call.
func (*Defer) Effects() Effects { return Observable }

// A Go is a statement of plain Go.
type Go struct {
	At
	Stmt dst.Stmt
	Does Effects
}

// Effects is Does.
func (s *Go) Effects() Effects { return s.Does }

// Forms is the transactional text of a function or an atomic statement, in each
// version that it is compiled to. It ends its Func.
type Forms struct {
	At
	General []Stmt
	Owner   []Stmt    // for a transaction that owns memory, or nil
	End     token.Pos // of a function with no results
}

// An Inside runs Body, with the descriptor, if the goroutine is in a transaction.
type Inside struct {
	At
	Callback bool // and only if that has called plain code which expects this of its callbacks
	Body     []Stmt
}

// An Atomic runs a transaction.
type Atomic struct {
	At
	Origin       ast.Node // the atomic function or statement
	Site         Site
	Nested       bool
	OfFunction   bool       // it only calls the body of an atomic function
	Alternatives []*Func    // each is tried if the one before it would wait
	Saved        []dst.Expr // the private variables that an undo restores
	SavedSeen    bool       // a deferred call may look at them after a panic

	// Results take whether the transaction was aborted, and its error.
	Results []dst.Expr
	Tok     token.Token

	// The short form, if any, is tried first. That of a statement is a literal. That
	// of a function is a call, whose results the function returns.
	Short     *Func
	ShortCall *Call
}

// Effects says that a transaction may do anything.
func (s *Atomic) Effects() Effects { return Anything | Unique | Barrier.If(s.Nested) }

// A Site is what the runtime is told of a transaction.
type Site struct {
	ID    string
	Flags SiteFlags
}

// SiteFlags are the runtime's, which describes them.
type SiteFlags uint16

const (
	Flat SiteFlags = 1 << iota
	Open
	Snapshot
	ReadOnly
	Exact
	Buffered
	FlushBefore
	FlushAfter
	Indivisible
	AnnouncesReentry
	MayBeBrief
	MayLock
	Revocable
	IO
)
