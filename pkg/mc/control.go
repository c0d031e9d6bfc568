package mc

import (
	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

// controller sets a group's inputs from its readings.
type controller struct {
	group     *group
	senser    *senser
	applyGain func()
	weighted  *linalg.Matrix // diag(1/p)·Kᵀ, for picked readings
}

func newController(g *group, s *senser) *controller {
	c := &controller{group: g, senser: s}
	switch {
	case s.law.picks():
		c.applyGain = c.gainOnPicks
		c.weighted = s.feedback.packed.bySensor.Clone()
		for i, p := range s.law.p {
			linalg.Scale(c.weighted.Data[c.weighted.Ptr[i]:c.weighted.Ptr[i+1]], 1/p)
		}
	case g.model.kernel == Direct:
		c.applyGain = c.gainOnMask
	case g.model.readsExactly(s.law):
		c.applyGain = c.gainOnAll
	default:
		c.applyGain = c.gainOnChunks
	}
	return c
}

// control sets u = KCx in every lane, within its limits. Every kernel holds u in the plant's own inputs, in the units of inputExponents.
func (c *controller) control() {
	g := c.group
	if g.sensorNoise != nil {
		g.sensorNoise.chooseUnits(g)
	} else if g.limiter != nil {
		copy(g.inputExponents, g.norms.Exponents)
	}
	c.applyGain()
	if g.limiter != nil {
		g.limiter.clip()
	}
}

// readsExactly reports whether the readings are the sensed states themselves.
func (m *Model) readsExactly(l *law) bool { return l.certain() && !m.hasSensorNoise() }

// gainOnPicks adds up K·eᵢ·xᵢ/pᵢ over each lane's few sampled states.
func (c *controller) gainOnPicks() {
	for p := range c.group.panels() {
		picks, values := c.senser.readPicked(p)
		u := c.group.input(p)
		clear(u)
		if c.group.inputs == 1 {
			addToOneInput((*[lanes]float64)(u), c.weighted.Data, picks, values)
		} else {
			addToInputs(u, c.weighted, picks, values)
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

// gainOnMask is for probabilities at which some lane reads nearly every sensor
// anyway: the readings that a lane drops are zero, and K multiplies them all.
func (c *controller) gainOnMask() {
	g, gain, dense := c.group, c.senser.feedback.gain, c.senser.feedback.packed.gain
	for p := range g.panels() {
		readings := c.senser.readMasked(p)
		if dense == nil {
			simd.Sparse(g.input(p), readings, gain.Data, gain.Idx, gain.Ptr)
		}
	}
	if dense != nil {
		readings := c.senser.masked
		readings.Count = g.panels()
		dense.Mul(g.x, readings, simd.Span{To: g.inputs}, simd.Span{To: gain.Cols}, false)
	}
}

// gainOnChunks is gainOnMask for the reduced kernel. With no sensor, one empty chunk clears u.
func (c *controller) gainOnChunks() {
	g, gain := c.group, c.senser.feedback.packed.gain
	for p := range g.panels() {
		for from := 0; from == 0 || from < gain.Cols; from += sensorChunk {
			chunk := simd.Span{From: from, To: min(from+sensorChunk, gain.Cols)}
			gain.Mul(onePanel(g.input(p)), c.senser.readChunk(p, chunk), simd.Span{To: g.inputs}, chunk, from > 0)
		}
	}
}

// gainOnAll is u = (KV)·z, which rebuilds no state.
func (c *controller) gainOnAll() {
	g := c.group
	for p := range g.panels() {
		c.senser.feedback.packed.full.Mul(onePanel(g.input(p)), c.senser.readAll(p), simd.Span{To: g.inputs}, simd.Span{To: g.live}, false)
	}
}
