package frames

import (
	"testing"

	"github.com/gotm-dev/gotm/rewrite"
)

func TestSourceNames(t *testing.T) {
	n := newNamer(true)
	n.add("a.b/c.v2", rewrite.Frames{Prefix: "tm_", Funcs: map[string]rewrite.Frame{
		"Pay":                 {Name: "Pay", Forwards: true, Replaces: true},
		"Tm_Pay":              {Name: "Pay", Forwards: true},
		"tm_body_Pay":         {Name: "Pay"},
		"Tm_Each":             {Name: "Each"},
		"TmView_List.Push":    {Holder: "List", Pointer: true, Name: "Push"},
		"List.tm_ofValue_Len": {Holder: "List", Name: "Len", Forwards: true},
	}})
	n.add("main", rewrite.Frames{Prefix: "tmx_"})
	const c = "a.b/c%2ev2."
	for _, test := range []struct {
		symbol, want string
		isWrapper    bool
	}{
		{c + "Pay", c + "Pay", false},
		{c + "Pay.func1", c + "Pay", true},
		{c + "Tm_Pay", c + "Pay", true},
		{c + "tm_body_Pay.func2.1", c + "Pay.func2.1", false},
		{c + "tm_body_Pay-range1", c + "Pay-range1", false},
		{c + "Tm_Each[go.shape.*x/y.Z,[]int].func1", c + "Each[go.shape.*x/y.Z,[]int].func1", false},
		{c + "TmView_List[go.shape.int].Push", c + "(*List[go.shape.int]).Push", false},
		{c + "(*List[go.shape.int]).tm_ofValue_Len.func1", c + "List[go.shape.int].Len", true},
		{c + "f.tm_bind3_ab61[go.shape.int].func2", helperName, true},
		{"main.f.Tm_Each[go.shape.int].func1", "main.f.Each[go.shape.int].func1", false},
		{"main.tm_body_Pay", "main.tm_body_Pay", false}, // the user's own
		{"github.com/gotm-dev/gotm/runtime.Load[go.shape.int]", "gotm/runtime·Load", false},
		{"github.com/gotm-dev/gotm/runtime/internal/core.(*Tx).Nest.func1", "gotm/runtime/internal/core·(*Tx)·Nest·func1", false},
		{"github.com/gotm-dev/gotm/runtime/tm.Retry", "github.com/gotm-dev/gotm/runtime/tm.Retry", false},
		{"other.Tm_Pay", "other.Tm_Pay", false},
	} {
		if got, isWrapper := n.source(test.symbol); got != test.want || isWrapper != test.isWrapper {
			t.Errorf("%s is %s (wrapper: %t), want %s (%t)", test.symbol, got, isWrapper, test.want, test.isWrapper)
		}
	}
}
