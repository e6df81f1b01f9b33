// Package suite runs the tests that need real transactions.
//
// Each directory of testdata/suite is a topic: a package of tests that only gotm
// can build. A plain go test here builds gotm, builds every topic with it, and
// runs each under every engine, with the race detector and without, and under
// other GOTM settings; see matrix in topics_test.go. It also runs the examples.
//
//	go test ./internal/suite
//	go test ./internal/suite -topics=compose -run=TestTopics/compose/rerun
//	go run ./cmd/gotm test ./testdata/suite/compose
package suite
