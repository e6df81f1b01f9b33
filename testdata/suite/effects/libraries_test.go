//go:build gotm

package effects

import (
	"crypto/hmac"
	"crypto/md5"
	crand "crypto/rand"
	"crypto/sha1"
	"crypto/sha256"
	"crypto/sha3"
	"crypto/sha512"
	"encoding/json"
	"fmt"
	"hash"
	"hash/crc32"
	"hash/crc64"
	"hash/fnv"
	"hash/maphash"
	"io"
	"log/slog"
	oldrand "math/rand"
	"math/rand/v2"
	"net"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"text/template"
	"time"

	"github.com/gotm-dev/gotm/testdata/suite/agree"
)

type record struct {
	Name   string
	Tags   map[string]int
	Parts  []part
	Next   *part
	When   time.Time
	Host   net.IP
	Extra  any
	Raw    json.RawMessage `json:",omitempty"`
	Visits visits

	text    []byte
	pattern *regexp.Regexp
	hash    hash.Hash
	random  *rand.Rand
	double  func(int) int
}

type part struct{ N int }

// visits counts the times that it is encoded.
type visits struct{ n int }

func (v *visits) MarshalJSON() ([]byte, error) {
	v.n++
	return fmt.Append(nil, v.n), nil
}

func (v *visits) UnmarshalJSON(text []byte) error {
	_, err := fmt.Sscan(string(text), &v.n)
	return err
}

func (r *record) Visit(by int) int {
	r.Visits.n += by
	return r.Visits.n
}

func newRecord() *record {
	r := &record{
		Name: "one", Tags: map[string]int{"a": 1, "b": 2}, Parts: append(make([]part, 0, 4), part{1}, part{2}), Next: &part{3},
		When: time.Unix(1e9, 0).UTC(), Host: net.ParseIP("192.0.2.1"),
		text: []byte(strings.Repeat("some text ", 20)), pattern: regexp.MustCompile(`(s\w+) (t)`), hash: sha256.New(),
		random: rand.New(rand.NewChaCha8([32]byte{1})),
	}
	r.double = func(n int) int { r.Next.N *= 2; return n * r.Next.N }
	return r
}

func (r *record) view() any {
	return fmt.Sprint(r.Name, r.Tags, r.Parts[:cap(r.Parts)], r.Next, r.When, r.Host, r.Extra, r.Raw, r.Visits, r.text, r.hash.Sum(nil), r.random.Int())
}

func TestJSON(t *testing.T) {
	agree.Cases[record]{
		"marshal": func(r *record) any {
			r.Name, r.Parts[0].N, r.Tags["c"], r.Host[15] = "two", 9, 3, 7
			text, err := json.Marshal(r)
			return all(string(text), err)
		},
		"marshal plain data": func(r *record) any {
			r.Parts[1].N, r.Tags["c"], r.Next.N = 9, 3, 4
			text, err := json.Marshal([]any{r.Parts, &r.Tags, r.Next, &r.When, nil})
			return all(string(text), err)
		},
		"unmarshal": func(r *record) any {
			return json.Unmarshal([]byte(`{"Name": "two", "Tags": {"a": 5, "z": 6}, "Parts": [{"N": 7}, {}, {"N": 8}], "Next": {"N": 9},
				"When": "2020-01-02T03:04:05Z", "Host": "::1", "Extra": {"list": [1, "x"]}, "Raw": [1], "Visits": 4}`), r)
		},
		"streams": func(r *record) any {
			var out strings.Builder
			if err := json.NewEncoder(&out).Encode(r.Tags); err != nil {
				return err
			}
			return all(json.NewDecoder(strings.NewReader(out.String())).Decode(&r.Extra), out.String())
		},
		"broken": func(r *record) any { return json.Unmarshal([]byte(`{"Name": "two", "Parts": 1}`), r).Error() },
	}.Run(t, newRecord, (*record).view)
}

func TestReflection(t *testing.T) {
	field := func(r *record, name string) reflect.Value { return reflect.ValueOf(r).Elem().FieldByName(name) }
	agree.Cases[record]{
		"set": func(r *record) any {
			r.Next.N++
			field(r, "Name").SetString("two")
			field(r, "Parts").Index(0).Set(field(r, "Next").Elem())
			field(r, "Next").SetZero()
			return all(r.Name, r.Parts[0], r.Next == nil)
		},
		"slices": func(r *record) any {
			parts := field(r, "Parts")
			parts.Set(reflect.Append(parts, reflect.ValueOf(part{5})))
			reflect.AppendSlice(parts, parts.Slice(0, 1))
			n := reflect.Copy(parts, parts.Slice(1, 3))
			parts.Slice(2, 3).Clear()
			parts.Grow(9)
			return n
		},
		"maps": func(r *record) any {
			tags, sum := field(r, "Tags"), 0
			r.Tags["b"]++
			tags.SetMapIndex(reflect.ValueOf("a"), reflect.Value{})
			for i := range 20 {
				r.Name = fmt.Sprint(i)
				tags.SetMapIndex(field(r, "Name"), reflect.ValueOf(i))
			}
			for entries := tags.MapRange(); entries.Next(); {
				sum += int(entries.Value().Int())
			}
			return sum
		},
		"clear": func(r *record) any {
			field(r, "Tags").Clear()
			return len(r.Tags)
		},
		"call": func(r *record) any {
			two := []reflect.Value{reflect.ValueOf(2)}
			return all(reflect.ValueOf(r.double).Call(two)[0].Int(), reflect.ValueOf(r).MethodByName("Visit").Call(two)[0].Int())
		},
	}.Run(t, newRecord, (*record).view)
}

