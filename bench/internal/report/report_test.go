package report

import (
	"encoding/xml"
	"strings"
	"testing"
)

// example has two applications. The first has two workloads, one wild round, and
// a variant that the second lacks.
func example() *Results {
	var r Results
	for _, w := range []struct {
		name, application string
		gotm              []float64
	}{
		{"a-low", "a", []float64{10, 10, 900}},
		{"a-high", "a", []float64{160, 160, 160}},
		{"b", "b", []float64{10, 10, 10}},
	} {
		for _, nanos := range w.gotm {
			r.Add(Case{w.name, w.application, Sequential, 1}, Sample{Nanos: 10})
			r.Add(Case{w.name, w.application, Gotm, 1}, Sample{Nanos: nanos})
			r.Add(Case{w.name, w.application, Gotm, 2}, Sample{Nanos: nanos})
			r.Add(Case{w.name, w.application, Mutex, 2}, Sample{Nanos: 80})
			if w.application == "a" {
				r.Add(Case{w.name, w.application, Fine, 2}, Sample{Nanos: 20})
			}
		}
	}
	return &r
}

func TestSummary(t *testing.T) {
	got := example().Summary()
	for _, want := range []string{
		"over sequential, geometric mean | ≤ 1.35 | 2.00 | no |",
		"over mutex, geometric mean | ≥ 1.3 | 4.00 | yes |",
		"over mutex, lowest | ≥ 0.9 | 0.50 | no |",
		"over libitm, lowest | ≥ 1.5 | – | not measured |",
		"| a-low | 1.00 | – | 8.00 | – |",
		"| a-high | – | 0.12 | – | – | – | – |\n| geometric mean | – | 0.50 | – |",
	} {
		if !strings.Contains(got, want) {
			t.Errorf("no %q in\n%s", want, got)
		}
	}
}

func TestChart(t *testing.T) {
	var svg struct {
		Bars []string `xml:"g>rect>title"`
	}
	if err := xml.Unmarshal([]byte(example().Chart()), &svg); err != nil {
		t.Fatal(err)
	}
	if got, want := strings.Join(svg.Bars, " "), "8.00× 0.50× 8.00×"; got != want {
		t.Errorf("the bars are %s, want %s", got, want)
	}
}
