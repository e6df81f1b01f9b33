package rewrite

import (
	"go/ast"
	"go/types"

	"github.com/dave/dst"

	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/internal/front/syntax"
	"github.com/gotm-dev/gotm/rewrite/internal/ir"
)

// Frames says what the functions of a rewritten package stand for in a stack trace.
type Frames struct {
	// Prefix begins the names of the helpers, which only pass calls on.
	Prefix string
	// Funcs has the others, by their new names: "f", or "T.m" for a method.
	Funcs map[string]Frame
}

// A Frame is the function of the source that a generated one stands for.
type Frame struct {
	Holder  string `json:",omitempty"` // the type of a method
	Pointer bool   `json:",omitempty"` // which has a pointer receiver
	Name    string
	// Forwards is set if it has none of that function's code, nor have its literals.
	Forwards bool `json:",omitempty"`
	// Replaces is set if it has that function's name already.
	Replaces bool `json:",omitempty"`
}

func framesOf(pkg *source.Package, files []*ir.File) Frames {
	frames := Frames{Funcs: map[string]Frame{}}
	for _, file := range files {
		frames.Prefix = file.Names.Local("")
		for _, d := range file.Decls {
			origin, derived := d.Origin.(*ast.FuncDecl)
			if !derived || d.Func == nil || d.Replaces && !d.Forwards {
				continue
			}
			fn := pkg.Info.Defs[origin.Name].(*types.Func)
			frame := Frame{Name: fn.Name(), Forwards: d.Forwards, Replaces: d.Replaces}
			if recv := fn.Signature().Recv(); recv != nil {
				frame.Holder, frame.Pointer = syntax.NamedOf(recv.Type()).Obj().Name(), syntax.HasPointerReceiver(fn)
			}
			head := d.Syntax.(*dst.FuncDecl)
			name := head.Name.Name
			if head.Recv != nil {
				name = holderName(head.Recv, frame.Holder, file.Names) + "." + name
			}
			frames.Funcs[name] = frame
		}
	}
	return frames
}

// holderName returns the name that the linker knows a receiver's type by: that of a
// view, or else the declared one, for which the receiver may have an alias.
func holderName(recv *dst.FieldList, declared string, names ir.Names) (name string) {
	name = declared
	dst.Inspect(recv, func(n dst.Node) bool {
		if id, ok := n.(*dst.Ident); ok && id.Name == names.View(declared) {
			name = id.Name
		}
		return true
	})
	return name
}
