package mc

import (
	"math"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/simd"
)

const lanes = simd.Lanes

func panelsFor(trajectories int) int { return (trajectories + lanes - 1) / lanes }

// group is the state of the trajectories that move together, one in each lane of
// some panels. A panel holds the inputs u, and below them the state. Each lane is
// scaled by a power of two, in norms.Exponents, that keeps its state near unit length.
type group struct {
	model   *Model
	x, next simd.Panels
	inputs  int // rows of u
	live    int // rows of the state that may be non-zero
	norms   *simd.Norms
	scratch []float64

	// inputExponents gives u its power of two. Without sensor noise or limits it is norms.Exponents itself.
	inputExponents []float64
	// These are nil for a model without them.
	processNoise *processNoise
	sensorNoise  *sensorNoise
	limiter      *limiter
}

// groupLanes is how many trajectories move together: enough to spread the cost
// of each call and of each pass over a dense matrix, few enough to stay in cache.
// Sums are taken a group at a time, so this is part of what a stored run means.
func (m *Model) groupLanes() int {
	const (
		tinyRows  = 16  // up to here a panel's step is shorter than the calls around it
		largeRows = 128 // beyond this one panel and its successor fill the first-level cache
	)
	switch rows := m.dynamics.Cols; {
	case m.kernel == Direct && rows <= tinyRows:
		return 16 * lanes
	case m.dynamics.IsSparse() && rows > largeRows:
		return lanes
	}
	return 4 * lanes
}

func newGroup(m *Model, panels int) *group {
	inputs, states := m.inputs(), m.dynamics.Rows
	rows := inputs + states
	if m.kernel == Reduced {
		rows = inputs + padded(states)
	}
	return groupOn(m, simd.NewPanels(rows, panels), simd.NewPanels(rows, panels))
}

// groupOn is newGroup on storage that is given.
func groupOn(m *Model, x, next simd.Panels) *group {
	inputs, states, panels := m.inputs(), m.dynamics.Rows, x.Count
	g := &group{
		model: m, x: x, next: next,
		inputs: inputs, norms: simd.NewNorms(panels * lanes), scratch: make([]float64, states),
	}
	g.inputExponents = g.norms.Exponents
	if m.hasSensorNoise() || m.limits != nil {
		g.inputExponents = simd.Aligned(panels * lanes)
	}
	if m.limits != nil {
		g.limiter = newLimiter(g)
	}
	if m.hasSensorNoise() {
		g.sensorNoise = newSensorNoise(g)
	}
	if m.hasProcessNoise() {
		g.processNoise = newProcessNoise(g)
	}
	return g
}

func (g *group) panels() int { return g.x.Count }

// input returns a panel's u.
func (g *group) input(panel int) []float64 { return g.x.At(panel, 0)[:g.inputs*lanes] }

// state returns a panel's data from the first row of its state.
func (g *group) state(panel int) []float64 { return g.x.At(panel, g.inputs) }

func onePanel(data []float64) simd.Panels { return simd.Panels{Data: data, Count: 1} }

// start puts x₀ in each lane, for the trajectory that it is given.
func (g *group) start(trajectories []int, keys purposes) {
	m := g.model
	if g.processNoise != nil {
		g.processNoise.source.start(m.seed, keys.processNoise, trajectories)
	}
	if g.sensorNoise != nil {
		g.sensorNoise.source.start(m.seed, keys.sensorNoise, trajectories)
	}
	g.x.Count = len(trajectories) / lanes
	g.next.Count = g.x.Count
	if len(m.start) > 0 {
		g.startAlike()
	} else {
		g.startApart(trajectories, keys.start)
	}
	g.live = m.dynamics.Rows
	if m.kernel == Reduced {
		g.live = m.reach[0]
	}
	g.normalisePanels(g.x.From(g.inputs), 0)
	g.trim()
}

// startAlike gives every lane the model's start.
func (g *group) startAlike() {
	copy(g.scratch, g.model.start)
	exponent := rescale(g.scratch)
	for l := range g.panels() * lanes {
		g.norms.Exponents[l] = float64(exponent)
	}
	first := g.state(0)[:len(g.scratch)*lanes]
	for i := range first {
		first[i] = g.scratch[i/lanes]
	}
	for p := 1; p < g.panels(); p++ {
		copy(g.state(p), first)
	}
}

// startApart gives each lane a random start of its own.
func (g *group) startApart(trajectories []int, purpose int) {
	m := g.model
	for l, trajectory := range trajectories {
		gaussians(g.scratch[:m.outputs], newStream(mix(m.seed), purpose, trajectory), m.std)
		g.norms.Exponents[l] = float64(rescale(g.scratch))
		column := g.state(l / lanes)[l%lanes:]
		for i, v := range g.scratch {
			column[i*lanes] = v
		}
	}
}

// largestExponent keeps the factor of rescale a normal number.
const largestExponent = 1000

// rescale brings x near unit size by a power of two, and returns that power.
func rescale(x []float64) int {
	_, exponent := math.Frexp(linalg.MaxAbs(x))
	exponent = max(-largestExponent, min(largestExponent, exponent))
	linalg.Scale(x, math.Ldexp(1, -exponent))
	return exponent
}

// negligibleState is the share of ‖x‖ below which the direct kernel drops a
// state, only so that its products do not become subnormal, and slow.
const negligibleState = 0x1p-800

func (g *group) normalise(state []float64, panel int) { g.normalisePanels(onePanel(state), panel) }

// normalisePanels takes the states of the group's panels from the given one on.
func (g *group) normalisePanels(states simd.Panels, first int) {
	floor := negligibleState
	if g.model.kernel == Reduced {
		floor = negligibleCoordinate
	}
	simd.Normalise(states, g.live, g.norms.Squares[first*lanes:], g.norms.Exponents[first*lanes:], floor)
}

// scale multiplies each lane's state by its factor.
func (g *group) scale(factors []float64) {
	var none [lanes]float64
	for p := range g.panels() {
		x := g.state(p)
		simd.Blend(x, x, factors[p*lanes:], x, none[:], g.live)
	}
}

// moveOn makes the states in next the current ones.
func (g *group) moveOn() {
	g.x, g.next = g.next, g.x
	g.trim()
}

// trim drops the reduced state's trailing rows that are zero in every lane.
// Zeros add nothing to any sum, so a lane's result does not depend on its neighbours.
func (g *group) trim() {
	if g.model.kernel != Reduced {
		return
	}
	live := 1
	for p := range g.panels() {
		z := g.state(p)
		clear(z[g.live*lanes : padded(g.live)*lanes])
		end := g.live
		for end > live && simd.IsZero(z[(end-1)*lanes:]) {
			end--
		}
		live = end
	}
	g.live = live
}

// hideUnobserved replaces each lane's squared norm with that of the output states alone.
func (g *group) hideUnobserved(squares []float64) {
	if g.model.outputs == g.model.states {
		return
	}
	for p := range g.panels() {
		simd.Squares(squares[p*lanes:(p+1)*lanes], g.state(p), g.model.outputs)
	}
}

// measure brings norms up to date for a step, and returns the extremes of log₂‖x‖².
func (g *group) measure(step int) (low, high float64) {
	g.hideUnobserved(g.norms.Squares)
	return g.norms.Record(g.panels(), step)
}
