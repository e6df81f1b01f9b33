package effect

import "strings"

// waysOut says what to do about a step that cannot be undone, the way that fits best first.
func waysOut(s *Step) string {
	const (
		allow = "allow it with //tm:atomic(io) or //tm:atomic(relaxed)"
		later = "move it into tm.Effect or tm.OnCommit"
	)
	// Under vet, a step into another package has the rest of its chain as its text.
	end := s.What
	if s.Callee != "" {
		end = s.Callee.From("")
	}
	endsIn := func(names ...string) bool {
		for _, name := range names {
			if strings.Contains(end, name) {
				return true
			}
		}
		return false
	}
	switch {
	case endsIn("fmt.Print", "fmt.Fprint", "time.Timer.Stop", "time.Timer.Reset"):
		return "its result is used, so it cannot wait for the commit: drop the result, " + later + ", or " + allow
	case endsIn("whether it has sent"):
		return "with empty branches it would wait for the commit; or " + later + ", or " + allow
	case endsIn("channel receive", "over a channel", "select statement", "sync.Cond.Wait", "sync.WaitGroup.Wait"):
		return "wait before the transaction or with tm.Retry, " + later + ", or " + allow
	case endsIn("time.Sleep"):
		return "wait with tm.RetryUntil, " + later + ", or " + allow
	case endsIn("assembly", "call into C", "C."):
		return "vouch for a function with //tm:pure, " + later + ", or " + allow
	}
	return "if the transaction needs no result, " + later + "; or else " + allow + ", or vouch for a function with //tm:pure"
}
