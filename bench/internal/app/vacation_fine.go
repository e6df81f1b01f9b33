//go:build gotm

package app

import (
	"slices"
	"sync"

	"github.com/gotm-dev/gotm/bench/internal/guard"
	"github.com/gotm-dev/gotm/bench/internal/structure"
	"github.com/gotm-dev/gotm/bench/internal/team"
)

// fineVacation locks as a database does. A session holds the lock of each row that
// it names, present or not, until it ends: the customer's first, then the offers'
// in order. A table's own lock is held only to search or reshape its tree.
type fineVacation struct {
	*vacation
	offerTables   [offerKinds]lockedTable[*offer]
	customerTable lockedTable[*customer]
	offerLocks    [offerKinds * tableRows]sync.Mutex
	customerLocks [tableRows]sync.Mutex
}

type lockedTable[V any] struct {
	mu   sync.RWMutex
	tree *structure.Tree[V]
	_    [64]byte
}

func (t *lockedTable[V]) get(id int) (V, bool) {
	t.mu.RLock()
	defer t.mu.RUnlock()
	return t.tree.Get(id)
}

func (t *lockedTable[V]) insert(id int, row V) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.tree.Insert(id, row)
}

func (t *lockedTable[V]) delete(id int) {
	t.mu.Lock()
	defer t.mu.Unlock()
	t.tree.Delete(id)
}

// FineVacationLow is VacationLow with a lock for each object.
func FineVacationLow(scale float64) team.Job { return newFineVacation(scale, lowContention) }

// FineVacationHigh is VacationHigh with a lock for each object.
func FineVacationHigh(scale float64) team.Job { return newFineVacation(scale, highContention) }

func newFineVacation(scale float64, c clients) *fineVacation {
	v := &fineVacation{vacation: newVacation(guard.None, scale, c)}
	for kind := range v.offers {
		v.offerTables[kind].tree = &v.offers[kind]
	}
	v.customerTable.tree = &v.customers
	return v
}

func (v *fineVacation) Run(t *team.Team) {
	t.For(v.sessions, func(_, lo, hi int) {
		var buffer [maxQueries]query
		queries := buffer[:v.queries]
		for i := lo; i < hi; i++ {
			switch action, customerID := v.session(i, queries); action {
			case toBook:
				v.Book(customerID, queries)
			case toCancel:
				v.Cancel(customerID)
			case toChange:
				v.Change(queries)
			}
		}
	})
}

func offerRow(kind, id int) int { return kind*tableRows + id }

// lockOffers locks rows, which may repeat, and returns them for unlockOffers.
func (v *fineVacation) lockOffers(rows []int) []int {
	slices.Sort(rows)
	rows = slices.Compact(rows)
	for _, row := range rows {
		v.offerLocks[row].Lock()
	}
	return rows
}

func (v *fineVacation) unlockOffers(rows []int) {
	for _, row := range rows {
		v.offerLocks[row].Unlock()
	}
}

func appendRows(rows []int, queries []query) []int {
	for _, q := range queries {
		rows = append(rows, offerRow(q.kind, q.id))
	}
	return rows
}

func (v *fineVacation) Book(customerID int, queries []query) {
	v.customerLocks[customerID].Lock()
	defer v.customerLocks[customerID].Unlock()
	defer v.unlockOffers(v.lockOffers(appendRows(make([]int, 0, maxQueries), queries)))

	var best [offerKinds]booking
	for _, q := range queries {
		if o, ok := v.offerTables[q.kind].get(q.id); ok && o.free > 0 && o.price > best[q.kind].price {
			best[q.kind] = booking{q.kind, q.id, o.price}
		}
	}
	c, ok := v.customerTable.get(customerID)
	if !ok {
		c = &customer{}
		v.customerTable.insert(customerID, c)
	}
	for _, b := range best {
		if b.price > 0 {
			o, _ := v.offerTables[b.kind].get(b.id)
			o.free--
			o.used++
			c.bookings = append(c.bookings, b)
		}
	}
}

func (v *fineVacation) Cancel(customerID int) {
	v.customerLocks[customerID].Lock()
	defer v.customerLocks[customerID].Unlock()
	c, ok := v.customerTable.get(customerID)
	if !ok {
		return
	}
	rows := make([]int, 0, 32)
	for _, b := range c.bookings {
		rows = append(rows, offerRow(b.kind, b.id))
	}
	defer v.unlockOffers(v.lockOffers(rows))

	for _, b := range c.bookings {
		o, _ := v.offerTables[b.kind].get(b.id)
		o.free++
		o.used--
	}
	v.customerTable.delete(customerID)
}

func (v *fineVacation) Change(queries []query) {
	defer v.unlockOffers(v.lockOffers(appendRows(make([]int, 0, maxQueries), queries)))

	for _, q := range queries {
		table := &v.offerTables[q.kind]
		switch o, ok := table.get(q.id); {
		case q.price > 0 && ok:
			o.free += stockUnit
			o.price = q.price
		case q.price > 0:
			table.insert(q.id, &offer{free: stockUnit, price: q.price})
		case ok && o.free >= stockUnit:
			if o.free -= stockUnit; o.free+o.used == 0 {
				table.delete(q.id)
			}
		}
	}
}
