// Package effect works out what functions do to memory and to the world.
//
// Summarize records what each function of one package does by itself and whom it
// calls. A Graph then combines summaries, asking for them only as it needs them.
// The build wrapper, generate and the vet analyzer all go through both.
package effect

import (
	"cmp"
	"go/token"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/diag"
)

// A Class orders functions by how much they do.
type Class uint8

const (
	Pure        Class = iota // touches no shared memory
	Reads                    // only reads it
	Writes                   // writes it, or needs its transaction in some other way
	Irrevocable              // does something that cannot be undone
)

func (c Class) String() string { return [...]string{"pure", "reads", "writes", "irrevocable"}[c] }

// Flags are things that a function does, itself or through static calls.
type Flags uint16

const (
	Retries Flags = 1 << iota
	Releases
	FastReads
	Opens     // runs an open transaction
	CallsBack // lets code without barriers call methods such as String; see callback.go
	Isolates  // enters an isolated section
	CallsDynamically
	Unwinds // may undo a nested transaction and go on: it aborts or recovers
	Vouches // may call a //tm:pure function, or other code that is taken on trust
	// Makes marks what is done another way in a transaction, even one that owns
	// memory: making variables, function values and types, and running directives.
	Makes
	Locks  // locks or unlocks a mutex, or a sync.Locker
	Blocks // has an effect that may wait, or run unknown code
	CallsByReflection
	HasEffect // other than in an atomic callee, whose effects wait whatever its caller is
)

// A Summary describes one package. It depends only on the package's source and
// its imports' types, and can be stored with encoding/gob.
type Summary struct {
	Path     string
	Prefix   string // of generated names; see ChoosePrefix
	Funcs    map[ID]*Func
	Types    map[ID]*Type
	Sites    []ID     // the transactions, in source order
	Splits   []ID     // the //tm:split statements
	Strong   []string // see StrongKeys
	Alters   []string // other packages; see alter.go
	Relays   []ID     // those of Relay.Through that it names
	HasIO    bool     // some transaction has the option io
	Unmaps   bool     // see mayUnmap
	Problems []diag.Diagnostic
}

// A Func is a unit of code: a declared function, a function literal that is not
// called where it stands, an atomic statement, or a package's variable initializers.
type Func struct {
	ID    ID
	Kind  Kind
	Pos   token.Position
	Class Class // of its own code
	Flags Flags // of its own code

	Atomic, Relaxed bool
	Isolated        bool // its first step is its own //tm:isolated, which lies outside its transaction
	Vouched         bool // //tm:pure
	Recovers        bool // calls recover itself
	Reveals         bool // panics itself with a value that may lead to a variable
	Refers          bool // some result may lead to a variable
	ReturnsNew      bool // see returnsNew

	Steps   []Step
	Effects []Step // the operations that wait for the commit
	Dynamic []DynamicCall
	Passes  []Signature // of the function values that it gets from memory or a call, and hands to a callee
	Shows   *Shown      // if nil under the flag CallsBack, anything
	Values  []Value     // function values that it makes
	Types   []ID        // types with methods that it mentions
	// Trusts lists the packages that Class and Flags take to be unaltered.
	Trusts []string

	// A Tidy function writes only memory that it makes, if its Helpers do.
	Tidy    bool
	Helpers []ID
}

// A Kind tells the units of code apart.
type Kind uint8

const (
	Declared Kind = iota
	Literal
	Block
	Initializers
)

// A Step is a static call, or an operation that cannot be undone.
type Step struct {
	Callee ID
	// Via is set if the clone cannot be named from the calling package, and is
	// found through the methods of this type.
	Via ID
	// With no Callee, What describes the operation, and Isolates tells an
	// isolated section from the rest.
	What     string
	Isolates bool
	InSelect bool // it belongs to a case of a select statement, which has a step of its own

	Pos token.Position
	pos token.Pos
}

// A DynamicCall is a call of a function value, or of an interface's method.
type DynamicCall struct {
	Method    string   // see MethodName
	Interface []string // methods that the receiver must have
	Signature Signature
	Given     bool // it calls a parameter, and so what its callers make or pass
	end       token.Pos
}

// End returns where the called expression ends, in a summary that has not been stored.
func (c DynamicCall) End() token.Pos { return c.end }

// A Value is a function value.
type Value struct {
	// ID is that of the literal, or of the function or method that it stands for.
	ID        ID
	Signature Signature
	// Call is set for a method value or method expression: what calling it does.
	Call *DynamicCall
	// Started is set if a go statement calls the value, and PassedTo if it goes
	// straight to a function of that package.
	Started  bool
	PassedTo string
	// Wrapped values get their clone by being wrapped in a function literal.
	Wrapped bool
}

// A Type is a declared type with methods.
type Type struct {
	Methods []Method // sorted by name
}

// A Method is declared on its type, or comes from an embedded field.
type Method struct {
	Name      string // see MethodName
	Signature Signature
	Func      ID // if declared
	Embedded  ID // the field's type, if promoted from a declared concrete type
}

// Method returns t's method of that name, or nil.
func (t *Type) Method(name string) *Method {
	i, found := slices.BinarySearchFunc(t.Methods, name, func(m Method, name string) int { return cmp.Compare(m.Name, name) })
	if !found {
		return nil
	}
	return &t.Methods[i]
}
