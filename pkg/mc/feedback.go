package mc

import (
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
)

// feedback is a gain with its sensors: the part of a model that may differ from one scale to the next.
type feedback struct {
	loop    fingerprint
	sensors *sensorSet
	gain    *linalg.Matrix // K's columns at the sensors
	// scale is the only one that it serves, and profile is then the probabilities themselves. It may be anyScale.
	scale   float64
	profile []float64

	packOnce sync.Once
	packed   packedGain
	columns  packedColumns
}

const anyScale = 0

// sensorSet is the states that may be read. Gains that read the same ones share it.
type sensorSet struct {
	states []int
	rows   *linalg.Matrix // of V, for the reduced kernel

	packOnce sync.Once
	packed   packedSensors
}

// newFeedback makes a sensor of each state that is read, which must include those that k uses.
func newFeedback(k *linalg.Matrix, profile []float64, read []bool) *feedback {
	f, sensor := &feedback{sensors: new(sensorSet)}, make([]int32, k.Cols)
	for i := range read {
		if read[i] {
			sensor[i] = int32(len(f.profile))
			f.sensors.states = append(f.sensors.states, i)
			f.profile = append(f.profile, profile[i])
		}
	}
	var entries []linalg.Entry
	k.DoNonZero(func(i, j int, v float64) {
		entries = append(entries, linalg.Entry{Row: int32(i), Col: sensor[j], Value: v})
	})
	f.gain = linalg.FromEntries(k.Rows, len(f.profile), entries).Compact()
	return f
}

// setFeedback takes the spec's one gain, or its gain for each scale.
func (m *Model) setFeedback(spec *Spec, in *matrices) {
	loopWith := loopFingerprints(spec, in)
	if in.k != nil {
		m.common = newFeedback(in.k, spec.Profile, in.k.UsedColumns())
		m.common.loop = loopWith(in.k)
		return
	}
	readByAny := make([]bool, m.states)
	for g, gain := range spec.Gains {
		read := make([]bool, m.states)
		for i, p := range gain.Probabilities {
			read[i] = p > 0
			readByAny[i] = readByAny[i] || read[i]
		}
		f := newFeedback(in.gains[g], gain.Probabilities, read)
		f.scale = gain.Scale
		f.loop = loopWith(in.gains[g])
		m.gains = append(m.gains, f)
	}
	m.common = newFeedback(linalg.FromEntries(in.b.Cols, m.states, nil), linalg.Ones(m.states), readByAny)
}

// shareSensors gives each scale's gain its rows of V, from those of the common sensors.
func (m *Model) shareSensors() {
	all := m.common.sensors
	for _, f := range m.gains {
		own := f.sensors
		switch {
		case slices.Equal(own.states, all.states):
			f.sensors = all
		case m.kernel == Reduced:
			own.rows = linalg.New(len(own.states), all.rows.Cols)
			for i, state := range own.states {
				row, _ := slices.BinarySearch(all.states, state)
				copy(own.rows.Row(i), all.rows.Row(row))
			}
		}
	}
}

// feedbacks returns those that can be run.
func (m *Model) feedbacks() []*feedback {
	if len(m.gains) > 0 {
		return m.gains
	}
	return []*feedback{m.common}
}

// feedbackAt returns nil if the model has no gain for the scale.
func (m *Model) feedbackAt(scale float64) *feedback {
	for _, f := range m.feedbacks() {
		if f.scale == anyScale || f.scale == scale {
			return f
		}
	}
	return nil
}

// runnable is feedbackAt for a scale that has yet to be checked.
func (m *Model) runnable(scale float64) (*feedback, error) {
	if err := checkScale(scale); err != nil {
		return nil, err
	}
	f := m.feedbackAt(scale)
	if f == nil {
		return nil, fmt.Errorf("the model has a gain for each of its scales, and %v is not one of them", scale)
	}
	return f, nil
}

// lawful is runnable for a scale that is about to be run, whose probabilities must suit the sensing law.
func (m *Model) lawful(scale float64) (*feedback, error) {
	f, err := m.runnable(scale)
	if err != nil || m.sensing.law.Independent() {
		return f, err
	}
	return f, m.sensing.law.Check(m.Probabilities(scale))
}

// probabilities returns each sensor's at a scale.
func (f *feedback) probabilities(scale float64) []float64 {
	p := slices.Clone(f.profile)
	if f.scale == anyScale {
		for i, v := range p {
			p[i] = sampling.AtScale(scale, v)
		}
	}
	return p
}

// Probabilities returns each state's probability at a scale, or nil if Spec.Gains has none for it.
func (m *Model) Probabilities(scale float64) []float64 {
	f := m.feedbackAt(scale)
	if f == nil {
		return nil
	}
	p := make([]float64, m.states)
	for i, v := range f.probabilities(scale) {
		p[f.sensors.states[i]] = v
	}
	return p
}

// smallestProbability keeps 1/p times an entry of BK, squared, finite.
const smallestProbability = 1e-50

func checkScale(scale float64) error {
	if !(scale >= smallestProbability) || math.IsInf(scale, 0) {
		return fmt.Errorf("the probability or scale is %v, but it must be finite and at least %g", scale, smallestProbability)
	}
	return nil
}
