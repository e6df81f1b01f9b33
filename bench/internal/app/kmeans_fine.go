//go:build gotm

package app

import (
	"sync"

	"github.com/gotm-dev/gotm/bench/internal/guard"
	"github.com/gotm-dev/gotm/bench/internal/team"
)

// fineKMeans has a lock for each cluster.
type fineKMeans struct {
	*kmeans
	locks [clusterCount]struct {
		_ [56]byte
		sync.Mutex
	}
}

// FineKMeans is KMeans with a lock for each object.
func FineKMeans(scale float64) team.Job { return &fineKMeans{kmeans: newKMeans(guard.None, scale)} }

func (k *fineKMeans) Run(t *team.Team) {
	for range kmeansRounds {
		k.moveCenters()
		t.For(len(k.points), func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				nearest := k.nearest(k.points[i])
				k.membership[i] = nearest
				k.locks[nearest].Lock()
				k.clusters[nearest].add(k.points[i])
				k.locks[nearest].Unlock()
			}
		})
	}
}
