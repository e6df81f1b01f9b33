package tls

import "testing"

// A model runs loops on a simulated machine with two cores.
type model struct {
	site Site
	now  int64
}

type workload struct {
	iterations int
	cost       int64 // of an iteration
	dependent  bool
	busy       bool  // the second core is taken
	wakeUp     int64 // what a round pays to get the second core
}

const roundOverhead = 10e3

// speedup runs w for about a second, and compares that with running it in order.
func (m *model) speedup(w workload) float64 {
	start, runs := m.now, int64(0)
	for ; m.now-start < 1e9; runs++ {
		m.site.Wake(m.now)
		m.run(w)
	}
	return float64(runs*w.cost*int64(w.iterations)) / float64(m.now-start)
}

func (m *model) run(w workload) {
	left := w.iterations
	inOrder := func(n int) {
		n = min(n, left)
		left, m.now = left-n, m.now+int64(n)*w.cost
	}
	var stretch Stretch
	for inOrder(int(m.site.Lead.Load())); left > 0; {
		plan, speculate := m.site.Next(&stretch, 2, m.now)
		if !speculate {
			inOrder(stretch.Length)
			continue
		}
		o := Outcome{Iterations: min(left, plan.Width*plan.Chunk)}
		if o.Failed = w.dependent && left > plan.Chunk; o.Failed {
			o.Iterations = plan.Chunk
		}
		o.Tasks = (o.Iterations + plan.Chunk - 1) / plan.Chunk
		o.Work = int64(o.Iterations) * w.cost * 11 / 10
		if o.Elapsed = o.Work; !w.busy {
			o.Elapsed = o.Work / int64(o.Tasks) * int64((o.Tasks+1)/2)
		}
		o.Elapsed += roundOverhead + w.wakeUp
		left, m.now = left-o.Iterations, m.now+o.Elapsed
		if m.site.Record(plan, o, m.now); o.Failed {
			inOrder(plan.Chunk)
		}
	}
}

func TestOneSlowSampleIsSoonForgotten(t *testing.T) {
	var s Site
	s.sample(4e6, 1)
	if s.sample(500, 100); s.inOrder > 20 {
		t.Errorf("an iteration of 5 ns is thought to take %.0f", s.inOrder)
	}
}

func TestSiteSpeculatesOnlyWhileItPays(t *testing.T) {
	long := workload{iterations: 4096, cost: 600}
	for name, poor := range map[string]workload{
		"short":     {iterations: 10, cost: 100},
		"dependent": {iterations: 4096, cost: 600, dependent: true},
		"busy":      {iterations: 4096, cost: 600, busy: true},
		"endless":   {iterations: 1 << 22, cost: 600, busy: true},
		"sleepy":    {iterations: 200, cost: 600, wakeUp: 200e3},
	} {
		var m model
		if gain := m.speedup(long); gain < 1.7 {
			t.Errorf("%s: %.2f times at first", name, gain)
		}
		if gain := m.speedup(poor); gain < 0.95 {
			t.Errorf("%s: %.2f times", name, gain)
		}
		m.speedup(long) // the longest rest is about this long
		if gain := m.speedup(long); gain < 1.5 {
			t.Errorf("%s: %.2f times once it could gain again", name, gain)
		}
	}
}

func TestSiteIsNotJudgedByItsFirstSmallRounds(t *testing.T) {
	var m model
	w := workload{iterations: 1 << 15, cost: 600, wakeUp: 200e3}
	m.run(w)
	if gain := float64(w.cost) * float64(w.iterations) / float64(m.now); gain < 1.4 {
		t.Errorf("the first run of a long loop gains %.2f times", gain)
	}
}
