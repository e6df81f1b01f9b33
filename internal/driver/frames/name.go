package frames

import (
	"net/url"
	"strings"

	"github.com/gotm-dev/gotm/internal/driver/initorder"
	"github.com/gotm-dev/gotm/internal/front/effect"
	"github.com/gotm-dev/gotm/rewrite"
)

// helperName has no dot, so a printed trace never shows it. No helper has a shorter one.
const helperName = "gotm"

// A namer finds the source's name for the linker's.
type namer struct {
	packages map[string]rewrite.Frames // by symbol path
	// A literal that is inlined into another package takes its function's name with
	// it, but not that of the package.
	anywhere     map[string]rewrite.Frame
	hidesRuntime bool
}

func newNamer(hidesRuntime bool) *namer {
	return &namer{map[string]rewrite.Frames{}, map[string]rewrite.Frame{}, hidesRuntime}
}

func (n *namer) add(symbolPath string, frames rewrite.Frames) {
	n.packages[symbolPath] = frames
	for name, frame := range frames.Funcs {
		if !frame.Replaces {
			n.anywhere[name] = frame
		}
	}
}

// source returns the name that symbol has in the source, and whether it only passes calls on.
func (n *namer) source(symbol string) (name string, isWrapper bool) {
	if strings.HasPrefix(symbol, initorder.StarterPrefix) {
		return helperName, false
	}
	path, rest := splitPackage(symbol)
	if n.hidesRuntime && isInnerRuntime(path) {
		return withoutDots(path, rest), false
	}
	unescaped, _ := url.PathUnescape(path) // at worst it is not found
	pkg, rewritten := n.packages[unescaped]
	if !rewritten {
		return symbol, false
	}
	name = path
	for parts, first := splitParts(rest), true; len(parts) > 0; first = false {
		frame, used := find(pkg.Funcs, parts)
		if used == 0 && !first {
			frame, used = find(n.anywhere, parts)
		}
		switch {
		case used == 0 && strings.HasPrefix(parts[0].name, pkg.Prefix):
			return helperName, true
		case used == 0 || frame.Replaces && !first:
			name, parts = name+"."+parts[0].text, parts[1:]
			continue
		case frame.Holder == "":
			name += "." + frame.Name + parts[0].typeArgs
		case frame.Pointer:
			name += ".(*" + frame.Holder + parts[0].typeArgs + ")." + frame.Name
		default:
			name += "." + frame.Holder + parts[0].typeArgs + "." + frame.Name
		}
		name, parts = name+parts[used-1].suffix, parts[used:]
		if frame.Forwards {
			// An atomic function's entry stays in sight, for the time that it spends waiting.
			return name, len(parts) > 0 || !frame.Replaces
		}
	}
	return name, false
}

// isInnerRuntime reports whether path is a package of the runtime that users do not call.
func isInnerRuntime(path string) bool {
	sub, below := strings.CutPrefix(path, effect.RuntimePath+"/")
	return effect.InRuntime(path) && !strings.HasSuffix(path, "_test") && (!below || strings.HasPrefix(sub, "internal/"))
}

// withoutDots makes a name such as gotm/runtime·Load. Profiles show it, but a printed trace
// does not, so that a panic in a barrier starts at the user's line.
func withoutDots(path, rest string) string {
	name := path[strings.LastIndex(path, "gotm/"):]
	for _, p := range splitParts(rest) {
		name += "·" + strings.Replace(p.text, p.typeArgs, "", 1)
	}
	return name
}

// find returns the one of funcs that parts begin with, and how many of them name it.
func find(funcs map[string]rewrite.Frame, parts []part) (_ rewrite.Frame, used int) {
	if frame, ok := funcs[parts[0].name]; ok {
		return frame, 1
	}
	if len(parts) > 1 {
		if frame, ok := funcs[parts[0].name+"."+parts[1].name]; ok {
			return frame, 2
		}
	}
	return rewrite.Frame{}, 0
}

// splitPackage cuts symbol at the dot after its package's path, whose last element has none.
func splitPackage(symbol string) (path, rest string) {
	head, _, _ := strings.Cut(symbol, "[")
	slash := strings.LastIndexByte(head, '/') + 1
	last, rest, _ := strings.Cut(symbol[slash:], ".")
	return symbol[:slash] + last, rest
}

// A part is what stands between two dots of a symbol: f, (*T[int]), func1 or f-range1.
type part struct{ text, name, typeArgs, suffix string }

func splitParts(rest string) (parts []part) {
	// Type arguments may hold any character, but a symbol seldom has two lists of them.
	before, typeArgs, after := rest, "", ""
	if open, end := strings.IndexByte(rest, '['), strings.LastIndexByte(rest, ']'); 0 <= open && open < end {
		before, typeArgs, after = rest[:open]+"[", rest[open:end+1], rest[end+1:]
	}
	for text := range strings.SplitSeq(before+after, ".") {
		p := part{text: strings.Replace(text, "[", typeArgs, 1)}
		if i := strings.IndexByte(text, '-'); i >= 0 {
			text, p.suffix = text[:i], text[i:]
		}
		if p.name = strings.Trim(text, "(*)["); strings.Contains(text, "[") {
			p.typeArgs = typeArgs
		}
		parts = append(parts, p)
	}
	return parts
}
