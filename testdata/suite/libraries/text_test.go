//go:build gotm

package libraries

import (
	"bytes"
	"encoding/base64"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"path/filepath"
	"reflect"
	"sort"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/gotm-dev/gotm/testdata/suite/agree"
)

// A label counts how often it is printed, under a lock.
type label struct {
	mu      sync.Mutex
	printed int
}

func (l *label) String() string {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.printed++
	return "label " + strconv.Itoa(l.printed)
}

type codeError struct{ code, asked int }

func (e *codeError) Error() string { return fmt.Sprint("code ", e.code) }

func (e *codeError) Is(target error) bool {
	e.asked++
	return target == io.EOF
}

type fancy struct{ n int }

func (f *fancy) Format(s fmt.State, verb rune) {
	f.n++
	if s.Flag('+') {
		fmt.Fprintf(s, "%c%d", verb, f.n)
	}
	io.WriteString(s, "!")
}

type text struct {
	builder  strings.Builder
	buffer   bytes.Buffer
	reader   *strings.Reader
	replacer *strings.Replacer
	data     []byte
	words    []string
	label    label
	fancy    fancy
	code     codeError
	found    *codeError
	when     time.Time
	big      big.Int
	letters  unicode.RangeTable
}

func newText() *text {
	x := &text{
		reader: strings.NewReader("some input"), replacer: strings.NewReplacer("a", "1", "bb", "2"),
		data: append(make([]byte, 0, 1000), bytes.Repeat([]byte("a b,"), 100)...), words: []string{"a", "bb"},
		when: time.Date(2020, 2, 3, 4, 5, 6, 0, time.UTC), letters: unicode.RangeTable{R16: []unicode.Range16{{Lo: 'a', Hi: 'c', Stride: 1}}},
	}
	x.big.Lsh(big.NewInt(12345), 500).Rsh(&x.big, 400)
	x.builder.Grow(32)
	x.builder.WriteString("built")
	x.buffer.WriteString("line one\nline two\n")
	return x
}

func (x *text) view() any {
	return all(x.builder.String(), x.buffer.String(), x.reader.Len(), string(x.data), string(x.data[:cap(x.data)]), x.words,
		x.label.printed, x.fancy, x.code, x.found, x.when, x.letters, x.big.String())
}

func TestText(t *testing.T) {
	agree.Cases[text]{
		"strings.Builder": func(x *text) any {
			x.builder.WriteRune('é')
			early := x.builder.String()
			fmt.Fprintf(&x.builder, "%100d", len(early))
			return all(early, x.builder.String())
		},
		"strings": func(x *text) any {
			x.words[0] = "abb"
			x.words = strings.Fields(strings.ToUpper(x.replacer.Replace(strings.Join(x.words, " "))))
			for part := range strings.SplitSeq("p,q", ",") {
				x.words = append(x.words, strings.Repeat(part, 2))
			}
			return all(strings.Map(unicode.ToLower, x.words[2]), strings.TrimFunc(" a ", unicode.IsSpace), strings.EqualFold("a", "A"))
		},
		"callbacks": func(x *text) any {
			calls := 0
			count := func() int { calls++; x.code.asked++; return calls }
			return all(sort.Search(9, func(i int) bool { return i >= count() }),
				strings.FieldsFunc(x.words[1]+"c", func(rune) bool { return count()%2 == 0 }), calls)
		},
		"bytes.Buffer": func(x *text) any {
			line, err := x.buffer.ReadString('\n')
			x.buffer.Write(x.data)
			fmt.Fprintln(&x.buffer, x.words)
			return all(line, err, x.buffer.Len())
		},
		"bytes": func(x *text) any {
			x.data[2], x.data[399] = 'Z', 'Y'
			return all(bytes.IndexByte(x.data, 'Y'), bytes.Index(x.data[:9], []byte(" Z")), bytes.Count(x.data, []byte("b")),
				bytes.Equal(x.data[:3], []byte("a Z")), bytes.Compare(x.data, x.data[4:]), bytes.ToUpper(x.data[:8]), len(bytes.Fields(x.data)))
		},
		"readers and writers": func(x *text) any {
			n, err := io.ReadFull(x.reader, x.data[:4])
			rest, _ := io.Copy(&x.buffer, x.reader)
			return all(n, err, rest)
		},
		"appending": func(x *text) any {
			x.data = strconv.AppendQuote(strconv.AppendInt(x.data, 42, 10), "q")
			x.data = utf8.AppendRune(fmt.Appendf(x.data, "%v", x.words), 'é')
			x.data = x.when.AppendFormat(x.data, time.Kitchen)
			return nil
		},
		"big numbers": func(x *text) any {
			x.big.Lsh(&x.big, 70).Mul(&x.big, &x.big).Sub(&x.big, big.NewInt(1)).Div(&x.big, big.NewInt(7))
			return x.big.String()
		},
		"encodings": func(x *text) any {
			n, err := base64.StdEncoding.Decode(x.data, []byte(base64.StdEncoding.EncodeToString(x.data[1:30])))
			return all(n, err, filepath.Join(x.words...))
		},
		"numbers": func(x *text) any {
			x.words[0] = strconv.FormatFloat(math.Sqrt(2), 'f', 3, 64)
			_, err := strconv.Atoi(x.words[0])
			return all(err.Error(), errors.Is(err, strconv.ErrSyntax))
		},
		"formatting sees writes": func(x *text) any {
			x.words[1], x.code.code = "new", 7
			return fmt.Sprintf("%v %v", x.words, &x.code)
		},
		"String that locks and writes": func(x *text) any { return all(x.label.String(), fmt.Sprint(&x.label)) },
		"Format":                       func(x *text) any { return fmt.Sprintf("%+v %[1]d", &x.fancy) },
		"errors": func(x *text) any {
			x.code.code = 3
			err := errors.Join(errors.New("first"), fmt.Errorf("second: %w", &x.code))
			typed, _ := errors.AsType[*codeError](err)
			return all(err.Error(), errors.Is(err, io.EOF), errors.As(err, &x.found), x.found.code, typed == x.found)
		},
		"time": func(x *text) any {
			x.when = x.when.Add(90*time.Minute).AddDate(0, 1, 0)
			return all(x.when.Format(time.RFC3339), x.when.Weekday().String(), time.Since(x.when) > 0, time.Now().After(x.when))
		},
		"inspection sees writes": func(x *text) any {
			x.letters.R16[0].Hi, x.words[0] = 'z', "bb"
			return all(unicode.Is(&x.letters, 'q'), reflect.DeepEqual(x.words, []string{"bb", "bb"}), reflect.ValueOf(x.words).Index(0).String())
		},
	}.Run(t, newText, (*text).view)
}
