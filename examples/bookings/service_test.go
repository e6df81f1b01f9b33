//go:build gotm

package main

import (
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"
)

func start(t *testing.T) (s *service, log *strings.Builder) {
	journal, err := os.Create(filepath.Join(t.TempDir(), "journal"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { journal.Close() })
	log = new(strings.Builder)
	return newService([]string{"A1", "A2", "A3"}, time.Minute, journal, slog.New(slog.NewTextHandler(log, nil))), log
}

func TestEachSeatIsSoldOnce(t *testing.T) {
	s, log := start(t)
	routes := s.routes()
	var wg sync.WaitGroup
	for guest := range 20 {
		wg.Go(func() {
			if status, id := request(routes, "POST", fmt.Sprintf("/holds?guest=%d&seat=A%d&seat=A2", guest, 1+guest%2*2)); status == http.StatusOK {
				request(routes, "POST", "/holds/"+strings.TrimSpace(id)+"/confirm")
			}
		})
	}
	wg.Wait()
	journal, _ := os.ReadFile(s.journal.Name())
	if got := s.metrics(); got != "held 1\nopen 0\nexpired 0\nconfirmed 1\n" || strings.Count(string(journal), "\n") != 1 || strings.Count(log.String(), "\n") != 2 {
		t.Errorf("metrics:\n%sjournal:\n%slog:\n%s", got, journal, log)
	}
}

func TestWaitingGuestGetsAnExpiredSeat(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s, _ := start(t)
		routes := s.routes()
		request(routes, "POST", "/holds?guest=ann&seat=A1")
		impatient, _ := request(routes, "POST", "/holds?guest=bob&seat=A1&wait=30s")
		patient, id := request(routes, "POST", "/holds?guest=cy&seat=A1&wait=1h")
		late, _ := request(routes, "POST", "/holds/1/confirm")
		if impatient != http.StatusConflict || patient != http.StatusOK || id != "2\n" || late != http.StatusNotFound {
			t.Errorf("statuses %d, %d and %d, with the ID %q", impatient, patient, late, id)
		}
	})
}

func TestHoldStaysOpenIfTheJournalFails(t *testing.T) {
	s, _ := start(t)
	id, _ := s.hold(t.Context(), "ann", []string{"A1"})
	s.journal.Close()
	if err := s.confirm(id); err == nil || s.metrics() != "held 1\nopen 1\nexpired 0\nconfirmed 0\n" {
		t.Errorf("error %v, with the metrics:\n%s", err, s.metrics())
	}
}
