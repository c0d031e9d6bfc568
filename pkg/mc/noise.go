package mc

import (
	"math"
	"slices"

	"github.com/fewstates/fewstates/internal/linalg"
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

func newNoise(spec *Spec, in *matrices) *noise {
	if !spec.noisy(in) {
		return nil
	}
	n := &noise{sensor: spec.SensorNoise, q: newWeight(in.q), r: newWeight(in.r)}
	if in.g != nil {
		n.process = in.g.Clone()
		n.exponent = rescale(n.process.Data)
	}
	return n
}

func (m *Model) hasProcessNoise() bool { return m.noise != nil && m.noise.process != nil }
func (m *Model) hasSensorNoise() bool  { return m.noise != nil && m.noise.sensor > 0 }

// source is Gaussian noise for the lanes of a group. It has a size of its own, while each lane has its scale.
type source struct {
	streams []simd.Streams // of each panel
	// noise and state hold the factors that bring the two to a common unit.
	noise, state simd.Units
}

func newSource(panels, exponent int) *source {
	count := panels * lanes
	return &source{
		streams: make([]simd.Streams, panels),
		noise:   simd.Units{Sizes: linalg.Ones(count), Exponents: slices.Repeat([]float64{float64(exponent)}, count), Factors: simd.Aligned(count)},
		state:   simd.Units{Factors: simd.Aligned(count)},
	}
}

// start keys each lane by its trajectory and not by the probabilities, so that every point of a sweep meets the same noise.
func (s *source) start(seed uint64, purpose int, trajectories []int) {
	for l, trajectory := range trajectories {
		s.streams[l/lanes].Set(l%lanes, newStream(mix(seed), purpose, trajectory))
	}
}

// align sets common to the unit in which each lane's state and its noise can be added. The state must be normalised.
func (s *source) align(common []float64, g *group) {
	s.state.Sizes, s.state.Exponents = g.norms.Squares, g.norms.Exponents
	simd.Align(common[:g.panels()*lanes], &s.state, &s.noise, 1)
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

func newProcessNoise(g *group) *processNoise {
	n := g.model.noise
	return &processNoise{
		source: newSource(g.panels(), n.exponent),
		w:      simd.Aligned(simd.PairedRows(n.process.Cols) * lanes),
		gw:     simd.Aligned(g.model.dynamics.Rows * lanes),
	}
}

// disturb adds Gw to the next states. They are already normalised, so that the
// noise is not lost where a huge state has just cancelled to nothing.
func (n *processNoise) disturb(g *group) {
	m := g.model
	n.source.align(g.norms.Exponents, g)
	for p := range g.panels() {
		simd.Gaussians(n.w, &n.source.streams[p], m.noise.process.Cols, 1)
		m.packed.process.apply(n.gw, n.w, m.noise.process.Rows, m.noise.process.Cols)
		next := g.next.At(p, g.inputs)
		n.source.add(next, next, n.gw, p, g.live)
		g.normalise(next, p)
	}
}

// sensorNoise is the v in a group's readings. They, and so u, are in the unit of
// the larger of x and v, which the group holds in inputExponents.
type sensorNoise struct {
	source   *source
	fraction float64   // of the deviation, in the source's unit
	v        []float64 // for a chunk of one panel's sensors
	picked   []float64

	state, input simd.Units
}

func newSensorNoise(g *group) *sensorNoise {
	fraction, exponent := math.Frexp(g.model.noise.sensor)
	count := g.panels() * lanes
	return &sensorNoise{
		source: newSource(g.panels(), exponent), fraction: fraction, v: simd.Aligned(sensorChunk * lanes),
		state: simd.Units{Sizes: simd.Aligned(count), Exponents: g.norms.Exponents, Factors: simd.Aligned(count)},
		input: simd.Units{Sizes: simd.Aligned(count), Exponents: g.inputExponents, Factors: simd.Aligned(count)},
	}
}

// chooseUnits comes before a step's readings.
func (n *sensorNoise) chooseUnits(g *group) {
	n.source.align(g.inputExponents, g)
	copy(n.state.Sizes, g.norms.Squares) // Measuring may replace them with those of the outputs.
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
func (n *sensorNoise) joinUnits(g *group) {
	for p := range g.panels() {
		simd.Squares(n.input.Sizes[p*lanes:], g.input(p), g.inputs)
	}
	simd.Align(g.norms.Exponents[:g.panels()*lanes], &n.state, &n.input, 1)
	g.scale(n.state.Factors)
}
