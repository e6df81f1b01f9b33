package lsa

import "github.com/gotm-dev/gotm/internal/base/mem"

// commitTime is locking=ctl: both lock and change memory at the commit.
type commitTime struct{ writeBack }

func (commitTime) store(*Txn, *mem.Word) bool { return true }

func (commitTime) prepare(t *Txn, buffer *mem.Log) bool {
	for i := range buffer.Words {
		if !t.lock(&buffer.Words[i]) {
			return false
		}
	}
	return true
}
