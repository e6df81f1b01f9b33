// Package guard has the two ways to keep plain go from running a file's transactions:
// the import of the guard, and a build constraint that needs the tag gotm.
package guard

import (
	"go/ast"
	"go/build/constraint"
	"slices"
)

// Tag is the build tag that gotm sets.
const Tag = "gotm"

// Lines returns the comments that state file's constraint, in either syntax.
func Lines(file *ast.File) []*ast.Comment {
	var lines []*ast.Comment
	for _, group := range file.Comments {
		for _, c := range group.List {
			// The old syntax counts only outside the package's documentation.
			if c.Pos() < file.Package && (constraint.IsGoBuild(c.Text) || constraint.IsPlusBuild(c.Text) && group != file.Doc) {
				lines = append(lines, c)
			}
		}
	}
	return lines
}

// Of returns the constraint that file states, or nil.
func Of(file *ast.File) constraint.Expr {
	var old constraint.Expr
	for _, line := range Lines(file) {
		switch x, err := constraint.Parse(line.Text); {
		case err != nil: // the go command reports it
		case constraint.IsGoBuild(line.Text):
			return x
		default:
			old = And(old, x)
		}
	}
	return old
}

// Holds reports whether the constraint x keeps a file out of every build that lacks the tag.
func Holds(x constraint.Expr) bool { return !Allows(x, Tag, false) }

// Allows reports whether x can be satisfied while tag has the given value.
func Allows(x constraint.Expr, tag string, value bool) bool {
	rest, possible := Assume(x, tag, value)
	if rest == nil {
		return possible
	}
	next := Tags(rest)[0]
	return Allows(rest, next, true) || Allows(rest, next, false)
}

// Assume returns what is left of x once tag has the given value. If nothing is,
// it returns nil and the value of x. A nil x is true.
func Assume(x constraint.Expr, tag string, value bool) (constraint.Expr, bool) {
	switch x := x.(type) {
	case nil:
	case *constraint.TagExpr:
		if x.Tag == tag {
			return nil, value
		}
	case *constraint.NotExpr:
		rest, v := Assume(x.X, tag, value)
		if rest == nil {
			return nil, !v
		}
		return Not(rest), true
	case *constraint.AndExpr:
		left, l := Assume(x.X, tag, value)
		right, r := Assume(x.Y, tag, value)
		if !l || !r {
			return nil, false
		}
		return And(left, right), true
	case *constraint.OrExpr:
		left, l := Assume(x.X, tag, value)
		right, r := Assume(x.Y, tag, value)
		switch {
		case !l:
			return right, r
		case !r:
			return left, l
		}
		return Or(left, right), true
	}
	return x, true
}

// Tags returns the tags that x mentions, sorted.
func Tags(x constraint.Expr) []string {
	var tags []string
	if x != nil {
		x.Eval(func(tag string) bool { tags = append(tags, tag); return true }) // it visits every tag
	}
	slices.Sort(tags)
	return slices.Compact(tags)
}

// Is returns the constraint that tag is set.
func Is(tag string) constraint.Expr { return &constraint.TagExpr{Tag: tag} }

// Not negates x, which is not nil.
func Not(x constraint.Expr) constraint.Expr {
	if not, ok := x.(*constraint.NotExpr); ok {
		return not.X
	}
	return &constraint.NotExpr{X: x}
}

// And joins two constraints. Nil is true.
func And(x, y constraint.Expr) constraint.Expr {
	switch {
	case x == nil:
		return y
	case y == nil:
		return x
	}
	return &constraint.AndExpr{X: x, Y: y}
}

// Or joins two constraints. Nil is true.
func Or(x, y constraint.Expr) constraint.Expr {
	if x == nil || y == nil {
		return nil
	}
	return &constraint.OrExpr{X: x, Y: y}
}
