package ir

import (
	"fmt"
	"go/token"

	"github.com/dave/dst"
)

// Check returns the first rule that d breaks, or nil:
//
//   - A temporary is declared before it is used.
//   - A barrier has a descriptor, and an operation of a short form its handle.
//   - A leaf holds no barrier, and no function literal that is not a Func.
//   - A branch has a target in its function.
func (d *Decl) Check() (err error) {
	dst.Walk(checker{temps: d.Temps, err: &err, declared: map[string]int{}}, d.Root())
	return err
}

// A checker knows what holds at one point. It is copied on the way down.
type checker struct {
	temps    *Temps
	err      *error
	declared map[string]int // how many declarations of each name are in scope
	labels   map[string]bool

	handle                   Handle
	inLoop, inSwitch, inFast bool
	inStatement              bool // right below a Do or a Defer
}

func (c checker) require(ok bool, n dst.Node, rule string) {
	if !ok && *c.err == nil {
		*c.err = fmt.Errorf("%s: %s", rule, Format(n))
	}
}

func (c checker) Visit(n dst.Node) dst.Visitor {
	switch n := n.(type) {
	case nil:
		return nil
	case *dst.Ident:
		c.require(!c.temps.Has(n) || c.declared[n.Name] > 0 || c.labels[n.Name], n, "undeclared temporary")
	case *dst.FuncLit:
		c.require(false, n, "literal that was not lowered")
	case *dst.Field:
		for _, name := range n.Names {
			c.declared[name.Name]++
		}
	case *dst.ForStmt, *dst.RangeStmt, *Loop, *Range:
		c.inLoop = true
	case *dst.SwitchStmt, *dst.TypeSwitchStmt, *dst.SelectStmt, *Switch:
		c.inSwitch = true
	case *Func:
		c = checker{temps: c.temps, err: c.err, declared: c.declared, labels: labelsOf(n), handle: c.handle}
		if n.Takes != NoHandle || n.IsValue {
			c.handle = n.Takes
		}
	case *Inside:
		c.handle = Descriptor
	case *Branch:
		c.require(c.labels[n.Label] || n.Label == "" && (c.inLoop || c.inSwitch && n.Tok != token.CONTINUE), n, "branch with no target")
	case *Abandon, *Glance:
		c.require(c.inFast, n, "outside the fast copy of a loop")
	case *Bail:
		c.require(c.handle == Short, n, "outside a short form")
	}
	if own, ok := n.(Node); ok {
		c.node(own)
		return nil
	}
	c.declare(n)
	c.inStatement = false
	return c
}

func (c checker) node(n Node) {
	c.require(n.Effects()&Barrier == 0 || c.handle == Descriptor, n, "barrier with no descriptor")
	c.require(n.Effects()&InShort == 0 || c.handle == Short, n, "outside a short form")
	if x, ok := n.(dst.Expr); ok {
		c.require(c.inStatement || IsLeaf(x), n, "operation in a leaf")
	}
	switch n.(type) {
	case *Do, *Defer:
		c.inStatement = true
	default:
		c.inStatement = false
	}
	EachOperand(n, func(x dst.Node) { dst.Walk(c, x) })
	c.declare(n)
	loop, _ := n.(*Loop)
	EachList(n, func(list *[]Stmt) {
		inner := c
		inner.inFast = c.inFast || loop != nil && list == &loop.Fast
		for _, s := range *list {
			dst.Walk(inner, s)
		}
		for _, s := range *list {
			for _, name := range Declared(s) {
				c.declared[NameOf(name)]--
			}
		}
	})
}

func (c checker) declare(n dst.Node) {
	for _, name := range Declared(n) {
		c.declared[NameOf(name)]++
	}
}

func labelsOf(f *Func) map[string]bool {
	labels := map[string]bool{}
	Inspect(func(n dst.Node) bool {
		if label := LabelOf(n); label != nil && *label != "" {
			_, isBranch := n.(*Branch)
			labels[*label] = labels[*label] || !isBranch
		}
		_, isFunc := n.(*Func)
		return !isFunc
	}, f.Body...)
	return labels
}

// LabelOf points to the label that n bears or names, which may be "". It is nil if
// n can have none.
func LabelOf(n dst.Node) *string {
	switch n := n.(type) {
	case *Label:
		return &n.Name
	case *Loop:
		return &n.Label
	case *Range:
		return &n.Label
	case *Switch:
		return &n.Label
	case *Branch:
		return &n.Label
	case *dst.LabeledStmt:
		return &n.Label.Name
	}
	return nil
}
