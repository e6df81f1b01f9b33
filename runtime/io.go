package runtime

import "github.com/gotm-dev/gotm/internal/base/mem"

// Some of what cannot be undone touches no memory of the program but its operands. Under
// the option io, the transaction holds those and lets others go on. The same clone may be
// running for another site, which then runs alone.

// IrrevocableIO is Irrevocable for such an operation.
func IrrevocableIO(tx *Tx, cause string) {
	if tx.core.InIO() {
		tx.core.BeIrrevocableBeside(cause)
	} else {
		tx.core.BeIrrevocable(cause)
	}
}

// WillOutput precedes IrrevocableIO for an operation that reads the elements of s.
func WillOutput[S ~[]E, E any](tx *Tx, s S) {
	if tx.core.InIO() {
		tx.core.ExposeSpan(mem.Slice(s))
	}
}

// WillInput precedes IrrevocableIO for an operation that may write the elements of s.
func WillInput[S ~[]E, E any](tx *Tx, s S) {
	if tx.core.InIO() {
		tx.core.OpenInPlace(mem.Slice(s))
	}
}

// WillInputTo is WillInput for the variable that p points to, if it is not nil.
func WillInputTo[P ~*T, T any](tx *Tx, p P) {
	if p != nil && tx.core.InIO() {
		tx.core.OpenInPlace(mem.Variable(p))
	}
}

// ZeroReceived returns the zero value of c's elements. See Zero.
func ZeroReceived[E any](c <-chan E) (zero E) { return }

// NoIOMethod is NoMethod for a method of files and connections, such as Write or Close.
// Of its operands only the first may lead to memory, if that is a slice of bytes.
func NoIOMethod[P any](tx *Tx, site *MethodSite, receiver any, first P) {
	buffer, _ := any(first).([]byte)
	noIOMethod(tx, site, receiver, buffer)
}

func noIOMethod(tx *Tx, site *MethodSite, receiver any, buffer []byte) {
	switch {
	case IsIrrevocable(tx):
	case tx.core.IsPrinter(receiver):
		tx.core.ExposeSpan(mem.Slice(buffer))
	case !tx.core.InIO() || !isHandle(site.target(receiver).origin) && site.target(receiver).origin != "os.unixDirent":
		NoMethod(tx, site, receiver)
	default:
		if site.Name == "Read" || site.Name == "ReadAt" {
			WillInput(tx, buffer)
		} else {
			WillOutput(tx, buffer)
		}
		tx.core.BeIrrevocableBeside("a dynamic call of (" + site.target(receiver).typeName + ")." + site.Name)
	}
}

// isHandle reports whether a type keeps its state to itself, and guards it.
func isHandle(origin string) bool {
	switch origin {
	case "os.File", "net.TCPConn", "net.UDPConn", "net.UnixConn", "net.IPConn", "net.pipe", "net.TCPListener", "net.UnixListener":
		return true
	}
	return false
}

// describesFile reports whether a method only returns what package os has found out before, which no one can change.
func describesFile(origin, method string) bool {
	return origin == "os.fileStat" || origin == "os.unixDirent" && method != "Info"
}
