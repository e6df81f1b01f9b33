package lsa

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/gotm-dev/gotm/runtime/internal/engine"
	"github.com/gotm-dev/gotm/runtime/internal/engine/lsa/commit"
	"github.com/gotm-dev/gotm/runtime/internal/settings"
)

// combinations returns every accepted way to pick one setting from each group.
func combinations(groups ...string) []string {
	texts := []string{""}
	for _, group := range groups {
		var longer []string
		for _, text := range texts {
			for pair := range strings.FieldsSeq(group) {
				if _, err := settings.Parse("engine=lsa," + text + pair); err == nil {
					longer = append(longer, text+pair+",")
				}
			}
		}
		texts = longer
	}
	return texts
}

const modelCells = 5

type state [modelCells]int

// An actor takes random steps. Every value written is new, so its reads tell
// which committed states it may be seeing.
type actor struct {
	*client
	busy    bool        // in the middle of a step
	running bool        // in an attempt
	first   int         // the number of states when that began, less one
	seen    map[int]int // by cell
	written map[int]int
}

// A model checks that each attempt reads one of the states that were current
// during it, and that each commit acts on the last.
type model struct {
	*world
	random *rand.Rand
	actors []*actor
	states []state
	values int
}

func (a *actor) agreesWith(s state) bool {
	for cell, v := range a.seen {
		if s[cell] != v {
			return false
		}
	}
	return true
}

func (m *model) step() {
	a := m.actors[m.random.IntN(len(m.actors))]
	if a.busy {
		return
	}
	a.busy = true
	defer func() { a.busy = false }()
	cell := m.random.IntN(modelCells)
	switch choice := m.random.IntN(10); {
	case !a.running:
		a.running, a.first, a.seen, a.written = true, len(m.states)-1, map[int]int{}, map[int]int{}
		a.Begin(engine.Attempt{})
	case choice < 6:
		m.read(a, cell)
	case choice < 8:
		m.values++
		if a.written[cell] = m.values; !store(a.client, &m.cells[cell], m.values) {
			a.abort()
			a.running = false
		}
	default:
		m.commit(a)
	}
}

func (m *model) readDirectly(a *actor, p *int) (int, bool) {
	v := *p
	m.step()
	return v, a.buffer.Newest(wordOf(p).Addr) < 0 && a.accepts(p, v)
}

func (m *model) read(a *actor, cell int) {
	v, ok := m.readDirectly(a, &m.cells[cell])
	if !ok {
		v, ok = load(a.client, &m.cells[cell], true)
	}
	if !ok {
		a.abort()
		a.running = false
		return
	}
	if _, own := a.written[cell]; own {
		return
	}
	if earlier, again := a.seen[cell]; again && earlier != v {
		m.t.Fatalf("read %d and then %d", earlier, v)
	}
	a.seen[cell] = v
	for _, s := range m.states[a.first:] {
		if a.agreesWith(s) {
			return
		}
	}
	m.t.Fatalf("read %v, which is none of %v", a.seen, m.states[a.first:])
}

func (m *model) commit(a *actor) {
	if a.running = false; !a.commit() || len(a.written) == 0 {
		return
	}
	s := m.states[len(m.states)-1]
	if !a.agreesWith(s) {
		m.t.Fatalf("committed with reads %v in state %v", a.seen, s)
	}
	for cell, v := range a.written {
		s[cell] = v
	}
	m.states = append(m.states, s)
}

func TestRandomInterleavingsAreOpaque(t *testing.T) {
	for i, text := range combinations(
		"locking=etl-wb locking=etl-wt locking=ctl",
		"validate=extend validate=fixed validate=hybrid:2 validate=counter",
		"clock=shared clock=distributed commit=v1 commit=v2 commit=v3 commit=lss commit=tl2c commit=tl2t",
		"versions=0 versions=2",
	) {
		t.Run(text, func(t *testing.T) {
			m := &model{world: newWorld(t, text), random: rand.New(rand.NewPCG(1, uint64(i))), states: []state{{}}}
			m.manager = managers[i%len(managers)]
			m.pause, m.patience = func(int, int) { m.step() }, 10
			for range 3 {
				a := &actor{client: m.begin()}
				a.abort()
				if !m.settings.Distributed {
					a.yieldInCommit(m.step)
				}
				m.actors = append(m.actors, a)
			}
			for range 5000 {
				m.step()
			}
			if len(m.states) < 20 {
				t.Errorf("only %d commits", len(m.states))
			}
		})
	}
}

// yieldInCommit lets others act after the locks are taken. Commits still end in
// the order in which they validate, as the model requires.
func (c *client) yieldInCommit(step func()) {
	real := *c.sequence()
	*c.sequence() = func(inner commit.Committer, snapshot uint64) (uint64, bool) {
		step()
		step()
		return real(inner, snapshot)
	}
}
