package main

import (
	"container/list"
	"context"
	"fmt"
	"net/http"
	"sync"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"

	"mistakes/stock"
)

type account struct {
	id, balance int
	closed      bool
}

type bank struct {
	accounts map[int]*account
	moves    int
	log      []string
	queue    list.List
	mu       sync.Mutex
}

func newBank() *bank {
	b := &bank{accounts: map[int]*account{}}
	b.accounts[0] = &account{}
	b.moves = 0
	return b
}

//tm:atomic
func (b *bank) deposit(id, n int) {
	b.accounts[id].balance += n
	b.moves++
	b.log = append(b.log, "deposit")
	b.queue.PushBack(id)
}

//tm:atomic
func (b *bank) find(id int) *account { return b.accounts[id] }

//tm:atomic
func (b *bank) remove(id int) *account {
	a := b.accounts[id]
	delete(b.accounts, id)
	return a
}

//tm:atomic
func (b *bank) audit() int { return b.total() }

func (b *bank) total() (sum int) {
	for _, a := range b.accounts {
		sum += a.balance
	}
	return sum
}

func (b *bank) count() int {
	return b.moves // want `b.moves is read outside a transaction, through the call at shared.go:.*, while one that writes it at shared.go:39:2 may run`
}

func besideAGoroutine() {
	b := newBank()
	fmt.Println(b.moves)
	go b.deposit(0, 1)
	b.count()
	b.total()             // want `a.balance is read outside a transaction at shared.go:59:10, through this call`
	_ = b.find(0).balance // want `balance is read outside`
	_ = b.find(0).id
	_ = b.remove(0).balance
	_ = len(b.log)        // want `b.log is read outside`
	b.queue.Len()         // want `b.queue is read outside`
	b.deposit(0, b.moves) // want `the arguments of deposit are evaluated before it begins`
	_ = newBank().moves
}

func afterWaiting() {
	b := newBank()
	var wg sync.WaitGroup
	for range 4 {
		wg.Add(1)
		go func() {
			defer wg.Done()
			b.deposit(0, 1)
		}()
	}
	_ = b.moves // want `b.moves is read outside`
	wg.Wait()
	_ = b.moves
	done := make(chan bool)
	go func() {
		b.deposit(0, 1)
		done <- true
	}()
	<-done
	_ = b.total()
}

func beforeTheSignal() {
	b, start := newBank(), make(chan struct{})
	go func() {
		<-start
		b.deposit(0, 1)
	}()
	b.moves = 7
	close(start)
	b.moves = 8 // want `b.moves is written outside`
}

func pool(jobs chan int, results chan int) {
	b := newBank()
	for range 4 {
		go func() {
			for job := range jobs {
				b.deposit(job, 1)
				results <- b.moves // want `b.moves is read outside`
			}
		}()
	}
}

func (b *bank) report(ctx context.Context) {
	for tick := time.Tick(time.Second); ; {
		select {
		case <-ctx.Done():
			return
		case <-tick:
			fmt.Println(b.log) // want `b.log is read outside`
		}
	}
}

func reporter() {
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	b := newBank()
	go b.report(ctx)
	b.deposit(0, 1)
}

func oneEach() {
	var banks [4]bank
	for i := range 4 {
		go func() {
			own := newBank()
			own.deposit(0, 1)
			banks[i].deposit(0, own.moves)
			_ = banks[i].moves
		}()
	}
	for range 4 {
		b := newBank()
		go func() {
			b.deposit(0, 1)
			_ = b.moves
		}()
	}
}

func together(n int, f func(g int)) {
	var wg sync.WaitGroup
	for g := range n {
		wg.Go(func() { f(g) })
	}
	wg.Wait()
}

func throughAHelper() {
	b, n := newBank(), 0
	together(4, func(int) {
		//tm:atomic
		n++
		_ = n // want `n is read outside`
	})
	together(4, func(g int) {
		if g == 0 {
			b.deposit(0, 1)
			_ = b.moves
		} else {
			b.audit()
		}
	})
	_ = n
}

//tm:atomic
func (b *bank) announce() {
	b.moves++
	moves := b.moves
	tm.OnCommit(func() { fmt.Println(moves) })
	tm.OnCommit(func() { fmt.Println(b.moves) }) // want `a hook runs after its transaction`
}

func underAMutex(b *bank) {
	go func() {
		//tm:atomic
		{
			b.mu.Lock()
			b.moves++
			b.mu.Unlock()
			b.log = nil
		}
	}()
	b.mu.Lock()
	defer b.mu.Unlock()
	_ = b.moves
	_ = b.log // want `b.log is read outside`
}

type server struct{ bank *bank }

func (s *server) post(http.ResponseWriter, *http.Request) { s.bank.deposit(0, 1) }

func (s *server) get(w http.ResponseWriter, _ *http.Request) {
	fmt.Fprint(w, s.bank.moves) // want `s.bank.moves is read outside`
}

func newServer(b *bank) *server { return &server{bank: b} }

func status(b *bank) http.HandlerFunc {
	return func(w http.ResponseWriter, _ *http.Request) {
		fmt.Fprint(w, len(b.log)) // want `b.log is read outside`
	}
}

func serve() {
	b := newBank()
	http.HandleFunc("/post", newServer(b).post)
	http.HandleFunc("/status", status(b))
	b.moves = 0
}

type cache struct{ age int }

func newCache() *cache {
	c := new(cache)
	go func() {
		for {
			//tm:atomic
			c.age++
		}
	}()
	return c
}

func startedByTheConstructor() {
	_ = newCache().age // want `age is read outside`
}

func acrossPackages() {
	s := stock.New("tea", nil)
	s.Count = 3
	go s.Set(1)
	_ = s.Name()
	_ = s.Count // want `s.Count is read outside a transaction, while one that writes it at stock/stock.go:34:30`
	s.Reset()   // want `s.Count is written outside a transaction at stock/stock.go:40:27, through this call`
}

type getter interface{ size() int }

func (c *cache) size() int {
	return c.age // want `c.age is read outside`
}

func throughAnInterface() {
	var g getter = newCache()
	g.size()
}

var stopped bool

func flag() {
	go func() {
		//tm:atomic
		if !stopped {
			tm.Retry()
		}
	}()
	stopped = true // want `stopped is written outside a transaction, while one that reads it`
}
