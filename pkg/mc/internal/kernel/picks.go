package kernel

import (
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// picker takes the readings of a rollout whose sampler lists the few sensors that each lane reads.
type picker struct {
	*Rollout
	// fetch is the kernel's part: it sets values to the picked states of the panel x.
	fetch  func(values []float64, picks []simd.Pick, x []float64)
	picks  []simd.Pick
	values []float64
}

// read returns the sensors that a panel's lanes read, and their readings, not yet divided by p.
func (p *picker) read(panel int) (picks []simd.Pick, values []float64) {
	p.picks = p.sampler.Pick(&p.draws[panel], p.picks[:0])
	p.values = slices.Grow(p.values, len(p.picks))
	picks, values = p.picks, p.values[:len(p.picks)]
	p.fetch(values, picks, p.state(panel))
	if p.sensorNoise != nil {
		p.sensorNoise.addToPicks(values, picks, panel)
	}
	return picks, values
}

// gain returns an applyGain that adds up K·eᵢ·xᵢ/pᵢ over each lane's readings.
func (p *picker) gain() func() {
	weighted := p.feedback.packed.bySensor.Clone() // diag(1/p)·Kᵀ
	for i, chance := range p.sampler.P {
		linalg.Scale(weighted.Data[weighted.Ptr[i]:weighted.Ptr[i+1]], 1/chance)
	}
	return func() {
		for panel := range p.Panels() {
			picks, values := p.read(panel)
			u := p.Input(panel)
			clear(u)
			if p.Inputs == 1 {
				addToOneInput((*[lanes]float64)(u), weighted.Data, picks, values)
			} else {
				addToInputs(u, weighted, picks, values)
			}
		}
	}
}

func addToOneInput(u *[lanes]float64, weights []float64, picks []simd.Pick, values []float64) {
	values = values[:len(picks)]
	for i, pick := range picks {
		u[uint32(pick.Lane)%lanes] += float64(weights[pick.Sensor] * values[i])
	}
}

func addToInputs(u []float64, bySensor *linalg.Matrix, picks []simd.Pick, values []float64) {
	ptr, idx, weights := bySensor.Ptr, bySensor.Idx, bySensor.Data
	for i, pick := range picks {
		for k := ptr[pick.Sensor]; k < ptr[pick.Sensor+1]; k++ {
			u[idx[k]*lanes+pick.Lane] += float64(weights[k] * values[i])
		}
	}
}