var page = template.Must(template.New("page").Funcs(template.FuncMap{"twice": func(s string) string { return s + s }}).Parse(
	`{{twice .Name}} {{range $k, $v := .Tags}}{{$k}}={{$v}} {{end}}{{.Visit 2}} {{len .Parts | printf "%03d"}} {{.When.Format "2006"}} {{eq .Next.N 3}}`))

func TestText(t *testing.T) {
	agree.Cases[record]{
		"template": func(r *record) any {
			var out strings.Builder
			r.Name = "two"
			err := page.Execute(&out, r)
			return all(out.String(), err)
		},
		"new template": func(r *record) any {
			var out strings.Builder
			err := template.Must(template.New("").Parse("{{if gt .N 1.5}}{{end}}")).Execute(&out, struct{ N float64 }{2})
			return all(out.String(), err)
		},
		"regexp": func(r *record) any {
			r.text[0] = 'S'
			r.pattern.Find(r.text)[0] = 'Z'
			r.Name = r.pattern.ReplaceAllStringFunc("sum two", func(s string) string { r.Next.N++; return strings.ToUpper(s) })
			return all(r.pattern.FindSubmatchIndex(r.text), regexp.MustCompile("a+").FindAllString("baab", -1))
		},
		"addresses": func(r *record) any {
			_, network, _ := net.ParseCIDR("192.0.2.0/30")
			r.Host[15] = 9
			before := network.Contains(r.Host)
			network.Mask[3] = 0
			return all(before, network.Contains(r.Host), r.Host.String(), net.ParseIP("::1").IsLoopback())
		},
	}.Run(t, newRecord, (*record).view)
}

func TestHashesAndRandomNumbers(t *testing.T) {
	seed := maphash.MakeSeed()
	agree.Cases[record]{
		"at once": func(r *record) any {
			r.text[0] = 'S'
			return all(md5.Sum(r.text), sha1.Sum(r.text), sha256.Sum256(r.text), sha512.Sum512(r.text), sha3.Sum256(r.text), crc32.ChecksumIEEE(r.text))
		},
		"in steps": func(r *record) any {
			var sums [][]byte
			var fast maphash.Hash
			fast.SetSeed(seed)
			r.text[0] = 'S'
			for _, h := range []hash.Hash{
				r.hash, md5.New(), sha1.New(), sha512.New(), sha3.New256(), hmac.New(sha256.New, r.text), fnv.New64a(), &fast,
				crc32.NewIEEE(), crc32.New(crc32.MakeTable(crc32.Castagnoli)), crc64.New(crc64.MakeTable(crc64.ISO)),
			} {
				h.Write(r.text)
				fmt.Fprint(h, r.Name)
				sums = append(sums, h.Sum(nil))
			}
			return sums
		},
		"own generator": func(r *record) any { return r.random.Perm(50) },
		"shared generators": func(r *record) any {
			var id, zero [16]byte
			_, err := io.ReadFull(crand.Reader, id[:])
			pair := []int{1, 2}
			rand.Shuffle(2, func(i, j int) { pair[i], pair[j] = pair[j], pair[i] })
			return all(err, id != zero, len(crand.Text()), rand.IntN(5) < 5, oldrand.Intn(5) < 5, pair[0]+pair[1])
		},
	}.Run(t, newRecord, (*record).view)
}

func TestStructuredLogShowsValuesAsTheyWere(t *testing.T) {
	staysRevocable(t)
	f, contents := newFile(t)
	noTime := &slog.HandlerOptions{ReplaceAttr: func(_ []string, a slog.Attr) slog.Attr {
		if a.Key == slog.TimeKey {
			return slog.Attr{}
		}
		return a
	}}
	text, structured, p := slog.New(slog.NewTextHandler(f, noTime)), slog.New(slog.NewJSONHandler(f, noTime)), &part{1}
	for _, keep := range []bool{false, true} {
		try(keep, func() {
			text.With("k", 1).Info("a", "part", p)
			p.N++
			structured.Warn("b", "part", p, "took", time.Second, "err", errUndone)
			p.N++
			text.Debug("off")
		})
	}
	const want = "level=INFO msg=a k=1 part=&{N:1}\n" + `{"level":"WARN","msg":"b","part":{"N":2},"took":1000000000,"err":"undone"}` + "\n"
	if got := contents(); got != want {
		t.Error(got)
	}
}
