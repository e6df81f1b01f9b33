package load

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
)

// An overlay is the content of an -overlay file, with absolute names.
type overlay struct{ Replace map[string]string }

// actual returns the file that holds the content of name.
func (o overlay) actual(name string) string {
	if replacement, ok := o.Replace[name]; ok {
		return replacement
	}
	return name
}

// readFile reads each file once, so that one saved meanwhile is not filed under its old content.
func (p *Program) readFile(name string) (text []byte, err error) {
	if text = p.texts[name]; text == nil {
		text, err = os.ReadFile(p.overlay.actual(name))
		p.texts[name], p.missedFile = text, p.missedFile || err != nil
	}
	return text, err
}

func (p *Program) readOverlay() error {
	p.overlay.Replace = map[string]string{}
	file := p.Flags.Value("overlay")
	if file == "" {
		return nil
	}
	data, err := os.ReadFile(file)
	if err != nil {
		return fmt.Errorf("reading overlay: %w", err)
	}
	var given overlay
	if err := json.Unmarshal(data, &given); err != nil {
		return fmt.Errorf("parsing overlay %s: %w", file, err)
	}
	for name, replacement := range given.Replace {
		if name, err = filepath.Abs(name); err != nil {
			return err
		}
		if replacement != "" { // "" deletes the file
			if replacement, err = filepath.Abs(replacement); err != nil {
				return err
			}
		}
		p.overlay.Replace[name] = replacement
	}
	return p.publishOverlay()
}

// overlayText gives the named file another content.
func (p *Program) overlayText(name string, text []byte) error {
	key, err := p.Cache.Add(text)
	p.overlay.Replace[name] = p.Cache.Path(key)
	return err
}

// publishOverlay makes go commands, in any directory, use p.overlay.
func (p *Program) publishOverlay() error {
	data, err := json.Marshal(p.overlay)
	if err != nil {
		return err
	}
	key, err := p.Cache.Add(data)
	if err != nil {
		return err
	}
	p.Overrides = p.Overrides.Without("overlay").With("overlay", p.Cache.Path(key))
	return nil
}
