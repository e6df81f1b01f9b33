package runtime

import (
	"unsafe"

	"github.com/gotm-dev/gotm/internal/base/mem"
	"github.com/gotm-dev/gotm/runtime/internal/core"
)

// A print is a call, such as of Write or Fprintf, whose error the program drops or only
// reports. It runs as any other call does, until it comes to a file or a connection.
// That write is an effect, and is taken to succeed.

type writer interface{ Write([]byte) (int, error) }

var (
	writeSite       = MethodSite{Name: "Write"}
	writeStringSite = MethodSite{Name: "WriteString"}
)

// BeginPrint precedes a print, and returns what EndPrint takes.
func BeginPrint(tx *Tx, reported bool) uint8 {
	if reported {
		return uint8(tx.core.BeginPrint(core.Reported))
	}
	return uint8(tx.core.BeginPrint(core.Dropped))
}

// EndPrint follows a print.
func EndPrint(tx *Tx, outer uint8) { tx.core.EndPrint(core.Printing(outer)) }

// prints reports whether a write that is made now is part of a print, and may wait for the commit.
func (tx *Tx) prints() bool { return tx.core.Printing() != core.Heeded && tx.core.PutsOffEffects() }

// Fprint writes what fmt has formatted to w.
func Fprint(tx *Tx, cause string, w writer, text string) (int, error) {
	p := []byte(text)
	tx.core.WillHaveEffect(cause)
	clone, self, ok := FindMethod[func(*Tx, any, []byte) (int, error)](tx, &writeSite, w)
	if !ok {
		NoIOMethod(tx, &writeSite, self, p)
		return self.(writer).Write(p)
	}
	if tx.prints() && tx.wouldOvertake(w) {
		return tx.putOffWrite(w, p)
	}
	return clone(tx, self, FreshSlice(tx, p))
}

// wouldOvertake reports whether writing to w now might be out of order with a pending effect.
// The program's own effects may write to its own writers.
func (tx *Tx) wouldOvertake(w writer) bool {
	s, isPointer := mem.Pointee(w)
	if isPointer && tx.core.PendingFor(s.Addr).Any {
		return true
	}
	return tx.core.PendingFor(nil).Any && !isInMemory(writeSite.target(w).typeName) && !(isPointer && tx.core.Made(s.Addr))
}

// Log is the write of package log or log/slog. It waits for the commit whatever w is,
// unless the transaction has made that and so may be about to read it.
func Log(tx *Tx, w writer, p []byte) (int, error) {
	if s, isPointer := mem.Pointee(w); tx.prints() && !(isPointer && tx.core.Made(s.Addr)) {
		return tx.putOffWrite(w, tx.private(p))
	}
	return Fprint(tx, "a log line", w, string(View(tx, p)))
}

// WriteFile is the Write method of a file or a connection.
func WriteFile(tx *Tx, cause string, f writer, p []byte) (int, error) {
	if tx.prints() {
		return tx.putOffWrite(f, tx.private(p))
	}
	WillOutput(tx, p)
	IrrevocableIO(tx, cause)
	return f.Write(p)
}

// WriteFileString is WriteFile for the method WriteString.
func WriteFileString(tx *Tx, cause string, f writer, s string) (int, error) {
	return WriteFile(tx, cause, f, FreshSlice(tx, []byte(s)))
}

// printingClone returns a clone for a method of receiver that has none, if that is a write to
// the outside in a print.
func (tx *Tx) printingClone(site *MethodSite, receiver any) any {
	if !tx.prints() || !isOutside(site.target(receiver).typeName) {
		return nil
	}
	switch site.Name {
	case writeSite.Name:
		return func(tx *Tx, w any, p []byte) (int, error) { return tx.putOffWrite(w.(writer), tx.private(p)) }
	case writeStringSite.Name:
		return func(tx *Tx, w any, s string) (int, error) { return tx.putOffWrite(w.(writer), []byte(s)) }
	}
	return nil
}

func (tx *Tx) private(p []byte) []byte { return append([]byte(nil), View(tx, p)...) }

// HoldsMutex reports whether the transaction may hold a mutex, such as a logger's.
func HoldsMutex(tx *Tx) bool { return tx.core.HoldsMutex() }

// PutOffLine makes an effect of log, which has a standard logger write to w.
func PutOffLine(tx *Tx, cause string, w writer, log func()) {
	tx.core.AddEffect(cause, core.Output, subjectOf(w), log)
}

// subjectOf returns what keeps other transactions from w, or nil if that guards itself, as a file does.
func subjectOf(w writer) unsafe.Pointer {
	s, isPointer := mem.Pointee(w)
	switch {
	case !isPointer:
		return unsafe.Pointer(mem.DynamicType(w))
	case isHandle(writeSite.target(w).origin):
		return nil
	}
	return s.Addr
}

// putOffWrite keeps p.
func (tx *Tx) putOffWrite(w writer, p []byte) (int, error) {
	reported := tx.core.Printing() == core.Reported
	tx.core.AddEffect("a print", core.Output, subjectOf(w), func() {
		if _, err := w.Write(p); err != nil && reported {
			println("gotm: a write that waited for its transaction's commit has failed:", err.Error())
		}
	})
	return len(p), nil
}

// isOutside reports whether a writer with no clone passes on what it gets, so that no clone could miss that.
func isOutside(typeName string) bool {
	return hasAnyPrefix(typeName, "*os.", "*net.", "*http.", "http.", "*tls.", "*syslog.", "*testing.", "*io.PipeWriter", "io.discard")
}

// isInMemory reports whether a writer is one of the standard library's that programs read back.
func isInMemory(typeName string) bool {
	return hasAnyPrefix(typeName, "*bytes.", "*strings.", "*bufio.", "*tabwriter.", "*sha", "*md5.", "*crc", "*fnv.", "*adler32.", "*maphash.", "*hmac.")
}

func hasAnyPrefix(s string, prefixes ...string) bool {
	for _, prefix := range prefixes {
		if len(s) >= len(prefix) && s[:len(prefix)] == prefix {
			return true
		}
	}
	return false
}

// Both returns the results of a print that has ended.
func Both[A, B any](a A, b B) (A, B) { return a, b }
