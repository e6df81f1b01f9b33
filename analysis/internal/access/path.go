package access

import (
	"fmt"
	"go/token"
	"go/types"
	"slices"
	"strings"
)

// A Path names memory: a root, which is a variable or a new object, and the steps
// from there. The empty path is memory of which nothing is known, and is taken
// to be private.
type Path string

// The steps, besides fields and constant indexes. The elements of a slice or a
// map lie behind a deref, as if it were a pointer to an array.
const (
	deref        = "*"
	address      = "&"
	anyElement   = "[]"
	ownElement   = "[own]" // each goroutine seems to pick another
	givenElement = "[@"    // and the number of the parameter that picks it
)

const (
	separator = "|"
	ownerMark = "#" // in a local root, before the key of its function
	maxSteps  = 12
)

func (p Path) step(s string) Path {
	if pointee, ok := strings.CutSuffix(string(p), separator+address); ok && s == deref {
		return Path(pointee)
	}
	if p == "" || strings.Count(string(p), separator) >= maxSteps {
		return ""
	}
	return p + Path(separator+s)
}

func (p Path) split() []string { return strings.Split(string(p), separator) }

func (p Path) root() Path {
	root, _, _ := strings.Cut(string(p), separator)
	return Path(root)
}

func (p Path) isGlobal() bool { return p != "" && !strings.Contains(string(p), ownerMark) }

// belongsTo reports whether each call of the function has its own root of p.
func (p Path) belongsTo(key string) bool { return strings.HasSuffix(string(p.root()), key) }

func (p Path) isIndirect() bool { return strings.Contains(string(p), separator+deref) }

// leadsTo reports whether q is p, or is reached from it, and by which steps.
func (p Path) leadsTo(q Path) (rest []string, ok bool) {
	if p == "" || p.root() != q.root() {
		return nil, false
	}
	a, b := p.split(), q.split()
	if len(a) > len(b) || !slices.EqualFunc(a, b[:len(a)], sameStep) {
		return nil, false
	}
	return b[len(a):], true
}

func sameStep(a, b string) bool {
	covers := func(a, b string) bool {
		return (a == anyElement || a == ownElement || strings.HasPrefix(a, givenElement)) && b[0] == '['
	}
	return a == b || covers(a, b) || covers(b, a)
}

// overlaps reports whether one of p and q may be a part of the other.
func (p Path) overlaps(q Path) bool {
	rest, ok := p.leadsTo(q)
	if !ok {
		rest, ok = q.leadsTo(p)
	}
	return ok && !slices.Contains(rest, deref)
}

// isOwn reports whether p lies in an element that each goroutine picks for itself.
func (p Path) isOwn() bool { return strings.Contains(string(p), ownElement) }

// member names p whatever object it is in: it starts at p's last field, if there is one.
func (p Path) member() Path { return p[strings.LastIndex(string(p), separator+".")+1:] }

// fieldStep names a field so that all packages agree.
func fieldStep(fset *token.FileSet, field *types.Var) string {
	return fmt.Sprintf(".%s:%d", field.Name(), fset.Position(field.Origin().Pos()).Line)
}
