//go:build gotm

package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"sync/atomic"
)

var ErrFull = errors.New("full")

type Queue struct {
	jobs      []string
	limit     int
	submitted atomic.Int64
	wake      chan struct{}
}

//tm:atomic(rollback)
func (q *Queue) Submit(job string) error {
	q.jobs = append(q.jobs, job)
	q.submitted.Add(1)
	log.Printf("queued %s", job)
	select {
	case q.wake <- struct{}{}:
	default:
	}
	if len(q.jobs) > q.limit {
		return ErrFull // nothing is counted, logged or sent
	}
	return nil
}

func ExampleQueue_Submit() {
	defer log.SetOutput(log.Writer())
	defer log.SetFlags(log.Flags())
	log.SetOutput(os.Stdout)
	log.SetFlags(0)
	q := &Queue{limit: 1, wake: make(chan struct{}, 2)}
	first, second := q.Submit("a"), q.Submit("b")
	fmt.Println(first, second, q.submitted.Load(), len(q.wake))
	// Output:
	// queued a
	// <nil> full 1 1
}
