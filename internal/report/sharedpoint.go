package report

import (
	"cmp"
	"maps"
	"slices"

	"github.com/fewstates/fewstates/internal/answer"
	"github.com/fewstates/fewstates/internal/show"
	"github.com/fewstates/fewstates/pkg/store"
)

// sharedPoint is a value of --p or of --scale that every case of a study has. Their costs and failures are compared there.
// The zero value means that they have none in common.
type sharedPoint struct {
	value   float64
	isScale bool
}

func (s sharedPoint) String() string {
	if s.isScale {
		return "scale " + show.Short(s.value)
	}
	return "p = " + show.Threshold(&s.value)
}

func asShared(m *store.Manifest, point store.Point) sharedPoint {
	if m.Settings.Adaptive && len(m.Gains) == 0 {
		return sharedPoint{point.Scale, true}
	}
	return sharedPoint{point.P, false}
}

// sharedPointOf returns the lowest point that all the cases have and that is clear of every design's edge of
// stability, where the cost has no bound. Failing that, it is the highest that they all have.
func sharedPointOf(stored *store.Study) (chosen sharedPoint) {
	var common []sharedPoint
	least, first := 0.0, true
	for _, c := range stored.Cases {
		run, err := store.Open(stored.CaseDir(c))
		if c.Error != "" || err != nil { // The report lists it as absent.
			continue
		}
		own := map[sharedPoint]bool{}
		for _, point := range run.Points {
			own[asShared(&run.Manifest, point)] = true
		}
		if first {
			common, first = slices.Collect(maps.Keys(own)), false
		}
		common = slices.DeleteFunc(common, func(s sharedPoint) bool { return !own[s] })
		least = max(least, answer.ClearOfEdge(&run.Manifest))
	}
	slices.SortFunc(common, func(a, b sharedPoint) int { return cmp.Compare(a.value, b.value) })
	for _, chosen = range common {
		if chosen.value >= least {
			break
		}
	}
	return chosen
}
