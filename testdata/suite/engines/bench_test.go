//go:build gotm

package engines

import (
	"testing"
	"time"

	"github.com/gotm-dev/gotm/testdata/suite/harness"
)

func timed(b *testing.B, settings, job string) func() time.Duration {
	return func() time.Duration { return run(b, settings, job).Elapsed }
}

// BenchmarkTreeAgainstMutex has one goroutine look keys up. The aim is at most 3.
func BenchmarkTreeAgainstMutex(b *testing.B) {
	harness.Compare(b, "lsa/mutex", timed(b, "engine=lsa", "lookups"), timed(b, "engine=lsa", "locked lookups"))
}

// BenchmarkAdaptiveValidation gives adaptive's time over that of each policy it
// chooses from. The aim is at most 1.05 for both; Zhang reports 1.02 on average.
func BenchmarkAdaptiveValidation(b *testing.B) {
	for _, job := range []string{"tree", "list"} {
		for _, policy := range []string{"fixed", "extend"} {
			b.Run(job+"/"+policy, func(b *testing.B) {
				harness.Compare(b, "adaptive/"+policy,
					timed(b, "engine=lsa,validate=adaptive", job), timed(b, "engine=lsa,validate="+policy, job))
			})
		}
	}
}

// BenchmarkDistributedClock gives each core a counter of its own. The aim is at
// least 1.5; on whole applications Zhang reports gains and losses of a few percent.
func BenchmarkDistributedClock(b *testing.B) {
	for _, quiesce := range []string{"quiesce=0", "quiesce=1"} {
		b.Run("shared,"+quiesce, func(b *testing.B) {
			harness.Compare(b, "shared/distributed",
				timed(b, "engine=lsa,"+quiesce, "counters"), timed(b, "engine=lsa,clock=distributed,quiesce=0", "counters"))
		})
	}
}

// BenchmarkOldVersions counts the restarts of an audit of 1,000 accounts among
// transfers. The aim is at most a tenth of those with no old versions.
func BenchmarkOldVersions(b *testing.B) {
	for _, settings := range []string{"versions=8", "versions=adaptive", "versions=8,quiesce=0", "versions=adaptive,quiesce=0"} {
		b.Run(settings, func(b *testing.B) {
			var with, without int
			for b.Loop() {
				with += run(b, "engine=lsa,"+settings, "audits").Figure
				without += run(b, "engine=lsa,"+settings+",versions=0", "audits").Figure
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(with)/float64(b.N*auditCount), "restarts/audit")
			b.ReportMetric(float64(without)/float64(b.N*auditCount), "restarts/audit-without")
		})
	}
}
