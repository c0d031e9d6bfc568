package sweep

import (
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// leastReplicates gives splitting a standard error worth having.
const leastReplicates = 16

// track is one ledger's worth of work: a point's trajectories, or its splitting replicates.
type track struct {
	point store.Point
	split bool
	total int

	issued int           // the first index not yet sent out
	ledger *store.Ledger // open only while the track is in progress
	early  map[int]*flight
}

func tracksOf(m *store.Manifest) (tracks []*track) {
	for _, point := range m.Points {
		tracks = append(tracks, tracksAt(m.Settings, point)...)
	}
	return tracks
}

func tracksAt(s store.Settings, point store.Point) []*track {
	tracks := []*track{{point: point, total: s.Trajectories}}
	if s.Splitting {
		replicates := max(leastReplicates, (s.Trajectories+mc.SplitParticles-1)/mc.SplitParticles)
		tracks = append(tracks, &track{point: point, split: true, total: replicates})
	}
	return tracks
}

// trajectories converts a count of the track's units.
func (t *track) trajectories(count int) int {
	if t.split {
		return count * mc.SplitParticles
	}
	return count
}
