package kernel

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
	fingerprint Fingerprint // of the loop with this gain
	sensors     *sensorSet
	gain        *linalg.Matrix // K's columns at the sensors
	// scale is the only one that the gain serves, and profile then holds the probabilities themselves.
	// Under AnyScale they are profile times the scale that is run.
	scale   float64
	profile []float64

	packOnce sync.Once
	packed   packedGain
	columns  packedColumns
}

// Gain is a gain as it is given, with a probability or a profile for each state.
type Gain struct {
	Scale   float64
	K       *linalg.Matrix
	Profile []float64
}

// AnyScale is the Scale of a gain that serves them all.
const AnyScale = 0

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

// setFeedback takes the problem's one gain, or its gain for each scale.
func (m *Model) setFeedback(p *Problem) {
	fingerprintWith := p.fingerprints()
	if one := p.Gains[0]; one.Scale == AnyScale {
		m.common = newFeedback(one.K, one.Profile, one.K.UsedColumns())
		m.common.fingerprint = fingerprintWith(one.K)
		return
	}
	readByAny := make([]bool, m.States)
	for _, gain := range p.Gains {
		read := make([]bool, m.States)
		for i, chance := range gain.Profile {
			read[i] = chance > 0
			readByAny[i] = readByAny[i] || read[i]
		}
		f := newFeedback(gain.K, gain.Profile, read)
		f.scale, f.fingerprint = gain.Scale, fingerprintWith(gain.K)
		m.gains = append(m.gains, f)
	}
	m.common = newFeedback(linalg.FromEntries(p.B.Cols, m.States, nil), linalg.Ones(m.States), readByAny)
}

// shareSensors gives each scale's gain its rows of V, from those of the common sensors.
func (m *Model) shareSensors() {
	all := m.common.sensors
	for _, f := range m.gains {
		own := f.sensors
		switch {
		case slices.Equal(own.states, all.states):
			f.sensors = all
		case all.rows != nil:
			own.rows = linalg.New(len(own.states), all.rows.Cols)
			for i, state := range own.states {
				row, _ := slices.BinarySearch(all.states, state)
				copy(own.rows.Row(i), all.rows.Row(row))
			}
		}
	}
}

// feedbacks returns the gains that can be run: that of each scale, or else the common one.
func (m *Model) feedbacks() []*feedback {
	if len(m.gains) > 0 {
		return m.gains
	}
	return []*feedback{m.common}
}

// Serves reports whether the model has a gain for a scale.
func (m *Model) Serves(scale float64) bool { return m.feedbackAt(scale) != nil }

// feedbackAt returns nil if the model has no gain for the scale.
func (m *Model) feedbackAt(scale float64) *feedback {
	for _, f := range m.feedbacks() {
		if f.scale == AnyScale || f.scale == scale {
			return f
		}
	}
	return nil
}

// probabilities returns each sensor's probability at a scale.
func (f *feedback) probabilities(scale float64) []float64 {
	p := slices.Clone(f.profile)
	if f.scale == AnyScale {
		for i, v := range p {
			p[i] = sampling.AtScale(scale, v)
		}
	}
	return p
}

// Probabilities returns each state's probability at a scale, or nil if the model has no gain for it.
func (m *Model) Probabilities(scale float64) []float64 {
	f := m.feedbackAt(scale)
	if f == nil {
		return nil
	}
	p := make([]float64, m.States)
	for i, v := range f.probabilities(scale) {
		p[f.sensors.states[i]] = v
	}
	return p
}

// CheckScale returns an error unless a scale, or a probability, can be computed with.
func CheckScale(scale float64) error {
	if !(scale >= sampling.Smallest) || math.IsInf(scale, 0) {
		return fmt.Errorf("the probability or scale is %v, but it must be finite and at least %g", scale, sampling.Smallest)
	}
	return nil
}
