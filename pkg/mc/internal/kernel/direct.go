package kernel

import (
	"github.com/fewstates/fewstates/internal/loop"
	"github.com/fewstates/fewstates/internal/simd"
	"github.com/fewstates/fewstates/internal/wire"
)

// direct holds x in the plant's own states, and multiplies by [B A] at every step. It is accurate in any units.
// The columns and the deflated kernel embed it, and replace only a part of its step.
type direct struct{ *Model }

func (direct) name() string  { return Direct }
func (direct) heldRows() int { return 0 }

func (k direct) groupLanes() int {
	const (
		tinyRows  = 16  // Up to here a panel's step is shorter than the calls around it.
		largeRows = 128 // Beyond this one panel and its successor fill the first-level cache.
	)
	switch rows := k.dynamics.Cols; {
	case rows <= tinyRows:
		return 16 * lanes
	case k.dynamics.IsSparse() && rows > largeRows:
		return lanes
	}
	return usualLanes
}

func (k direct) stepCost(f *feedback, s *loop.Sampler) float64 {
	return k.directCost(productCost(k.dynamics.Matrix), f.gain, s)
}

func (direct) pack(*feedback) {}

// sensorRow is among the states themselves, unless the readings are first copied to have noise added.
func (k direct) sensorRow(f *feedback, sensor int) int {
	if k.hasSensorNoise() {
		return sensor
	}
	return f.sensors.states[sensor]
}

func (k direct) equip(r *Rollout) {
	if r.sampler.Picks() {
		r.applyGain = k.picker(r).gain()
	} else {
		r.applyGain = k.gainOnMasks(r)
	}
}

func (direct) picker(r *Rollout) *picker {
	states := r.feedback.sensors.states
	return &picker{Rollout: r, fetch: func(values []float64, picks []simd.Pick, x []float64) {
		for i, pick := range picks {
			values[i] = x[states[pick.Sensor]*lanes+int(pick.Lane)]
		}
	}}
}

// gainOnMasks returns an applyGain for probabilities at which some lane reads nearly every sensor anyway. The readings
// that a lane drops are zero, and K multiplies them all.
func (k direct) gainOnMasks(r *Rollout) func() {
	gain, dense := r.feedback.gain, r.feedback.packed.gain
	masked := simd.NewPanels(gain.Cols, r.Panels())
	return func() {
		for p := range r.Panels() {
			readings := masked.At(p, 0)
			k.readMasked(r, readings, p)
			if dense == nil {
				simd.Sparse(r.Input(p), readings, gain.Data, gain.Idx, gain.Ptr)
			}
		}
		if dense != nil {
			masked.Count = r.Panels()
			dense.Mul(r.X, masked, simd.Span{To: r.Inputs}, simd.Span{To: gain.Cols}, false)
		}
	}
}

// readMasked sets readings to a panel's C(x + v).
func (direct) readMasked(r *Rollout, readings []float64, panel int) {
	source, states := r.state(panel), r.feedback.sensors.states
	if r.sensorNoise != nil {
		for i, state := range states {
			copy(readings[i*lanes:], source[state*lanes:][:lanes])
		}
		for from := 0; from < len(states); from += sensorChunk {
			r.sensorNoise.addToChunk(readings[from*lanes:], panel, min(sensorChunk, len(states)-from))
		}
		source = readings
	}
	r.sampler.Mask(&r.draws[panel], readings, source, simd.Span{To: len(states)})
}

func (k direct) tracker(g *Group) Tracker {
	return func(visit func(int, simd.Panels)) {
		for t, state := range k.Track {
			visit(t, g.X.From(g.Inputs+state))
		}
	}
}

func (k direct) statePeaks(g *Group, state int) func(heights []float64) {
	first, count := state, 1
	if state == AllStates {
		first, count = 0, k.Outputs
	}
	return func(heights []float64) { simd.RaisePeaks(heights, g.X.From(g.Inputs+first), count, g.Norms.Exponents) }
}

func (direct) addTo(*encoding) {}

func (k direct) requireConsistent(r *wire.Reader) {
	random := len(k.start) == 0 && k.std > 0 && k.std <= LargestSize
	r.Require(len(k.start) == k.States || random)
	r.Require(k.noise == nil || k.noise.fits(k.States, k.Outputs, k.Inputs()))
}
