package progress

import (
	"testing"
	"time"
)

func TestToolsTakeTurns(t *testing.T) {
	const start Start = 1000
	work := t.TempDir()
	for _, c := range []struct {
		start Start
		after time.Duration
		want  bool
	}{
		{start, interval / 2, false},
		{0, interval, false},
		{start, interval, true},
		{start, interval * 3 / 2, false},
		{start, interval * 5, true},
	} {
		if got := c.start.takeTurn(work, time.UnixMilli(int64(start)).Add(c.after)); got != c.want {
			t.Errorf("start %d, %v later: turn is %v, want %v", c.start, c.after, got, c.want)
		}
	}
}
