package crash

import (
	"strings"
	"testing"
)

func TestRecoverShowsTheStackOnlyOnRequest(t *testing.T) {
	fail := func() (err error) {
		defer Recover(&err, "compiling p")
		panic("oops")
	}
	for setting, wantStack := range map[string]bool{"": false, "1": true} {
		t.Setenv("GOTMDEBUG", setting)
		text := fail().Error()
		if !strings.HasPrefix(text, "internal error while compiling p: oops\n") || strings.Contains(text, "goroutine ") != wantStack {
			t.Errorf("with GOTMDEBUG=%s: %s", setting, text)
		}
	}
}
