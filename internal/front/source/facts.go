package source

import "sync"

var factsLock sync.Mutex

// A Fact is something that is worked out once for a package, when it is first needed.
type Fact[T any] struct{ Find func(*Package) T }

// Of returns the fact for pkg.
func (f *Fact[T]) Of(pkg *Package) T {
	factsLock.Lock()
	find, ok := pkg.facts[f].(func() T)
	if !ok {
		if pkg.facts == nil {
			pkg.facts = map[any]any{}
		}
		find = sync.OnceValue(func() T { return f.Find(pkg) })
		pkg.facts[f] = find
	}
	factsLock.Unlock()
	return find()
}
