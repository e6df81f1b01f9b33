package profile

// An encoder writes the protocol buffer Profile of pprof's profile.proto. Its
// repeated fields may come in any order, so each string, function and location
// is written when first needed.
type encoder struct {
	out       message
	strings   map[string]uint64
	functions map[string]uint64
	locations map[place]uint64
}

type place struct {
	function, file string
	line           int
}

// The fields of Profile.
const (
	sampleTypeField = 1
	sampleField     = 2
	locationField   = 4
	functionField   = 5
	stringField     = 6
)

func (e *encoder) take() []byte {
	out := e.out
	e.out = nil
	return out
}

func (e *encoder) header() {
	e.strings, e.functions, e.locations = map[string]uint64{}, map[string]uint64{}, map[place]uint64{}
	e.str("")
	for _, kind := range [][2]string{{"events", "count"}, {"lost", "nanoseconds"}} {
		valueType := message{}.number(1, e.str(kind[0])).number(2, e.str(kind[1]))
		e.out = e.out.bytes(sampleTypeField, valueType)
	}
}

func (e *encoder) str(s string) uint64 {
	index, ok := e.strings[s]
	if !ok {
		index = uint64(len(e.strings))
		e.strings[s] = index
		e.out = e.out.bytes(stringField, []byte(s))
	}
	return index
}

func (e *encoder) function(p place) uint64 {
	id := e.functions[p.function]
	if id == 0 {
		id = uint64(len(e.functions) + 1)
		e.functions[p.function] = id
		function := message{}.number(1, id).number(2, e.str(p.function)).number(4, e.str(p.file))
		e.out = e.out.bytes(functionField, function)
	}
	return id
}

func (e *encoder) location(p place) uint64 {
	id := e.locations[p]
	if id == 0 {
		id = uint64(len(e.locations) + 1)
		e.locations[p] = id
		line := message{}.number(1, e.function(p)).number(2, uint64(p.line))
		e.out = e.out.bytes(locationField, message{}.number(1, id).bytes(4, line))
	}
	return id
}

func (e *encoder) sample(k Event, l loss) {
	var sample message
	for frame := range k.Stack.frames {
		if !isOurs(frame.Function) {
			sample = sample.number(1, e.location(place{frame.Function, frame.File, frame.Line}))
		}
	}
	sample = sample.number(2, uint64(l.events)).number(2, uint64(l.nanoseconds))
	other, position := k.Other.Top()
	if other != "" {
		other += " (" + position + ")"
	}
	for _, label := range [...][2]string{{"reason", string(k.Reason)}, {"cause", k.Cause}, {"other", other}} {
		if label[1] != "" {
			sample = sample.bytes(3, message{}.number(1, e.str(label[0])).number(2, e.str(label[1])))
		}
	}
	e.out = e.out.bytes(sampleField, sample)
}

const module = "github.com/gotm-dev/gotm/"

// isOurs reports whether a function belongs to gotm's runtime or Go's. Leaving
// those out puts the user's line on top.
func isOurs(function string) bool {
	// A build gives gotm's functions names with no dot, which a panic's trace leaves out.
	if _, _, hasDot := cut(function, "."); !hasDot {
		return true
	}
	for _, prefix := range [...]string{module + "runtime.", module + "runtime/", module + "hastm.", module + "tls.", "runtime."} {
		if hasPrefix(function, prefix) {
			return true
		}
	}
	return false
}

// A message is a protocol buffer being written. Inlining its methods would only swell every binary.
type message []byte

//go:noinline
func (m message) varint(n uint64) message {
	for ; n >= 0x80; n >>= 7 {
		m = append(m, byte(n)|0x80)
	}
	return append(m, byte(n))
}

//go:noinline
func (m message) number(field, n uint64) message { return m.varint(field << 3).varint(n) }

//go:noinline
func (m message) bytes(field uint64, b []byte) message {
	const lengthDelimited = 2
	return append(m.varint(field<<3|lengthDelimited).varint(uint64(len(b))), b...)
}
