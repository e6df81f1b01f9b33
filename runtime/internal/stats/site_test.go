package stats

import "testing"

func TestSitesKeepWhatAClosedLedgerHasBooked(t *testing.T) {
	var counters Counters
	first, second, ledger := NewSite("first", ""), NewSite("second", ""), NewLedger(&counters)
	for _, site := range []*Site{first, second, first} {
		ledger.Turn(site)
		counters.Add(Commits)
	}
	ledger.Close()
	counters.Add(Commits)
	if all := ReadSites(); all[first][Commits] != 2 || all[second][Commits] != 1 {
		t.Errorf("the sites have %d and %d commits, want 2 and 1", all[first][Commits], all[second][Commits])
	}
}
