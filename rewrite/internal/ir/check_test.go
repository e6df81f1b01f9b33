package ir

import (
	"go/token"
	"go/types"
	"strings"
	"testing"

	"github.com/dave/dst"
)

func TestCheck(t *testing.T) {
	temps := &Temps{Names: "tm"}
	v, x := temps.New("v"), dst.NewIdent("x")
	load := &Load{Location: Location{Expr: x, Type: types.Typ[types.Int]}}
	literal := func(takes Handle, body ...Stmt) *Func {
		return &Func{Takes: takes, Type: &dst.FuncType{Params: &dst.FieldList{}}, Body: body}
	}
	for _, c := range []struct {
		name string
		f    *Func
		want string
	}{
		{"a load", literal(Descriptor, Define(v, load), Use(v)), ""},
		{"a use too early", literal(Descriptor, Use(v), Define(v, load)), "undeclared temporary"},
		{"a use out of scope", literal(Descriptor, &Block{Body: []Stmt{Define(v, load)}}, Use(v)), "undeclared temporary"},
		{"a load in a leaf", literal(Descriptor, Use(Binary(load, token.ADD, x))), "operation in a leaf"},
		{"a load in plain code", literal(NoHandle, Define(v, load)), "no descriptor"},
		{"a load once inside", literal(NoHandle, &Inside{Body: []Stmt{Define(v, load)}}), ""},
		{"a load in a short form", literal(Short, Define(v, load)), "no descriptor"},
		{"a load in a plain value", literal(Descriptor, Use(&Func{IsValue: true, Type: literal(0).Type, Body: []Stmt{Define(v, load)}})), "no descriptor"},
		{"a bail in a clone", literal(Descriptor, &Bail{}), "outside a short form"},
		{"an abandon in the general form", literal(Descriptor, &Loop{Body: []Stmt{&Abandon{}}}), "outside the fast copy"},
		{"a break in a loop", literal(NoHandle, &Loop{Body: []Stmt{&Branch{Tok: token.BREAK}}}), ""},
		{"a continue in a switch", literal(NoHandle, &Switch{Body: []Stmt{&Case{Body: []Stmt{&Branch{Tok: token.CONTINUE}}}}}), "no target"},
		{"a goto out of a literal", literal(NoHandle, &Label{Name: "L"}, Use(literal(NoHandle, &Branch{Tok: token.GOTO, Label: "L"}))), "no target"},
	} {
		err := (&Decl{Temps: temps, Func: c.f}).Check()
		if (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: got %v, want %q", c.name, err, c.want)
		}
	}
}
