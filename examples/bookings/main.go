//go:build gotm

// Bookings is an HTTP service that holds and sells seats, with a log, metrics, time-outs and a
// journal. Given an address it serves there; otherwise it plays a few requests to itself.
//
//	go run ./cmd/gotm run ./examples/bookings [localhost:8080]
//	go run ./cmd/gotm test ./examples/bookings
package main

import (
	"fmt"
	"log"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"time"
)

func main() {
	journal, err := os.CreateTemp("", "bookings")
	if err != nil {
		log.Fatal(err)
	}
	defer os.Remove(journal.Name())
	defer journal.Close()
	logger := slog.New(slog.NewTextHandler(os.Stdout, &slog.HandlerOptions{ReplaceAttr: withoutTime}))
	routes := newService([]string{"A1", "A2", "A3"}, time.Minute, journal, logger).routes()
	if len(os.Args) > 1 {
		log.Print(http.ListenAndServe(os.Args[1], routes))
		return
	}
	for _, r := range [][2]string{
		{"POST", "/holds?guest=ann&seat=A1&seat=A2"},
		{"POST", "/holds?guest=bob&seat=A3&seat=A2&wait=10ms"},
		{"POST", "/holds?guest=bob&seat=A3"},
		{"POST", "/holds/1/confirm"},
		{"GET", "/metrics"},
	} {
		status, body := request(routes, r[0], r[1])
		fmt.Print(r[0], " ", r[1], ": ", status, " ", body)
	}
	text, _ := os.ReadFile(journal.Name())
	fmt.Print("journal: ", string(text))
}

func request(h http.Handler, method, target string) (status int, body string) {
	w := httptest.NewRecorder()
	h.ServeHTTP(w, httptest.NewRequest(method, target, nil))
	return w.Code, w.Body.String()
}

func withoutTime(_ []string, a slog.Attr) slog.Attr {
	if a.Key == slog.TimeKey {
		return slog.Attr{}
	}
	return a
}
