package mem

import "unsafe"

// Go's maps, as package internal/runtime/maps lays them out. A map is one group
// of eight slots, or a directory of tables of groups. Nothing here interprets a
// slot. Use this file only if KnowsMaps is set.

type mapType struct {
	Type
	key, elem, group *Type
	hash             func(key unsafe.Pointer, seed uintptr) uintptr
}

type mapHeader struct {
	_            uint64
	seed         uintptr
	directory    unsafe.Pointer // the only group, if tables is 0
	tables       int
	depth, shift uint8
	_            uint64
}

type mapTable struct {
	_, _, growthLeft uint16
	depth            uint8
	_                int
	groups           unsafe.Pointer
	mask             uint64 // the number of groups, less one
}

// MaxSlotSize is the largest key or element that a map's groups hold themselves.
const MaxSlotSize = 128

// MapAddress returns what tells m from other maps.
func MapAddress[K comparable, V any](m map[K]V) unsafe.Pointer {
	return *(*unsafe.Pointer)(unsafe.Pointer(&m))
}

// PushMap adds a copy of all of m's own memory to im.
func PushMap[K comparable, V any](im *Image, m map[K]V) {
	mapParts(TypeOf[map[K]V](), MapAddress(m), im.Push)
}

// PushMapEntry adds a copy of the part of m's own memory that deleting or
// assigning m[k] can change. With adds set, m lacks k.
func PushMapEntry[K comparable, V any](im *Image, m map[K]V, k K, adds bool) {
	im.pushEntry((*mapType)(unsafe.Pointer(TypeOf[map[K]V]())), (*mapHeader)(MapAddress(m)), NoEscape(unsafe.Pointer(&k)), adds)
}

// PushEntry is PushMapEntry for a map and a key as reflection sees them.
func (im *Image) PushEntry(m, key Value, adds bool) {
	im.pushEntry((*mapType)(unsafe.Pointer(m.Type)), (*mapHeader)(m.Link()), key.Addr, adds)
}

//go:nocheckptr
func (im *Image) pushEntry(t *mapType, m *mapHeader, key unsafe.Pointer, adds bool) {
	if m.tables == 0 {
		mapParts(&t.Type, unsafe.Pointer(m), im.Push)
		return
	}
	hash, directory := t.hash(key, m.seed), unsafe.Slice((**mapTable)(m.directory), m.tables)
	table := directory[0]
	if m.tables > 1 {
		table = directory[hash>>m.shift]
	}
	im.Push(Variable(m))
	im.Push(Variable(table))
	groups := table.span(t)
	if adds && table.growthLeft == 0 { // it is about to be pruned or replaced
		im.Push(groups)
		im.Push(Slice(directory))
		for i := 0; table.depth == m.depth && i < len(directory); i++ { // a larger directory numbers them anew
			im.Push(Variable(directory[i]))
		}
		return
	}
	for i, step := uint64(hash>>7)&table.mask, uint64(1); ; i, step = (i+step)&table.mask, step+1 {
		group := groups.Element(int(i))
		controls := *(*uint64)(group.Addr)
		if adds || mayHold(controls, hash) {
			im.Push(group)
		}
		if hasEmptySlot(controls) {
			return
		}
	}
}

// mayHold reports whether a group has a slot whose control byte is the low seven bits of hash.
func mayHold(controls uint64, hash uintptr) bool {
	const ones = 0x0101010101010101
	x := controls ^ uint64(hash&0x7f)*ones
	return (x-ones)&^x&(ones<<7) != 0
}

func hasEmptySlot(controls uint64) bool { return controls&^(controls<<6)&0x8080808080808080 != 0 }

func (table *mapTable) span(t *mapType) Span {
	return Span{table.groups, uintptr(table.mask+1) * t.group.Size, t.group}
}

// mapParts calls visit for each piece of the memory of a map of type typ.
//
//go:nocheckptr
func mapParts(typ *Type, header unsafe.Pointer, visit func(Span)) {
	t, m := (*mapType)(unsafe.Pointer(typ)), (*mapHeader)(header)
	if visit(Variable(m)); m.tables == 0 {
		if m.directory != nil {
			visit(Span{m.directory, t.group.Size, t.group})
		}
		return
	}
	directory := unsafe.Slice((**mapTable)(m.directory), m.tables)
	visit(Slice(directory))
	for i, table := range directory {
		if i == 0 || table != directory[i-1] {
			visit(Variable(table))
			visit(table.span(t))
		}
	}
}
