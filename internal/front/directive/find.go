package directive

import (
	"go/ast"
	"go/token"
	"slices"

	"github.com/gotm-dev/gotm/internal/front/source"
	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// Find returns the directives of pkg. The standard library has none.
func Find(pkg *source.Package) *Set {
	set := &Set{On: map[ast.Node]*Directives{}, Files: map[*ast.File]token.Pos{}, Excess: map[ast.Decl]*Problem{}}
	if pkg.Standard {
		return set
	}
	for _, file := range pkg.Files {
		f := finder{pkg: pkg, set: set, file: pkg.Fset.File(file.Pos())}
		f.collect(file)
		if file = f.withinLimits(file); len(f.pending) > 0 {
			f.dropTrailing(file)
			f.attach(file)
		}
	}
	return set
}

// A finder works on one file.
type finder struct {
	pkg  *source.Package
	set  *Set
	file *token.File
	// pending holds the directives not yet attached, by the line that follows
	// their run of comment lines.
	pending map[int][]comment
	starts  map[int]token.Pos // of the code on each line
}

// line ignores line directives: adjacency is a matter of the text as it stands.
func (f *finder) line(pos token.Pos) int { return f.file.PositionFor(pos, false).Line }

func (f *finder) report(p *Problem) bool {
	if p != nil {
		f.set.Problems = append(f.set.Problems, *p)
	}
	return p != nil
}

func (f *finder) collect(file *ast.File) {
	f.pending = map[int][]comment{}
	for _, group := range file.Comments {
		for _, c := range group.List {
			d, p := parse(c)
			if f.report(p) || d == nil {
				continue
			}
			if _, seen := f.set.Files[file]; !seen {
				f.set.Files[file] = c.Pos()
			}
			next := f.line(group.End()-1) + 1
			f.pending[next] = append(f.pending[next], *d)
		}
	}
}

// dropTrailing rejects the directives that have code before them on their line.
func (f *finder) dropTrailing(file *ast.File) {
	f.starts = map[int]token.Pos{}
	ast.Inspect(file, func(n ast.Node) bool {
		switch n := n.(type) {
		case nil, *ast.CommentGroup:
			return false
		case *ast.EmptyStmt:
			if n.Implicit {
				return false
			}
		case ast.Stmt:
			if syntax.IsCoverCounter(syntax.Unlabel(n)) {
				return false
			}
		}
		for _, pos := range []token.Pos{n.Pos(), n.End() - 1} {
			if line := f.line(pos); !f.starts[line].IsValid() || pos < f.starts[line] {
				f.starts[line] = pos
			}
		}
		return true
	})
	for next, comments := range f.pending {
		f.pending[next] = slices.DeleteFunc(comments, func(c comment) bool {
			return f.starts[f.line(c.pos)].IsValid() &&
				f.report(problem(c.pos, "%s must stand alone on the line above what it applies to", c))
		})
	}
}

// take returns the directives that stand right above n, if n begins its line.
func (f *finder) take(n ast.Node) []comment {
	line := f.line(n.Pos())
	if f.starts[line] != n.Pos() {
		return nil
	}
	comments := f.pending[line]
	delete(f.pending, line)
	return comments
}
