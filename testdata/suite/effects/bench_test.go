//go:build gotm

package effects

import (
	"encoding/json"
	"log"
	"log/slog"
	"os"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

type order struct {
	ID    int
	Name  string
	Price float64
	Tags  []string
}

type shop struct {
	mu     sync.Mutex
	n      int
	hits   atomic.Int64
	events chan int
	log    *log.Logger
	slog   *slog.Logger
	order  order
	text   []byte
}

func (s *shop) count()   { s.n++; s.hits.Add(1) }
func (s *shop) send()    { s.n++; s.events <- s.n }
func (s *shop) logLine() { s.n++; s.log.Printf("order %d of %s", s.n, s.order.Name) }
func (s *shop) slogged() { s.n++; s.slog.Info("order", "n", s.n, "name", s.order.Name) }
func (s *shop) marshal() { s.order.ID++; s.text, _ = json.Marshal(&s.order) }

// BenchmarkSections reports the time under //tm:atomic over the time under a mutex.
func BenchmarkSections(b *testing.B) {
	const batch = 2000
	file, err := os.Create(filepath.Join(b.TempDir(), "log"))
	if err != nil {
		b.Fatal(err)
	}
	defer file.Close()
	s := &shop{log: log.New(file, "", log.LstdFlags), slog: slog.New(slog.NewJSONHandler(file, nil)), order: order{1, "tea", 2.5, []string{"a", "b"}}}
	repeat := func(f func()) func() {
		return func() {
			s.events = make(chan int, batch)
			for range batch {
				f()
			}
		}
	}
	compare := func(name string, atomic, locked func()) {
		b.Run(name, func(b *testing.B) {
			harness.Compare(b, "atomic/mutex", harness.Timed(repeat(atomic)), harness.Timed(repeat(locked)))
		})
	}
	compare("counter", func() {
		//tm:atomic
		s.count()
	}, func() { s.mu.Lock(); s.count(); s.mu.Unlock() })
	compare("send", func() {
		//tm:atomic
		s.send()
	}, func() { s.mu.Lock(); s.send(); s.mu.Unlock() })
	compare("log", func() {
		//tm:atomic
		s.logLine()
	}, func() { s.mu.Lock(); s.logLine(); s.mu.Unlock() })
	compare("slog", func() {
		//tm:atomic
		s.slogged()
	}, func() { s.mu.Lock(); s.slogged(); s.mu.Unlock() })
	compare("json", func() {
		//tm:atomic
		s.marshal()
	}, func() { s.mu.Lock(); s.marshal(); s.mu.Unlock() })
}
