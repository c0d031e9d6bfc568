package system

import (
	"slices"

	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/pkg/design"
	"github.com/fewstates/fewstates/pkg/mc"
	"github.com/fewstates/fewstates/pkg/store"
)

// LoopOf returns the features of the loop that a run simulates.
func LoopOf(m *store.Manifest) loop.Loop {
	s := &m.Settings
	return loop.Loop{
		Sensing: s.Sensing, Persistence: s.Persistence, Groups: m.Design.Groups, Limits: s.Limit,
		Noisy: s.Noise > 0 || s.SensorNoise > 0, Observer: s.Observer,
	}
}

// Record is the reverse of LoopOf, for the features that a design's options do not hold.
func Record(l loop.Loop, s *store.Settings) {
	s.Sensing, s.Persistence, s.Limit = l.Name(), l.Persistence, l.Limits
}

// SpecOf returns a spec that has a loop's features, and nothing else yet.
func SpecOf(l loop.Loop) mc.Spec {
	return mc.Spec{Sensing: l.Sensing, Persistence: l.Persistence, Groups: l.Groups, Limits: l.Limits}
}

// LawOf returns the law that a design is for.
func LawOf(d *design.Summary) sampling.Law {
	return sampling.Law{Budget: d.Sensing == loop.Budget, Groups: d.Groups}
}

// RecordingOf returns the steps that a run records.
func RecordingOf(s store.Settings) sampling.Recording {
	return sampling.Recording{Steps: s.Steps, Every: s.RecordEvery}
}

// DesignAt returns a run's design, with the spectral radius of a point's own gain if it has one.
func DesignAt(m *store.Manifest, point store.Point) design.Summary {
	own := m.Design
	if m.Gains != nil {
		own.RhoClosed = m.Gains[point.Index].RhoClosed
	}
	return own
}

// ScalesProfile reports whether a run's points are multiples of one designed set of probabilities.
func ScalesProfile(adaptive bool, method design.Method) bool {
	return adaptive && method != design.Cost
}

// Certain reports whether each state is read always or never.
func Certain(p []float64) bool {
	return !slices.ContainsFunc(p, func(v float64) bool { return v > 0 && v < 1 })
}
