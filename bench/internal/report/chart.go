package report

import (
	"fmt"
	"math"
	"strings"
)

// The chart has a panel for each size of team and a row for each workload. Its
// axis is speed over sync.Mutex, in powers of two.
const (
	labelWidth, panelWidth, panelGap = 110, 230, 24
	headHeight, rowHeight, footRoom  = 84, 22, 30
	minPower, maxPower               = -8, 4

	gotmColor = "#0072b2"
)

// The rivals differ in shape as well as in color.
var rivalMarks = []struct {
	variant            Variant
	name, color, shape string
}{
	{RWMutex, "sync.RWMutex", "#222", "m-.75,-7h1.5v14h-1.5z"},
	{Fine, "lock per object", "#d55e00", "m-4.5,0a4.5,4.5 0 1,0 9,0a4.5,4.5 0 1,0 -9,0z"},
	{XSync, "xsync", "#009e73", "m0,5l5,-9h-10z"},
	{LibITM, "GCC libitm", "#e69f00", "m0,-5l5,9h-10z"},
	{STM, "anacrolix/stm", "#cc79a7", "m0,-5l5,5l-5,5l-5,-5z"},
}

// Chart returns an SVG picture of each variant's speed over that of sync.Mutex.
func (r *Results) Chart() string {
	workloads := r.workloads()
	var c canvas
	width, height := labelWidth+len(Goroutines)*(panelWidth+panelGap), headHeight+len(workloads)*rowHeight+footRoom
	c.add(`<svg xmlns="http://www.w3.org/2000/svg" width="%d" height="%d" viewBox="0 0 %[1]d %[2]d" font-family="sans-serif" font-size="12">`, width, height)
	c.add(`<rect width="%d" height="%d" fill="#fff"/>`, width, height)
	c.add(`<text x="%d" y="22" font-size="15" font-weight="bold">Speed relative to sync.Mutex (further right is faster)</text>`, labelWidth)
	c.legend()
	for row, w := range workloads {
		c.text(labelWidth-10, rowMiddle(row)+4, "end", w.Workload)
	}
	for i, n := range Goroutines {
		c.add(`<g transform="translate(%d)">`, labelWidth+i*(panelWidth+panelGap))
		c.axis(n, len(workloads))
		for row, w := range workloads {
			c.bar(row, r.ratio(w, ratio{Mutex, Gotm, n}))
			for _, m := range rivalMarks {
				if speed := r.ratio(w, ratio{Mutex, m.variant, n}); !math.IsNaN(speed) {
					c.mark(position(speed), rowMiddle(row), m.shape, m.color)
				}
			}
		}
		c.add(`</g>`)
	}
	c.add(`</svg>`)
	return c.String()
}

func rowMiddle(row int) float64 { return headHeight + (float64(row)+0.5)*rowHeight }

// position places a speed in a panel. What is off the scale goes on its edge.
func position(speed float64) float64 {
	return (min(max(math.Log2(speed), minPower), maxPower) - minPower) / (maxPower - minPower) * panelWidth
}

type canvas struct{ strings.Builder }

func (c *canvas) add(format string, args ...any) { fmt.Fprintf(c, format+"\n", args...) }

func (c *canvas) text(x, y float64, anchor, text string) {
	c.add(`<text x="%.1f" y="%.1f" text-anchor="%s">%s</text>`, x, y, anchor, text)
}

func (c *canvas) mark(x, y float64, shape, color string) {
	c.add(`<path d="M%.1f,%.1f%s" fill="%s"/>`, x, y, shape, color)
}

func (c *canvas) legend() {
	const y, step = 42, 125
	x := float64(labelWidth + 8)
	c.mark(x, y, "m-8,-5h16v10h-16z", gotmColor)
	c.text(x+12, y+4, "start", "gotm")
	for _, m := range rivalMarks {
		x += step
		c.mark(x, y, m.shape, m.color)
		c.text(x+12, y+4, "start", m.name)
	}
}

func (c *canvas) axis(goroutines, rows int) {
	title := fmt.Sprintf("%d goroutines", goroutines)
	if goroutines == 1 {
		title = "1 goroutine"
	}
	c.text(panelWidth/2, headHeight-8, "middle", title)
	for row := 0; row < rows; row += 2 {
		c.add(`<rect y="%d" width="%d" height="%d" fill="#f4f4f4"/>`, headHeight+row*rowHeight, panelWidth, rowHeight)
	}
	bottom := float64(headHeight + rows*rowHeight)
	for power := minPower; power <= maxPower; power += 2 {
		x, color := position(math.Exp2(float64(power))), "#ddd"
		if power == 0 {
			color = "#777"
		}
		c.add(`<path d="M%.1f,%dV%.0f" stroke="%s"/>`, x, headHeight, bottom, color)
		switch {
		case power >= 0:
			c.text(x, bottom+16, "middle", fmt.Sprintf("%d×", 1<<power))
		case power > minPower:
			c.text(x, bottom+16, "middle", fmt.Sprintf("1/%d", 1<<-power))
		}
	}
}

// bar draws gotm's speed outward from that of the mutex.
func (c *canvas) bar(row int, speed float64) {
	if math.IsNaN(speed) {
		return
	}
	from, to := position(min(speed, 1)), position(max(speed, 1))
	c.add(`<rect x="%.1f" y="%.1f" width="%.1f" height="10" fill="%s"><title>%.2f×</title></rect>`, from, rowMiddle(row)-5, to-from, gotmColor, speed)
}
