package runtime

import "github.com/gotm-dev/gotm/internal/base/mem"

// This file goes through operands just as package fmt will, and exposes what it reads. To
// expose more would not do: it would unlock the mutexes there, and race with plain code.

// ExposeOperands precedes a call of package fmt, and returns args. F is fmt.Formatter. A
// function with no format is given "", and wraps says that %w is a verb. Called follows the call.
func ExposeOperands[F any](tx *Tx, format string, wraps bool, args ...any) []any {
	for _, arg := range args {
		if !isScalar(arg) {
			exposeOperands(tx, format, wraps, args, func(x any) bool { _, ok := x.(F); return ok })
			break
		}
	}
	return args
}

func isScalar(x any) bool {
	switch x.(type) {
	case nil, bool, string, int, int8, int16, int32, int64, uint, uint8, uint16, uint32, uint64,
		uintptr, float32, float64, complex64, complex128:
		return true
	}
	return false
}

// A printer stands for that of package fmt.
type printer struct {
	exposure
	isFormatter func(any) bool
	wraps       bool
	verb        byte
	sharp       bool
}

func exposeOperands(tx *Tx, format string, wraps bool, args []any, isFormatter func(any) bool) {
	p := printer{exposure: exposure{tx: tx}, isFormatter: isFormatter, wraps: wraps}
	next, reordered := 0, false
	for i := 0; i < len(format); i++ {
		if format[i] != '%' {
			continue
		}
		s := verbScanner{format: format, at: i + 1, operands: len(args), next: next}
		if p.verb, p.sharp = s.scan(); s.malformed {
			Expose(tx)
			return
		}
		if i, next, reordered = s.at, s.next, reordered || s.reordered; p.verb != '%' && next < len(args) {
			p.operand(&args[next])
			next++
		}
	}
	for p.verb, p.sharp = 'v', false; !reordered && next < len(args); next++ {
		p.operand(&args[next])
	}
	p.end()
}

// A verbScanner reads from a percent sign to its verb.
type verbScanner struct {
	format               string
	at                   int
	operands, next       int
	reordered, malformed bool
}

func (s *verbScanner) scan() (verb byte, sharp bool) {
	for s.skip('0') || s.skip('+') || s.skip('-') || s.skip(' ') || s.peek() == '#' {
		sharp = s.skip('#') || sharp
	}
	indexed := s.size()
	if !indexed && s.at+1 < len(s.format) && s.skip('.') {
		indexed = s.size()
	}
	if !indexed {
		s.index()
	}
	// What is left are the verbs that fmt complains of, in its own ways.
	verb = s.peek()
	s.malformed = s.malformed || verb != '%' && (verb|0x20 < 'a' || verb|0x20 > 'z')
	return verb, sharp
}

// size reads a width or a precision, and reports whether it has found the verb's index instead.
func (s *verbScanner) size() (indexed bool) {
	indexed = s.index()
	if s.skip('*') {
		s.next = min(s.next+1, s.operands)
		return false
	}
	if !indexed {
		s.number()
	}
	return indexed
}

func (s *verbScanner) index() bool {
	if !s.skip('[') {
		return false
	}
	s.next, s.reordered = s.number()-1, true
	s.malformed = s.malformed || !s.skip(']') || s.next < 0 || s.next >= s.operands
	return true
}

func (s *verbScanner) number() (n int) {
	for ; '0' <= s.peek() && s.peek() <= '9'; s.at++ {
		n = 10*n + int(s.peek()-'0')
		s.malformed = s.malformed || n > 1e6
	}
	return n
}

func (s *verbScanner) peek() byte {
	if s.at < len(s.format) {
		return s.format[s.at]
	}
	return 0
}

func (s *verbScanner) skip(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.at++
	return true
}

// An access says whether reflection may hand out a value, so that its methods can be called.
type access uint8

const (
	open     access = iota
	embedded        // no, but it may hand out its exported fields
	hidden
)

func (p *printer) operand(arg *any) {
	if isScalar(*arg) || p.verb == 'T' {
		return
	}
	v := mem.Held(arg)
	_, isError := (*arg).(error)
	switch kind := v.Type.Kind(); {
	case v.Type.MayHaveMethods() && stringSite.target(*arg).origin == "reflect.Value": // it stands for what it holds
		Expose(p.tx)
	case p.verb == 'p' && (kind == mem.KindPointer || kind == mem.KindSlice || kind == mem.KindMap):
	case p.verb == 'p' || p.verb == 'w' && !(isError && p.wraps):
		p.complain(v)
	default:
		p.value(v, open, true)
	}
}

// complain follows fmt as it shows a value that does not suit its verb.
func (p *printer) complain(v mem.Value) {
	verb := p.verb
	p.verb = 'v'
	p.value(v, hidden, true)
	p.verb = verb
}

func (p *printer) value(v mem.Value, a access, top bool) {
	kind := v.Type.Kind()
	if a == open && kind != mem.KindInterface && v.Type.MayHaveMethods() && p.method(v.Interface()) {
		return
	}
	inner := open
	if a != open {
		inner = hidden
	}
	switch kind {
	case mem.KindStruct:
		for _, f := range v.Type.Fields() {
			switch {
			case a == hidden || !f.Exported() && !f.Embedded():
				p.value(v.Field(&f), hidden, false)
			case !f.Exported():
				p.value(v.Field(&f), embedded, false)
			default:
				p.value(v.Field(&f), open, false)
			}
		}
	case mem.KindInterface:
		if held := v.Dynamic(); held.Type != nil {
			p.value(held, inner, false)
		}
	case mem.KindArray, mem.KindSlice:
		for element := range p.contents(v).Values {
			p.value(element, inner, false)
		}
	case mem.KindMap:
		p.entries(v, func(entry mem.Value) { p.value(entry, inner, false) })
	case mem.KindPointer:
		p.pointer(v, inner, top)
	}
}

func (p *printer) pointer(v mem.Value, a access, top bool) {
	switch v.Type.Elem().Kind() {
	case mem.KindArray, mem.KindSlice, mem.KindStruct, mem.KindMap:
	default:
		return
	}
	switch verb := p.verb; {
	case top:
		for pointee := range p.contents(v).Values {
			p.value(pointee, a, false)
		}
	case verb != 'v' && verb != 'b' && verb != 'o' && verb != 'd' && verb != 'x' && verb != 'X':
		p.complain(v)
	}
}

// method reports whether fmt leaves x to one of its methods, and if so gets ready for that.
func (p *printer) method(x any) bool {
	var site *MethodSite
	switch verb := p.verb; {
	case p.isFormatter(x):
		site = &formatSite
	case p.sharp && (verb == 'v' || verb == 'w'):
		if _, ok := x.(interface{ GoString() string }); ok {
			site = &goStringSite
		} else if verb == 'w' {
			Expose(p.tx) // each part of it is then looked at as an error
		}
	case verb == 'v' || verb == 'w' || verb == 's' || verb == 'x' || verb == 'X' || verb == 'q':
		switch x.(type) {
		case error:
			site = &errorSite
		case stringer:
			site = &stringSite
		}
	}
	if site != nil {
		p.callback(site, x)
	}
	return site != nil
}

// WillPrintTo precedes a call that formats onto state, and exposes its own operands.
func WillPrintTo(tx *Tx, state any) {
	if !tx.core.IsPrinter(state) {
		Irrevocable(tx, "printing to a fmt.State that is older than the transaction")
	}
}
