package bundle

import "testing"

func TestRequireLanguage(t *testing.T) {
	for text, want := range map[string]string{
		"// Doc.\npackage p\n":             "//go:build go1.26\n\n// Doc.\npackage p\n",
		"//go:build a || b\n\npackage p\n": "//go:build go1.26 && (a || b)\n\npackage p\n",
		"package p\n\n//go:build late\n":   "//go:build go1.26\n\npackage p\n\n//go:build late\n",
	} {
		if got, err := requireLanguage([]byte(text), "go1.26"); err != nil || string(got) != want {
			t.Errorf("requireLanguage(%q) = %q, %v; want %q", text, got, err, want)
		}
	}
}
