package rewrite_test

import (
	"bytes"
	"go/scanner"
	"go/token"
	"slices"
	"strings"
	"testing"

	"github.com/gotm-dev/gotm/rewrite"
)

// rewriteWithout returns the rewritten decls, which must type-check, with some passes left out.
func (w *world) rewriteWithout(t *testing.T, decls string, passes ...string) []byte {
	leaveOut(t, passes...)
	pkg, texts := w.checkShape(t, decls)
	rewritten := w.rewriteCommand(t, pkg, texts)
	w.checkCommand(t, []string{"main.go"}, rewritten)
	return rewritten[0]
}

func leaveOut(t *testing.T, passes ...string) {
	t.Setenv(rewrite.DebugVariable, "check,no-"+strings.Join(passes, ",no-"))
}

const (
	search    = "for p := t; p != nil; p = p.next { if p.n == x { return 1 } }"
	fastChild = "//tm:atomic\n{ r += tm.FastRead(&t.n) }\n"
)

// A pass changes no result, so only this test would notice that one has stopped working.
func TestWhatEachPassChanges(t *testing.T) {
	w, tested := listWorld(t), map[string]bool{}
	for _, c := range []struct {
		pass, name, body string
		text             string // it occurs this often, when only that pass runs and when none does
		with, without    int
	}{
		{"loads", "a second load", "if t.n > 0 { r = t.n }", ".Peek(", 1, 2},
		{"loads", "a path of loads", "r = t.next.n + t.next.n", ".Peek(", 2, 4},
		{"loads", "a store between", "r = t.n; t.next = nil; r += t.n", ".Peek(", 2, 2},
		{"loads", "a call between", "r = t.n; touch(t, 1); r += t.n", ".Peek(", 3, 3},
		{"loads", "another pointer", "r = t.n; if x > 0 { t = nil }; r += t.n", ".Peek(", 2, 2},
		{"loads", "a case fallen into", "r = t.n; switch x { case 0: t = nil; fallthrough; case 1: r += t.n }", ".Peek(", 2, 2},
		{"loads", "a load in a loop", "r = t.n; for range x { r += t.n }", ".Peek(", 2, 2},

		{"polls", "a loop that loads", "for t.n < x { x-- }", ".Poll(", 0, 1},
		{"polls", "a load that may be skipped", "for { if x > 0 { continue }; r = t.n }", ".Poll(", 1, 1},
		{"polls", "a counted loop", "for i := 0; i < x; i++ { t.n++ }", "i&15", 1, 0},
		{"polls", "a range with no variable", "for range x { t.n++ }", "&15", 1, 0},
		{"polls", "a counter that stalls", "for i := 0; i < x; i++ { t.n++; i-- }", "&15", 0, 0},

		{"flushes", "children in a row", fastChild + fastChild, "FlushBefore", 2, 3},
		{"flushes", "a load between them", fastChild + "r += t.n\n" + fastChild, "FlushBefore", 3, 3},

		{"loops", "a search", search, ".Glanced(", 1, 0},
		{"loops", "a conjunction", "for t != nil && t.n != x { t = t.next }", ".Glanced(", 1, 0},
		{"loops", "a store on the way out", "for ; ; t = t.next { if t.n == x { t.n++; break } }", ".Glanced(", 1, 0},
		{"loops", "a store", "for ; t.n != x; t = t.next { t.ok = true }", ".Glanced(", 0, 0},
		{"loops", "a hidden variable", "for t.n != x { x++; { x := 1; t = t.next; r += x + t.n } }", ".Glanced(", 0, 0},

		{"owner", "a store", "t.n++", ".KeepWord(", 1, 0},
		{"owner", "a labelled loop", "all: for range x { for t.ok { continue all } }", ".Owns(", 1, 0},
		{"owner", "nothing to gain", "r = x", ".Owns(", 0, 0},
		{"owner", "a long body", times(400, "t.n++\n"), ".Owns(", 0, 0},
		{"owner", "a sweep", "for i, n := range t.ints { t.next.ints[i] += n * t.ints[i] }", ".KeepElements(", 1, 0},
		{"owner", "a sweep that may panic", "for i, n := range t.ints { t.ints[i] = x / n }", ".KeepElements(", 0, 0},
		{"owner", "a sweep of other elements", "for i := range t.ints { j := i + 1; t.ints[j] = 0 }", ".KeepElements(", 0, 0},

		{"short", "a store", "t.n++", ".Publish(", 1, 0},
	} {
		tested[c.pass] = true
		t.Run(c.pass+"/"+c.name, func(t *testing.T) {
			others := slices.DeleteFunc(rewrite.Passes(), func(name string) bool { return name == c.pass })
			with, without := w.rewriteWithout(t, atomicFunc(c.body), others...), w.rewriteWithout(t, atomicFunc(c.body), rewrite.Passes()...)
			if got := [2]int{bytes.Count(with, []byte(c.text)), bytes.Count(without, []byte(c.text))}; got != [2]int{c.with, c.without} {
				t.Errorf("%q occurs %d times with the pass and %d without, want %d and %d:\n%s", c.text, got[0], got[1], c.with, c.without, with)
			}
		})
	}
	if len(tested) != len(rewrite.Passes()) {
		t.Errorf("only %v have cases", tested)
	}
}

func TestCommentsChangeNoCode(t *testing.T) {
	w := listWorld(t)
	remark := "// " + strings.Repeat("A remark. ", 1000) + "\n"
	for _, body := range []string{
		"§t.n += x\n§",
		"for p := t; p != nil; p = p.next {\n§if p.n == x {\n§return 1\n}\n}",
		"for i := range t.ints {\n§t.ints[i]++\n}",
		"//tm:atomic\n{\n§t.n++\n}",
	} {
		for _, function := range []func(string) string{atomicFunc, plainFunc} {
			with := func(comment string) []string {
				return tokensOf(w.rewriteWithout(t, "//tm:atomic\nfunc g() {}\n"+function(strings.ReplaceAll(body, "§", comment))))
			}
			if plain, commented := with(""), with(remark); !slices.Equal(plain, commented) {
				t.Errorf("comments in\n%s\nchange\n%s\nto\n%s", body, plain, commented)
			}
		}
	}
}

func tokensOf(text []byte) (tokens []string) {
	var s scanner.Scanner
	s.Init(token.NewFileSet().AddFile("", -1, len(text)), text, nil, 0)
	for _, tok, literal := s.Scan(); tok != token.EOF; _, tok, literal = s.Scan() {
		tokens = append(tokens, tok.String()+literal)
	}
	return tokens
}
