package ir

import (
	"go/token"
	"go/types"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// An Operation stands in a Do or a Defer. Only an Intrinsic that is no barrier may
// also be part of a leaf.
type Operation interface {
	Node
	dst.Expr
}

// OperationOf returns what s performs, or nil.
func OperationOf(s Stmt) Operation {
	if do, ok := s.(*Do); ok {
		return do.Op
	}
	return nil
}

// A Location is a shared variable, field or element, whose operands are leaves.
type Location struct {
	Expr    dst.Expr
	Type    types.Type
	Holder  types.Type // of what a field or element belongs to
	Pointer dst.Expr   // a temporary that holds its address, or nil
}

// Pointee returns the location that a temporary points to.
func Pointee(pointer dst.Expr, t types.Type) Location {
	return Location{Expr: &dst.StarExpr{X: pointer}, Type: t, Pointer: pointer}
}

// Pin returns l with a Pointer, and the statements that evaluate its address.
func (l Location) Pin(temps *Temps) (Location, []Stmt) {
	if l.Pointer != nil {
		return l, nil
	}
	pointer := temps.New("v")
	return Pointee(pointer, l.Type), []Stmt{Define(pointer, &dst.UnaryExpr{Op: token.AND, X: l.Expr})}
}

// Field returns the variable that points to l's struct, and l's index in that.
// The struct is nil if l is not reached so.
func (l Location) Field() (pointer string, in *types.Struct, index int) {
	selector, ok := l.Expr.(*dst.SelectorExpr)
	if ok && l.Holder != nil && NameOf(Unparen(selector.X)) != "" {
		elem, isPointer := syntax.Deref(l.Holder)
		in, _ = elem.Underlying().(*types.Struct)
		for i := 0; isPointer && in != nil && i < in.NumFields(); i++ {
			if in.Field(i).Name() == selector.Sel.Name {
				return NameOf(Unparen(selector.X)), in, i
			}
		}
	}
	return "", nil, 0
}

// Element returns the operands of l if it is an element of a slice, or nils.
func (l Location) Element() (slice, index dst.Expr) {
	if e, ok := l.Expr.(*dst.IndexExpr); ok && l.Holder != nil && syntax.Is[*types.Slice](l.Holder.Underlying()) {
		return e.X, e.Index
	}
	return nil, nil
}

// A Mode says how an access reaches memory.
type Mode uint8

const (
	Tracked Mode = iota // through a barrier
	Fast                // a load that is left out of the read set
	Logged              // a store in place, after its old value is logged
	Direct              // as plain Go does
)

// A Load yields the value at a location.
type Load struct {
	expr
	Location
	Mode Mode
	// OnlyLength says that the value is a slice, of which only the length need be right.
	OnlyLength bool
}

// Effects counts a fast read as a write, since its value may differ from the next load's.
func (op *Load) Effects() Effects { return Barrier.If(op.Mode != Direct) | Writes.If(op.Mode == Fast) }

// A Store assigns to a location, with any of Go's operators. ++ and -- have no value.
type Store struct {
	expr
	Location
	Mode    Mode
	Tok     token.Token
	Value   dst.Expr
	Convert bool // Value is assignable to the location, but of another type
}

// Effects is that of a write.
func (op *Store) Effects() Effects { return Writes | Barrier.If(op.Mode != Direct) }

// An Entry is a key of a map.
type Entry struct {
	Map, Key dst.Expr
	Type     *types.Map
	Marker   string // ties the bracket to its position, in source that spans lines
}

// A MapLoad yields an entry's value, and whether it is present.
type MapLoad struct {
	expr
	Entry
	Mode Mode
}

// Effects is that of a read.
func (op *MapLoad) Effects() Effects { return (Barrier | Bulk).If(op.Mode != Direct) }

// A MapStore is a Store to an entry. With an operator, it evaluates the operands twice.
type MapStore struct {
	expr
	Entry
	Mode  Mode
	Tok   token.Token
	Value dst.Expr
}

// Effects is that of a write.
func (*MapStore) Effects() Effects { return Barrier | Writes | Bulk }

// A Glance makes loads that share one check and have no slow path. Else runs if the
// check fails. Several locations are fields within a cache line, in order.
type Glance struct {
	At
	Results []dst.Expr
	From    []Location
	Else    []Stmt
}

// Effects is that of a read.
func (*Glance) Effects() Effects { return Barrier }

// An Alloc yields Value, and tells the runtime that the memory it refers to is fresh.
type Alloc struct {
	expr
	Value dst.Expr
	Kind  AllocKind
}

// An AllocKind says what an Alloc's value is.
type AllocKind uint8

const (
	NewVariable AllocKind = iota + 1 // the address of a shared variable that has just been declared
	NewPointer
	NewSlice
	NewMap
)

// Effects says that only the descriptor changes.
func (*Alloc) Effects() Effects { return Barrier }

// A Poll lets the runtime stop code that wrong values could keep going for ever.
type Poll struct {
	expr
	OfLoop  bool     // and not of a recursive call or a goto
	Counter dst.Expr // if not nil, it polls only when this is a multiple of sixteen
}

// Effects says that it changes nothing.
func (*Poll) Effects() Effects { return Barrier }

// A Call calls a function. What has to precede a plain one, such as becoming
// irrevocable, is an operation of its own.
type Call struct {
	expr
	Kind   CallKind
	Fun    dst.Expr
	Args   []dst.Expr
	Spread bool   // the last argument is followed by "..."
	Marker string // ties the parenthesis to its position, if Fun may span lines

	Does       Effects          // of a plain call
	Retries    bool             // it is tm.Retry or one of its kin
	Callee     *types.Func      // of a clone that is called by its name
	Original   *Call            // the plain call that does as well for an owner, if the callee only reads
	Constructs bool             // Original is set because the callee only makes memory, and does as well for a short form
	Sig        *types.Signature // of a function value
	Method     *Method
	Model      string // the function of the runtime
}

// A CallKind says what a Call's Fun is.
type CallKind uint8

const (
	Plain       CallKind = iota // a function that is called as it is
	Clone                       // one that takes the descriptor
	ShortForm                   // one that takes the handle of a short form
	FuncValue                   // a temporary with a function value, whose clone is looked up
	MethodOf                    // a temporary with a receiver, whose method's clone is looked up
	Replacement                 // nil: a model has the runtime do the work
)

// A Method is one that is looked up by its receiver's type.
type Method struct {
	Func    *types.Func
	Key     string // its name, with the package if it is not exported
	Formats bool   // with no clone it only reads, as String and Error do

	// Of a file or a connection it touches no memory, or with Buffered set, only its first argument's.
	IO, Buffered bool
}

// Effects assumes the worst of all but a plain call.
func (op *Call) Effects() Effects {
	switch op.Kind {
	case Plain:
		return op.Does
	case ShortForm:
		return InShort | Writes
	}
	return Barrier | Anything
}

// Renamed returns fun, which names a function or a method, with another name for it.
func Renamed(fun dst.Expr, name string) dst.Expr {
	switch fun := fun.(type) {
	case *dst.ParenExpr:
		return Renamed(fun.X, name)
	case *dst.SelectorExpr:
		return &dst.SelectorExpr{X: fun.X, Sel: dst.NewIdent(name)}
	case *dst.IndexExpr:
		return &dst.IndexExpr{X: Renamed(fun.X, name), Index: fun.Index}
	case *dst.IndexListExpr:
		return &dst.IndexListExpr{X: Renamed(fun.X, name), Indices: fun.Indices}
	}
	return dst.NewIdent(name)
}

// MaxWords is the size of the largest value that is worth copying twice.
const MaxWords = 8

// Words estimates t's size, up to a little over MaxWords.
func Words(t types.Type) int64 {
	switch u := t.Underlying().(type) {
	case *types.Array:
		return min(u.Len(), MaxWords+1) * Words(u.Elem())
	case *types.Struct:
		var n int64
		for i := 0; i < u.NumFields() && n <= MaxWords; i++ {
			n += Words(u.Field(i).Type())
		}
		return min(n, MaxWords+1)
	}
	return 1
}

// IsScalar reports whether every write to a value of type t covers its first byte.
func IsScalar(t types.Type) bool {
	return !syntax.IsTypeParam(t) && !syntax.Is[*types.Struct](t.Underlying()) && !syntax.Is[*types.Array](t.Underlying())
}

// IsPointer reports whether a value of type t is one pointer.
func IsPointer(t types.Type) bool {
	switch t.Underlying().(type) {
	case *types.Pointer, *types.Map, *types.Chan, *types.Signature:
		return true
	}
	return false
}
