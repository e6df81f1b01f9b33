package lib

type Log[T any] struct{ c chan T }

func (l *Log[T]) Add(v T)  { l.send(v) }
func (l *Log[T]) send(v T) { l.c <- <-l.c }

//tm:pure
func Trace() { println() }

//tm:isolated(1)
func Placed() {}

type Box struct {
	//tm:strong
	Hits  [2]int
	Count int
}

//tm:strong
var Total int

//tm:atomic
func (b *Box) Bump() { b.Count++ }

//tm:atomic
func Inc(p *int) { *p++ }
