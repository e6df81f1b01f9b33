// Package suite runs the tests that need real transactions.
//
// Each directory of testdata/suite is a topic: a package of tests that only gotm
// can build. A plain go test here builds gotm, builds every topic with it, and
// runs each under many GOTM settings and under the race detector. It also runs
// the examples.
//
//	go test ./internal/suite
//	go test ./internal/suite -topics=compose -run=TestTopics/compose/rerun
//	go run ./cmd/gotm test ./testdata/suite/compose
package suite
