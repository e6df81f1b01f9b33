package effect

import "github.com/gotm-dev/gotm/internal/source"

type Summary struct{ Path string }

func Summarize(pkg *source.Package) *Summary { return &Summary{Path: pkg.Path} }
