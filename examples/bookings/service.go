//go:build gotm

package main

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"os"
	"sync/atomic"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
)

var (
	errTaken   = errors.New("taken")
	errNoSeat  = errors.New("no such seat")
	errNotHeld = errors.New("no such hold")
)

// A hold keeps some seats for a guest, until it is confirmed or expires.
type hold struct {
	ID     int64    `json:"id"`
	Guest  string   `json:"guest"`
	Seats  []string `json:"seats"`
	expiry *time.Timer
}

// A service has no mutex: each of its operations is a transaction.
type service struct {
	seats map[string]*hold // nil for one that is free
	holds map[int64]*hold  // those that are not confirmed yet

	lastID, held, expired, confirmed atomic.Int64

	holdFor time.Duration
	journal *os.File
	log     *slog.Logger
}

func newService(seats []string, holdFor time.Duration, journal *os.File, log *slog.Logger) *service {
	s := &service{seats: map[string]*hold{}, holds: map[int64]*hold{}, holdFor: holdFor, journal: journal, log: log}
	for _, seat := range seats {
		s.seats[seat] = nil
	}
	return s
}

// hold takes all of the seats or none. It waits for those that others hold, until ctx is done.
// An error takes back the ID, the count, the timer and the log line with the seats.
//
//tm:atomic(rollback)
func (s *service) hold(ctx context.Context, guest string, seats []string) (id int64, err error) {
	h := &hold{ID: s.lastID.Add(1), Guest: guest, Seats: seats}
	h.expiry = time.AfterFunc(s.holdFor, func() { s.expire(h) })
	s.holds[h.ID] = h
	s.held.Add(1)
	s.log.Info("held", "id", h.ID, "guest", guest, "seats", seats)
	for _, seat := range seats {
		switch other, exists := s.seats[seat]; {
		case !exists:
			return 0, fmt.Errorf("%s: %w", seat, errNoSeat)
		case other == nil || other == h:
			s.seats[seat] = h
		case s.holds[other.ID] == nil:
			return 0, fmt.Errorf("%s: %w", seat, errTaken)
		default:
			_ = tm.RetryContext(ctx) // it returns only once ctx is done
			return 0, fmt.Errorf("%s: %w", seat, errTaken)
		}
	}
	return h.ID, nil
}

//tm:atomic
func (s *service) expire(h *hold) {
	if s.holds[h.ID] == nil {
		return
	}
	delete(s.holds, h.ID)
	for _, seat := range h.Seats {
		s.seats[seat] = nil
	}
	s.expired.Add(1)
	s.log.Warn("expired", "id", h.ID)
}

// confirm makes a hold final once that is on the disk. It cannot expire in between.
//
//tm:atomic(io)
func (s *service) confirm(id int64) error {
	h := s.holds[id]
	if h == nil {
		return errNotHeld
	}
	line, err := json.Marshal(h)
	if err != nil {
		return err
	}
	if _, err := s.journal.Write(append(line, '\n')); err != nil {
		return err
	}
	if err := s.journal.Sync(); err != nil {
		return err
	}
	delete(s.holds, id)
	h.expiry.Stop()
	s.confirmed.Add(1)
	s.log.Info("confirmed", "id", id)
	return nil
}

// metrics are from one moment, so each hold is in just one of the last three.
//
//tm:atomic
func (s *service) metrics() string {
	return fmt.Sprintf("held %d\nopen %d\nexpired %d\nconfirmed %d\n", s.held.Load(), len(s.holds), s.expired.Load(), s.confirmed.Load())
}

func (s *service) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("POST /holds", func(w http.ResponseWriter, r *http.Request) {
		wait, _ := time.ParseDuration(r.FormValue("wait"))
		ctx, cancel := context.WithTimeout(r.Context(), wait)
		defer cancel()
		id, err := s.hold(ctx, r.FormValue("guest"), r.Form["seat"])
		reply(w, id, err)
	})
	mux.HandleFunc("POST /holds/{id}/confirm", func(w http.ResponseWriter, r *http.Request) {
		var id int64
		fmt.Sscan(r.PathValue("id"), &id)
		reply(w, "confirmed", s.confirm(id))
	})
	mux.HandleFunc("GET /metrics", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, s.metrics()) })
	return mux
}

func reply(w http.ResponseWriter, result any, err error) {
	switch {
	case err == nil:
		fmt.Fprintln(w, result)
	case errors.Is(err, errTaken):
		http.Error(w, err.Error(), http.StatusConflict)
	case errors.Is(err, errNoSeat), errors.Is(err, errNotHeld):
		http.Error(w, err.Error(), http.StatusNotFound)
	default:
		http.Error(w, err.Error(), http.StatusInternalServerError)
	}
}
