//go:build gotm

// Queue builds a bounded queue that blocks with tm.Retry. Choice between two
// queues, time-outs and an atomic move are then written outside it.
//
//	go run ./cmd/gotm run ./examples/queue
package main

import (
	"context"
	"fmt"
	"sync"
	"time"

	"github.com/gotm-dev/gotm/runtime/tm"
)

type queue[T any] struct {
	items       []T // a ring
	first, size int
}

func newQueue[T any](capacity int) *queue[T] { return &queue[T]{items: make([]T, capacity)} }

//tm:atomic
func (q *queue[T]) put(v T) {
	if q.size == len(q.items) {
		tm.Retry()
	}
	q.items[(q.first+q.size)%len(q.items)] = v
	q.size++
}

//tm:atomic
func (q *queue[T]) take() T {
	if q.size == 0 {
		tm.Retry()
	}
	v := q.items[q.first]
	q.first, q.size = (q.first+1)%len(q.items), q.size-1
	return v
}

// takeEither prefers urgent, and waits until either queue has an item or ctx is done.
func takeEither[T any](ctx context.Context, urgent, routine *queue[T]) (v T, err error) {
	//tm:atomic
	{
		//lint:ignore SA4006 only one of the blocks takes effect
		v = urgent.take()
	}
	//tm:orelse
	{
		v = routine.take()
	}
	//tm:orelse
	{
		err = tm.RetryContext(ctx)
	}
	return v, err
}

// move waits for an item and for room. No one ever finds the item in neither queue.
//
//tm:atomic
func move[T any](from, to *queue[T]) { to.put(from.take()) }

func main() {
	ctx := context.Background()
	urgent, routine := newQueue[int](4), newQueue[int](4)

	routine.put(1)
	routine.put(2)
	move(routine, urgent)
	routine.put(3)
	for range 3 {
		fmt.Println(takeEither(ctx, urgent, routine))
	}

	const jobs = 1000
	var producers sync.WaitGroup
	for _, q := range []*queue[int]{urgent, routine} {
		producers.Go(func() {
			for job := range jobs {
				q.put(job + 1)
			}
		})
	}
	sum := 0
	for range 2 * jobs {
		job, _ := takeEither(ctx, urgent, routine)
		sum += job
	}
	producers.Wait()
	fmt.Printf("%d jobs from two producers add up to %d\n", 2*jobs, sum)

	ctx, cancel := context.WithTimeout(ctx, 20*time.Millisecond)
	defer cancel()
	_, err := takeEither(ctx, urgent, routine)
	fmt.Println("both queues are empty:", err)
}
