package explore

import (
	"cmp"
	"fmt"
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"os"
	"os/exec"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/gotm-dev/gotm"

// A source is the files of all packages of the runtime, wherever they lie.
type source []*sourceFile

// A sourceFile is edited as text, so that its lines keep their numbers.
type sourceFile struct {
	name string // from the module's root
	text string

	syntax       *ast.File
	declarations []*declaration
	edits        []edit
	accesses     []string // those of plainAccesses that it has
}

type edit struct {
	start, end int
	text       string
}

// A declaration is one at the top level. A method's name is "Type.Method".
type declaration struct {
	file        *sourceFile
	names       []string
	node        ast.Node // a *ast.FuncDecl or an ast.Spec
	unscheduled bool
}

// readSource reads the packages under runtime, hastm and tls, and those of the module that they import.
func readSource(t *testing.T, root string) (s source) {
	const files = `{{if .Module}}{{range .GoFiles}}{{$.ImportPath}}/{{.}} {{end}}{{end}}`
	list := exec.Command("go", "list", "-deps", "-f", files, "./runtime/...", "./hastm/...", "./tls/...")
	list.Dir, list.Stderr = root, os.Stderr
	names, err := list.Output()
	check(t, err)
	for name := range strings.FieldsSeq(string(names)) {
		name = strings.TrimPrefix(name, module+"/")
		text, err := os.ReadFile(filepath.Join(root, name))
		check(t, err)
		s = append(s, &sourceFile{name: name, text: strings.ReplaceAll(string(text), "\r\n", "\n")})
	}
	// Go caches a result by what the test itself has read, so a new file must show here.
	for _, f := range s {
		_, err := os.ReadDir(filepath.Join(root, path.Dir(f.name)))
		check(t, err)
	}
	return s
}

// holder returns the one file that holds text.
func (s source) holder(text string) (*sourceFile, error) {
	holders := slices.DeleteFunc(slices.Clone(s), func(f *sourceFile) bool { return !strings.Contains(f.text, text) })
	if len(holders) != 1 {
		return nil, fmt.Errorf("%q must be in one file of the runtime, and is in %d: %v", text, len(holders), holders)
	}
	return holders[0], nil
}

// declarations returns those of name, which may begin with a package's name and a dot.
func (s source) declarations(name string) (found []*declaration) {
	for _, f := range s {
		for _, d := range f.declarations {
			if slices.Contains(d.names, strings.TrimPrefix(name, f.pkg()+".")) {
				found = append(found, d)
			}
		}
	}
	return found
}

// declaration returns the one declaration of name.
func (s source) declaration(name string) (*declaration, error) {
	found := s.declarations(name)
	if len(found) != 1 {
		return nil, fmt.Errorf("%s must be declared once in the runtime, and is declared in %d files: %v", name, len(found), found)
	}
	return found[0], nil
}

func (d *declaration) String() string { return d.file.name }

func (f *sourceFile) String() string { return f.name }

func (f *sourceFile) pkg() string { return f.syntax.Name.Name }

func (f *sourceFile) importPath() string { return path.Join(module, path.Dir(f.name)) }

func (f *sourceFile) parse() (err error) {
	if f.syntax, err = parser.ParseFile(token.NewFileSet(), f.name, f.text, parser.SkipObjectResolution); err != nil {
		return err
	}
	ast.Inspect(f.syntax, func(n ast.Node) bool {
		d := &declaration{file: f, node: n}
		switch n := n.(type) {
		case *ast.FuncDecl:
			if d.names = []string{n.Name.Name}; n.Recv != nil {
				receiver, _, _ := strings.Cut(types.ExprString(n.Recv.List[0].Type), "[")
				d.names[0] = strings.TrimPrefix(receiver, "*") + "." + n.Name.Name
			}
		case *ast.TypeSpec:
			d.names = []string{n.Name.Name}
		case *ast.ValueSpec:
			for _, name := range n.Names {
				d.names = append(d.names, name.Name)
			}
		default:
			return true
		}
		f.declarations = append(f.declarations, d)
		return false
	})
	return nil
}

func (f *sourceFile) edit(start, end token.Pos, text string) {
	f.edits = append(f.edits, edit{int(start - f.syntax.FileStart), int(end - f.syntax.FileStart), text})
}

func (f *sourceFile) replace(n ast.Node, text string) { f.edit(n.Pos(), n.End(), text) }

func (f *sourceFile) insert(at token.Pos, text string) { f.edit(at, at, text) }

func (f *sourceFile) append(declaration string) { f.insert(f.syntax.FileEnd, "\n"+declaration+"\n") }

func (f *sourceFile) edited() string {
	text := f.text
	slices.SortStableFunc(f.edits, func(a, b edit) int { return cmp.Or(a.start-b.start, a.end-b.end) })
	for _, e := range slices.Backward(f.edits) {
		text = text[:e.start] + e.text + text[e.end:]
	}
	return text
}

func TestTextAndNamesMustBeInOneFile(t *testing.T) {
	s := source{
		{name: "a/one.go", text: "package a\nvar both, mine int\nfunc (b *Box[T]) Open() {}"},
		{name: "b/two.go", text: "package b\nconst both = 2"},
	}
	for _, f := range s {
		check(t, f.parse())
	}
	for text, want := range map[string]string{"mine": "a/one.go", "both": "is in 2: [a/one.go b/two.go]", "gone": "is in 0"} {
		if got := fmt.Sprint(s.holder(text)); !strings.Contains(got, want) {
			t.Errorf("the holder of %q is %s, want %s", text, got, want)
		}
	}
	for name, want := range map[string]string{"Box.Open": "a/one.go", "b.both": "b/two.go", "both": "in 2 files", "b.mine": "in 0 files"} {
		if got := fmt.Sprint(s.declaration(name)); !strings.Contains(got, want) {
			t.Errorf("the declaration of %s is %s, want %s", name, got, want)
		}
	}
}
