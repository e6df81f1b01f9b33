//go:build gotm

package app

import (
	"fmt"

	"github.com/gotm-dev/gotm/bench/internal/guard"
	"github.com/gotm-dev/gotm/bench/internal/structure"
	"github.com/gotm-dev/gotm/bench/internal/team"
)

// vacation is a travel agency's database: cars, flights, rooms and customers in
// red-black trees. An operation is one client's session.
type vacation struct {
	clients
	sessions int

	guard     guard.Guard
	offers    [offerKinds]structure.Tree[*offer]
	customers structure.Tree[*customer]
}

// clients describes the sessions, and so the contention.
type clients struct {
	queries        int // per session
	ids            int // how many of the rows they ask for
	bookingPercent int // the others cancel a customer or change the offers
}

var (
	lowContention  = clients{queries: 2, ids: tableRows * 90 / 100, bookingPercent: 98}
	highContention = clients{queries: 4, ids: tableRows * 60 / 100, bookingPercent: 90}
)

const (
	offerKinds = 3
	tableRows  = 16384
	maxQueries = 4
	stockUnit  = 100
)

type offer struct{ free, used, price int }

type customer struct{ bookings []booking }

type booking struct{ kind, id, price int }

// A query names an offer. In a change, it has the new price, or 0 to withdraw stock.
type query struct{ kind, id, price int }

// VacationLow returns the travel agency with short sessions spread over most rows.
func VacationLow(kind guard.Kind, scale float64) team.Job {
	return newVacation(kind, scale, lowContention)
}

// VacationHigh returns the travel agency with longer sessions on fewer rows.
func VacationHigh(kind guard.Kind, scale float64) team.Job {
	return newVacation(kind, scale, highContention)
}

func newVacation(kind guard.Kind, scale float64, c clients) *vacation {
	v := &vacation{clients: c, sessions: scaled(65536, scale), guard: guard.Guard{Kind: kind}}
	r := newRand()
	for _, id := range r.Perm(tableRows) {
		for kind := range v.offers {
			v.offers[kind].Insert(id, &offer{free: stockUnit * (1 + r.IntN(5)), price: 50 + 10*r.IntN(5)})
		}
		v.customers.Insert(id, &customer{})
	}
	return v
}

func (v *vacation) Run(t *team.Team) {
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

type action int

const (
	toBook action = iota
	toCancel
	toChange
)

// session fills in the queries of the i-th session, and returns what it does and for whom.
func (c *clients) session(i int, queries []query) (_ action, customerID int) {
	r := team.Rand(i)
	for q := range queries {
		queries[q] = query{kind: r.IntN(offerKinds), id: r.IntN(c.ids), price: r.IntN(2) * (50 + 10*r.IntN(5))}
	}
	switch percentile := r.IntN(100); {
	case percentile < c.bookingPercent:
		return toBook, r.IntN(c.ids)
	case percentile%2 == 0:
		return toCancel, r.IntN(c.ids)
	default:
		return toChange, 0
	}
}

// book reserves the dearest available offer of each kind among the queries.
func (v *vacation) book(customerID int, queries []query) {
	var best [offerKinds]booking
	for _, q := range queries {
		if o, ok := v.offers[q.kind].Get(q.id); ok && o.free > 0 && o.price > best[q.kind].price {
			best[q.kind] = booking{q.kind, q.id, o.price}
		}
	}
	c, ok := v.customers.Get(customerID)
	if !ok {
		c = &customer{}
		v.customers.Insert(customerID, c)
	}
	for _, b := range best {
		if b.price > 0 {
			o, _ := v.offers[b.kind].Get(b.id)
			o.free--
			o.used++
			c.bookings = append(c.bookings, b)
		}
	}
}

// cancel removes a customer and frees what they had booked.
func (v *vacation) cancel(customerID int) {
	c, ok := v.customers.Get(customerID)
	if !ok {
		return
	}
	for _, b := range c.bookings {
		o, _ := v.offers[b.kind].Get(b.id)
		o.free++
		o.used--
	}
	v.customers.Delete(customerID)
}

// change adds or withdraws a unit of stock for each query.
func (v *vacation) change(queries []query) {
	for _, q := range queries {
		table := &v.offers[q.kind]
		switch o, ok := table.Get(q.id); {
		case q.price > 0 && ok:
			o.free += stockUnit
			o.price = q.price
		case q.price > 0:
			table.Insert(q.id, &offer{free: stockUnit, price: q.price})
		case ok && o.free >= stockUnit:
			if o.free -= stockUnit; o.free+o.used == 0 {
				table.Delete(q.id)
			}
		}
	}
}

func (v *vacation) Check() error {
	var booked [offerKinds][tableRows]int
	unmatched := 0
	for _, c := range v.customers.All() {
		for _, b := range c.bookings {
			booked[b.kind][b.id]++
			unmatched++
		}
	}
	if unmatched == 0 {
		return fmt.Errorf("%d sessions booked nothing", v.sessions)
	}
	for kind := range v.offers {
		for id, o := range v.offers[kind].All() {
			if o.used != booked[kind][id] || o.free < 0 || (o.free+o.used)%stockUnit != 0 {
				return fmt.Errorf("offer %d of kind %d is %+v, with %d bookings", id, kind, *o, booked[kind][id])
			}
			unmatched -= o.used
		}
		if err := v.offers[kind].Check(); err != nil {
			return err
		}
	}
	if unmatched != 0 {
		return fmt.Errorf("%d bookings have no offer", unmatched)
	}
	return v.customers.Check()
}

func (v *vacation) Book(customerID int, queries []query) {
	if v.guard.Atomic() {
		//tm:atomic
		v.book(customerID, queries)
		return
	}
	v.guard.Lock()
	v.book(customerID, queries)
	v.guard.Unlock()
}

func (v *vacation) Cancel(customerID int) {
	if v.guard.Atomic() {
		//tm:atomic
		v.cancel(customerID)
		return
	}
	v.guard.Lock()
	v.cancel(customerID)
	v.guard.Unlock()
}

func (v *vacation) Change(queries []query) {
	if v.guard.Atomic() {
		//tm:atomic
		v.change(queries)
		return
	}
	v.guard.Lock()
	v.change(queries)
	v.guard.Unlock()
}
