// Package monitor shows a running program's transactions. Import it for its effect,
// as one does net/http/pprof:
//
//	import _ "github.com/gotm-dev/gotm/runtime/monitor"
//
// The runtime then counts by transaction site, and marks a region in an execution trace
// wherever a transaction waits or runs alone. The package publishes the expvar "gotm",
// and serves on [http.DefaultServeMux]:
//
//	/debug/gotm/metrics     the counts, in Prometheus's text format
//	/debug/pprof/conflicts  the conflict profile, for go tool pprof
//
// For another mux there are [Metrics] and [Conflicts].
package monitor

import (
	"cmp"
	"context"
	"expvar"
	"fmt"
	"net/http"
	"runtime/trace"
	"slices"
	"strings"

	"github.com/gotm-dev/gotm/runtime/internal/core"
	"github.com/gotm-dev/gotm/runtime/internal/stats"
	"github.com/gotm-dev/gotm/runtime/tm"
)

func init() {
	core.Monitor(startRegion)
	expvar.Publish("gotm", expvar.Func(func() any {
		return struct {
			Total tm.Stats
			Sites []site
		}{tm.ReadStats(), readSites()}
	}))
	http.HandleFunc("/debug/gotm/metrics", Metrics)
	http.HandleFunc("/debug/pprof/conflicts", Conflicts)
}

func startRegion(name string) (end func()) {
	if !trace.IsEnabled() {
		return nil
	}
	return trace.StartRegion(context.Background(), name).End
}

// A site has the counts of the outermost transactions that began at one directive.
type site struct {
	Name, Position                      string
	Commits, Aborts, Irrevocable, Alone uint64
}

// readSites returns one site for each name and position, in order.
func readSites() []site {
	sites := []site{}
	index := map[[2]string]int{}
	for s, n := range stats.ReadSites() {
		key := [2]string{s.Name, s.Position}
		if _, seen := index[key]; !seen {
			index[key], sites = len(sites), append(sites, site{Name: s.Name, Position: s.Position})
		}
		sum := &sites[index[key]]
		sum.Commits += n[stats.Commits]
		sum.Aborts += n[stats.Aborts]
		sum.Irrevocable += n[stats.Irrevocable]
		sum.Alone += n[stats.Alone]
	}
	slices.SortFunc(sites, func(a, b site) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Position, b.Position)) })
	return sites
}

var metrics = []struct {
	name, help string
	of         func(site) uint64
}{
	{"gotm_commits_total", "Outermost transactions that committed.", func(s site) uint64 { return s.Commits }},
	{"gotm_aborts_total", "Attempts that were undone.", func(s site) uint64 { return s.Aborts }},
	{"gotm_irrevocable_total", "Transactions that became irrevocable.", func(s site) uint64 { return s.Irrevocable }},
	{"gotm_alone_total", "Attempts that kept all others out.", func(s site) uint64 { return s.Alone }},
}

var labelEscaper = strings.NewReplacer(`\`, `\\`, `"`, `\"`, "\n", `\n`)

// Metrics serves the counts of each site in Prometheus's text format.
func Metrics(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/plain; version=0.0.4; charset=utf-8")
	sites := readSites()
	for _, m := range metrics {
		fmt.Fprintf(w, "# HELP %[1]s %[2]s\n# TYPE %[1]s counter\n", m.name, m.help)
		for _, s := range sites {
			fmt.Fprintf(w, "%s{site=\"%s\",position=\"%s\"} %d\n", m.name, labelEscaper.Replace(s.Name), labelEscaper.Replace(s.Position), m.of(s))
		}
	}
}

// Conflicts serves what [tm.WriteProfile] writes.
func Conflicts(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "application/octet-stream")
	w.Header().Set("Content-Disposition", `attachment; filename="conflicts"`)
	_ = tm.WriteProfile(w) // only the client can fail, and it is gone
}
