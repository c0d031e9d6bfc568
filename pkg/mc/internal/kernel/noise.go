package kernel

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/simd"
)

// noise is a model's noise, with the weights of the cost that it gives a meaning to.
type noise struct {
	// process·2^exponent is G in the kernel's coordinates, or nil. The reduced kernel keeps only its leading rows.
	process  *linalg.Matrix
	exponent int
	sensor   float64 // the deviation of a reading
	q, r     weight
}

func newNoise(p *Problem) *noise {
	if !p.Loop.Noisy {
		return nil
	}
	n := &noise{sensor: p.SensorNoise, q: newWeight(p.Q), r: newWeight(p.R)}
	if p.G != nil {
		n.process = p.G.Clone()
		n.exponent = rescale(n.process.Data)
	}
	return n
}

func (m *Model) hasProcessNoise() bool { return m.noise != nil && m.noise.process != nil }
func (m *Model) hasSensorNoise() bool  { return m.noise != nil && m.noise.sensor > 0 }

// source is Gaussian noise for the lanes of a group. The noise has one power of two and each lane's state has another,
// so the two must be brought to a common unit before they are added.
type source struct {
	streams []simd.Streams // of each panel
	// noise and state hold the factors that bring the two to a common unit.
	noise, state simd.Units
}

func newSource(panels, exponent int) *source {
	count := panels * lanes
	return &source{
		streams: make([]simd.Streams, panels),
		noise: simd.Units{Sizes: linalg.Ones(count), Exponents: slices.Repeat([]float64{float64(exponent)}, count),
			Factors: simd.Aligned(count)},
		state: simd.Units{Factors: simd.Aligned(count)},
	}
}

// start keys each lane by its trajectory and not by the probabilities, so that every point of a sweep meets the same
// noise.
func (s *source) start(seed uint64, purpose sampling.Purpose, trajectories []int) {
	for l, trajectory := range trajectories {
		s.streams[l/lanes].Set(l%lanes, sampling.NewStream(sampling.Mix(seed), purpose, trajectory))
	}
}

// align sets common to the unit in which each lane's state and its noise can be added. The state must be normalised.
func (s *source) align(common []float64, g *Group) {
	s.state.Sizes, s.state.Exponents = g.Norms.Squares, g.Norms.Exponents
	simd.Align(common[:g.Panels()*lanes], &s.state, &s.noise, 1)
}

// add sets rows of y to those of a panel's state plus its noise, in the common unit.
func (s *source) add(y, state, noise []float64, panel, rows int) {
	simd.Blend(y, state, s.state.Factors[panel*lanes:], noise, s.noise.Factors[panel*lanes:], rows)
}

// processNoise is the Gw of a group.
type processNoise struct {
	source *source
	w, gw  []float64 // of one panel
}

func newProcessNoise(g *Group) *processNoise {
	n := g.Model.noise
	return &processNoise{
		source: newSource(g.Panels(), n.exponent),
		w:      simd.Aligned(simd.PairedRows(n.process.Cols) * lanes),
		gw:     simd.Aligned(g.Model.dynamics.Rows * lanes),
	}
}

// disturb adds Gw to the next states. They are already normalised, so that the
// noise is not lost where a huge state has just cancelled to nothing.
func (n *processNoise) disturb(g *Group) {
	m := g.Model
	n.source.align(g.Norms.Exponents, g)
	for p := range g.Panels() {
		simd.Gaussians(n.w, &n.source.streams[p], m.noise.process.Cols, 1)
		m.packed.process.apply(n.gw, n.w, m.noise.process.Rows, m.noise.process.Cols)
		next := g.next.At(p, g.Inputs)
		n.source.add(next, next, n.gw, p, g.live)
		g.normalise(next, p)
	}
}

// sensorNoise is the v in a group's readings. They, and so u, are in the unit of
// the larger of x and v, which the group holds in InputExponents.
type sensorNoise struct {
	source   *source
	fraction float64   // of the deviation, in the source's unit
	v        []float64 // for a chunk of one panel's sensors
	picked   []float64

	state, input simd.Units
}

func newSensorNoise(g *Group) *sensorNoise {
	fraction, exponent := math.Frexp(g.Model.noise.sensor)
	count := g.Panels() * lanes
	return &sensorNoise{
		source: newSource(g.Panels(), exponent), fraction: fraction, v: simd.Aligned(sensorChunk * lanes),
		state: simd.Units{Sizes: simd.Aligned(count), Exponents: g.Norms.Exponents, Factors: simd.Aligned(count)},
		input: simd.Units{Sizes: simd.Aligned(count), Exponents: g.InputExponents, Factors: simd.Aligned(count)},
	}
}

// chooseUnits sets the power of two of each lane's readings, and so of its u. It comes before a step's readings.
func (n *sensorNoise) chooseUnits(g *Group) {
	n.source.align(g.InputExponents, g)
	copy(n.state.Sizes, g.Norms.Squares) // Measuring may replace them with those of the outputs.
}

// addToPicks draws only for the sensors that are read.
func (n *sensorNoise) addToPicks(values []float64, picks []simd.Pick, panel int) {
	n.picked = simd.PickedGaussians(n.picked, &n.source.streams[panel], picks, n.fraction)
	forState, forNoise := n.source.state.Factors[panel*lanes:], n.source.noise.Factors[panel*lanes:]
	for i, pick := range picks {
		values[i] = float64(values[i]*forState[pick.Lane]) + float64(n.picked[i]*forNoise[pick.Lane])
	}
}

// addToChunk draws for each of up to sensorChunk rows, read or not.
func (n *sensorNoise) addToChunk(readings []float64, panel, rows int) {
	simd.Gaussians(n.v, &n.source.streams[panel], rows, n.fraction)
	n.source.add(readings, readings, n.v, panel, rows)
}

// joinUnits brings x to the unit of u, so that one product can take both. A lane
// whose u is zero keeps its own, however far below the noise its state has fallen.
func (n *sensorNoise) joinUnits(g *Group) {
	for p := range g.Panels() {
		simd.Squares(n.input.Sizes[p*lanes:], g.Input(p), g.Inputs)
	}
	simd.Align(g.Norms.Exponents[:g.Panels()*lanes], &n.state, &n.input, 1)
	g.scale(n.state.Factors)
}
