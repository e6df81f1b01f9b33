//go:build gotm

package app

import (
	"bytes"
	"fmt"

	"github.com/gotm-dev/gotm/bench/internal/guard"
	"github.com/gotm-dev/gotm/bench/internal/team"
)

// intruder looks for attacks in network traffic. An operation has three critical
// sections: it takes a packet, files it with its flow, and takes a complete flow
// if there is one. It then scans that flow on its own.
type intruder struct {
	texts    [][]byte // each flow as it was sent
	attacks  []bool
	verdicts []verdict

	guard    guard.Guard
	captured []*packet
	partial  map[int]*flow
	complete *flow // a stack
}

type packet struct {
	flow, index, count int
	data               []byte
}

type flow struct {
	id      int
	parts   [][]byte
	missing int
	next    *flow
}

type verdict struct {
	text   []byte
	attack bool
	scans  int
}

var signatures = bytes.Fields([]byte(`/etc/passwd /bin/sh ../../ <script> drop_table union_select
	cmd.exe %00%00 ${jndi: eval( ;rm_-rf wget_http xp_cmdshell onerror= <?php 1=1--`))

// Intruder returns the scanning of shuffled packets. A tenth of the flows are attacks.
func Intruder(kind guard.Kind, scale float64) team.Job { return newIntruder(kind, scale) }

func newIntruder(kind guard.Kind, scale float64) *intruder {
	n := scaled(16384, scale)
	in := &intruder{guard: guard.Guard{Kind: kind}, partial: map[int]*flow{}, verdicts: make([]verdict, n)}
	r := newRand()
	for id := range n {
		// Letters alone match no signature.
		text := make([]byte, 32+r.IntN(97))
		for i := range text {
			text[i] = byte('A' + r.IntN(26))
		}
		attack := r.IntN(10) == 0
		if attack {
			copy(text[r.IntN(16):], bytes.ToUpper(signatures[r.IntN(len(signatures))]))
		}
		in.texts, in.attacks = append(in.texts, text), append(in.attacks, attack)
		count := 1 + r.IntN(16)
		for i := range count {
			in.captured = append(in.captured, &packet{id, i, count, text[len(text)*i/count : len(text)*(i+1)/count]})
		}
	}
	r.Shuffle(len(in.captured), func(i, j int) { in.captured[i], in.captured[j] = in.captured[j], in.captured[i] })
	return in
}

func (in *intruder) Run(t *team.Team) {
	t.For(len(in.captured), func(_, lo, hi int) {
		for range hi - lo {
			in.File(in.TakePacket())
			if f := in.TakeFlow(); f != nil {
				in.verdicts[f.id].scan(bytes.Join(f.parts, nil))
			}
		}
	})
}

func (in *intruder) takePacket() *packet {
	p := in.captured[0]
	in.captured = in.captured[1:]
	return p
}

func (in *intruder) file(p *packet) {
	f := in.partial[p.flow]
	if f == nil {
		f = &flow{id: p.flow, parts: make([][]byte, p.count), missing: p.count}
		in.partial[p.flow] = f
	}
	f.parts[p.index] = p.data
	if f.missing--; f.missing == 0 {
		delete(in.partial, f.id)
		f.next, in.complete = in.complete, f
	}
}

func (in *intruder) takeFlow() *flow {
	f := in.complete
	if f != nil {
		in.complete = f.next
	}
	return f
}

func (v *verdict) scan(text []byte) {
	v.text = text
	v.scans++
	lower := bytes.ToLower(text)
	for _, signature := range signatures {
		if bytes.Contains(lower, signature) {
			v.attack = true
			return
		}
	}
}

func (in *intruder) Check() error {
	for id, v := range in.verdicts {
		if v.scans != 1 || v.attack != in.attacks[id] || !bytes.Equal(v.text, in.texts[id]) {
			return fmt.Errorf("flow %d, %q, was scanned %d times, as %q with attack=%t", id, in.texts[id], v.scans, v.text, v.attack)
		}
	}
	if len(in.partial) > 0 {
		return fmt.Errorf("%d flows are left incomplete", len(in.partial))
	}
	return nil
}

func (in *intruder) TakePacket() *packet {
	if in.guard.Atomic() {
		//tm:atomic
		return in.takePacket()
	}
	in.guard.Lock()
	p := in.takePacket()
	in.guard.Unlock()
	return p
}

func (in *intruder) File(p *packet) {
	if in.guard.Atomic() {
		//tm:atomic
		in.file(p)
		return
	}
	in.guard.Lock()
	in.file(p)
	in.guard.Unlock()
}

func (in *intruder) TakeFlow() *flow {
	if in.guard.Atomic() {
		//tm:atomic
		return in.takeFlow()
	}
	in.guard.Lock()
	f := in.takeFlow()
	in.guard.Unlock()
	return f
}
