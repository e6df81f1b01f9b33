package participant

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
)

// A MapValue is a reflect.Value.
type MapValue[V any] interface {
	MapIndex(key V) V
	SetMapIndex(key, elem V)
	IsValid() bool
}

// A reflectedChange is an entryChange for a map whose type only reflection knows.
type reflectedChange[V MapValue[V]] struct {
	change
	held, heldKey mem.Value
	m, key, value V // value is the zero Value if the key was absent
	deletes       bool
}

// WillSetReflected precedes m.SetMapIndex(key, ...). held and heldKey are where m and key are
// kept. Those never change, and key is of the map's own key type.
func WillSetReflected[V MapValue[V]](l *Maps, at Savepoint, held, heldKey mem.Value, m, key V, deletes bool) {
	c := &reflectedChange[V]{change{held.Link(), l.images.Len()}, held, heldKey, m, key, m.MapIndex(key), deletes}
	if needsImage := deletes || heldKey.Type.MayHoldFloat(); mem.KnowsMaps && (needsImage || l.images.Len() > 0) && !l.covers(c.address, at) {
		l.images.PushEntry(held, heldKey, !c.value.IsValid())
	}
	Note[mapChange](&l.changes, at, c)
}

func (c *reflectedChange[V]) undo(restore func()) {
	if restore == nil || c.value.IsValid() && c.m.MapIndex(c.key).IsValid() {
		c.m.SetMapIndex(c.key, c.value)
	}
	if restore != nil {
		restore()
	}
}

func (c *reflectedChange[V]) redo() mapRedo {
	was, value := *c, c.m.MapIndex(c.key)
	return func(l *Maps, at Savepoint) {
		WillSetReflected(l, at, was.held, was.heldKey, was.m, was.key, !value.IsValid())
		was.m.SetMapIndex(was.key, value)
	}
}

func (c *reflectedChange[V]) appendKeys(keys []uintptr) []uintptr {
	if keys = append(keys, partOf(c.heldKey).Of(c.address), Contents.Of(c.address)); c.deletes || !c.value.IsValid() {
		keys = append(keys, Length.Of(c.address))
	}
	return keys
}

func (c *reflectedChange[V]) wipe() { *c = reflectedChange[V]{} }

// partOf is EntryPart for the key k.
//
//go:nocheckptr
func partOf(k mem.Value) Part {
	switch t := k.Type; {
	case t.Size == mem.WordSize && t.Align() == mem.WordSize && t.IsPlainBytes():
		return Part(*(*uintptr)(k.Addr))
	case t.IsPlainBytes():
		return hashBytes(unsafe.String((*byte)(k.Addr), t.Size))
	case t.IsString():
		return hashBytes(*(*string)(k.Addr))
	case t.Kind() != mem.KindInterface:
	case k.Dynamic().Type == nil:
		return hashValue(nil)
	default:
		k = k.Dynamic()
	}
	return hashValue(k.Interface())
}
