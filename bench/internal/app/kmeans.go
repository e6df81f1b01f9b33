//go:build gotm

package app

import (
	"fmt"
	"math"

	"github.com/gotm-dev/gotm/bench/internal/guard"
	"github.com/gotm-dev/gotm/bench/internal/team"
)

// kmeans clusters points. An operation finds a point's nearest center, and then,
// in a critical section, adds the point to that cluster's sum.
type kmeans struct {
	points     [][]float64 // whole numbers, so that sums are exact in any order
	centers    [][]float64
	membership []int

	guard    guard.Guard
	clusters []cluster
}

type cluster struct {
	size int
	sum  []float64
}

const (
	dimensions   = 16
	clusterCount = 15
	kmeansRounds = 4
)

// KMeans returns the clustering of points scattered about a few centers.
func KMeans(kind guard.Kind, scale float64) team.Job { return newKMeans(kind, scale) }

func newKMeans(kind guard.Kind, scale float64) *kmeans {
	n := clusterCount + scaled(65536, scale)
	k := &kmeans{guard: guard.Guard{Kind: kind}, membership: make([]int, n), clusters: newClusters()}
	r := newRand()
	for range n {
		point, origin := make([]float64, dimensions), team.Rand(r.IntN(clusterCount))
		for d := range point {
			point[d] = float64(origin.IntN(1000) + r.IntN(400))
		}
		k.points = append(k.points, point)
	}
	for _, point := range k.points[:clusterCount] {
		k.centers = append(k.centers, append([]float64(nil), point...))
	}
	return k
}

func newClusters() []cluster {
	clusters := make([]cluster, clusterCount)
	for i := range clusters {
		clusters[i].sum = make([]float64, dimensions)
	}
	return clusters
}

func (k *kmeans) Run(t *team.Team) {
	for range kmeansRounds {
		k.moveCenters()
		t.For(len(k.points), func(_, lo, hi int) {
			for i := lo; i < hi; i++ {
				nearest := k.nearest(k.points[i])
				k.membership[i] = nearest
				k.Add(&k.clusters[nearest], k.points[i])
			}
		})
	}
}

// moveCenters puts each center at its cluster's mean, and empties the clusters.
func (k *kmeans) moveCenters() {
	for i, c := range k.clusters {
		if c.size > 0 {
			for d, sum := range c.sum {
				k.centers[i][d] = sum / float64(c.size)
			}
		}
	}
	k.clusters = newClusters()
}

func (k *kmeans) nearest(point []float64) int {
	best, least := 0, math.Inf(1)
	for i, center := range k.centers {
		distance := 0.0
		for d, x := range point {
			distance += (x - center[d]) * (x - center[d])
		}
		if distance < least {
			best, least = i, distance
		}
	}
	return best
}

func (c *cluster) add(point []float64) {
	c.size++
	for d, x := range point {
		c.sum[d] += x
	}
}

func (k *kmeans) Check() error {
	want := newClusters()
	for i, point := range k.points {
		want[k.membership[i]].add(point)
	}
	for i, c := range k.clusters {
		if c.size != want[i].size || [dimensions]float64(c.sum) != [dimensions]float64(want[i].sum) {
			return fmt.Errorf("cluster %d is %v, want %v", i, c, want[i])
		}
	}
	return nil
}

func (k *kmeans) Add(c *cluster, point []float64) {
	if k.guard.Atomic() {
		//tm:atomic
		c.add(point)
		return
	}
	k.guard.Lock()
	c.add(point)
	k.guard.Unlock()
}
