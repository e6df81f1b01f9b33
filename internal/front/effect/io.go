package effect

import (
	"go/types"
	"slices"
	"strings"
	"sync"

	"github.com/gotm-dev/gotm/internal/front/syntax"
)

// An IO says what a standard function that cannot be undone does to the program's memory.
// One that touches only its operands need not run alone under the option io. Files,
// connections and timers keep their state to themselves, and guard it.
type IO uint8

const (
	Unfollowed IO = iota // it may touch any
	Outputs              // it reads the elements of its slice operands, and nothing else
	Inputs               // it may also write those, and the plain data that an operand points to
)

// ioTable is for functions that have no model. TestPins holds it to the source.
var ioTable = map[string]map[IO]string{
	"os": {
		Outputs: `Chdir Chmod Chown Chtimes Create CreateTemp Environ Executable Getegid Geteuid Getgid Getpagesize Getpid
			Getppid Getuid Getwd Hostname Lchown Link Lstat Mkdir MkdirAll MkdirTemp NewFile Open OpenFile OpenInRoot
			OpenRoot Pipe ReadDir ReadFile Readlink Remove RemoveAll Rename Setenv Stat Symlink TempDir Truncate Unsetenv WriteFile ` +
			methods("File", `Chdir Chmod Chown Close ReadDir Readdir Readdirnames Seek SetDeadline SetReadDeadline
				SetWriteDeadline Stat Sync Truncate Write WriteAt WriteString`) + " " +
			methods("Root", `Chmod Close Create Lstat Mkdir MkdirAll Name Open OpenFile OpenRoot ReadFile Readlink Remove
				RemoveAll Rename Stat WriteFile`) + " Process.Kill Process.Wait " +
			methods("fileStat", "IsDir ModTime Mode Name Size Sys") + " " + methods("unixDirent", "Info IsDir Name Type"),
		Inputs: "File.Read File.ReadAt",
	},
	"net": {
		Outputs: `Pipe JoinHostPort SplitHostPort UDPConn.WriteToUDPAddrPort UnixConn.CloseRead UnixConn.CloseWrite ` +
			methods("conn", "Close LocalAddr RemoteAddr SetDeadline SetReadBuffer SetReadDeadline SetWriteBuffer SetWriteDeadline Write") + " " +
			methods("TCPConn", "CloseRead CloseWrite SetKeepAlive SetKeepAlivePeriod SetLinger SetNoDelay") + " " +
			methods("TCPListener", "Accept AcceptTCP Addr Close SetDeadline") + " " +
			methods("UnixListener", "Accept AcceptUnix Addr Close SetDeadline"),
		Inputs: "conn.Read UDPConn.ReadFrom UDPConn.ReadFromUDP UDPConn.ReadFromUDPAddrPort",
	},
	"syscall": {
		Outputs: `Close Dup Fchmod Fdatasync Flock Fsync Ftruncate Getpid Kill Mkdir Open Pwrite Rename Rmdir Seek Sync Unlink Write`,
		Inputs:  "Fstat Lstat Pipe Pread Read Stat",
	},
	"time": {Outputs: "Sleep Timer.Reset Timer.Stop"},
	"sync": {Outputs: "WaitGroup.Wait"},
}

var ioFuncs = sync.OnceValue(func() map[ID]IO {
	all := map[ID]IO{}
	for path, rows := range ioTable {
		for io, names := range rows {
			for name := range strings.FieldsSeq(names) {
				all[makeID(path, name)] = io
			}
		}
	}
	return all
})

// IOOf returns what the function id does, if it cannot be undone.
func IOOf(id ID) IO { return ioFuncs()[id] }

var ioMethods = strings.Fields(`Accept Addr Close CloseRead CloseWrite Info LocalAddr Read ReadAt RemoteAddr Seek SetDeadline
	SetReadDeadline SetWriteDeadline Stat Sync Truncate Write WriteAt WriteString`)

// IsIOMethod reports whether, if the receiver of the abstract method fn turns out to be a file or
// a connection, the call touches no memory but that of its first argument, with buffered set.
func IsIOMethod(fn *types.Func) (is, buffered bool) {
	if !slices.Contains(ioMethods, fn.Name()) {
		return false, false
	}
	params := fn.Origin().Signature().Params()
	for i := range params.Len() {
		t := params.At(i).Type()
		named, _ := types.Unalias(t).(*types.Named)
		switch {
		case i == 0 && !fn.Signature().Variadic() && types.Identical(t, types.NewSlice(types.Typ[types.Byte])):
			buffered = true
		case named != nil && named.Obj().Name() == "Time", !syntax.IsTypeParam(t) && syntax.Is[*types.Basic](t.Underlying()):
		default:
			return false, false
		}
	}
	return true, buffered
}
