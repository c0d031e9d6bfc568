package kernel

import (
	"math"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/sampling"
	"github.com/fewstates/fewstates/internal/simd"
)

const lanes = simd.Lanes

func panelsFor(trajectories int) int { return (trajectories + lanes - 1) / lanes }

// dynamics is [B A] in some coordinates: the matrix that takes u and a state to the next state.
type dynamics struct {
	*linalg.Matrix
	// reach is nil in the plant's own states. In a Krylov basis only the leading rows of a state are in use, and
	// reach[j] rows of the next state can be non-zero when j rows of this one are.
	reach   []int
	product *product // set by pack, unless the matrix is sparse
}

func (d *dynamics) pack() {
	if d.reach != nil {
		d.product = wholeProduct(d.Matrix)
	} else if !d.IsSparse() {
		d.product = newProduct(d.Matrix)
	}
}

// Group is the state of the trajectories that move together, one in each lane of some panels.
type Group struct {
	Model *Model
	// X has the Inputs rows of u in each panel, and below them the state, in the kernel's coordinates.
	X      simd.Panels
	Inputs int
	// Norms.Exponents has the power of two that each lane's state is to be multiplied by, and InputExponents that of
	// its u. Without sensor noise or limits they are one slice.
	Norms          *simd.Norms
	InputExponents []float64

	dynamics *dynamics
	next     simd.Panels // where the next states are written
	live     int         // how many rows of the state may be non-zero
	floor    float64     // the share of ‖x‖ below which a row is dropped
	scratch  []float64

	// These are nil for a model without them.
	processNoise *processNoise
	sensorNoise  *sensorNoise
	limiter      *limiter
}

// newGroup returns a group that belongs to no model, and so can only advance. The deflated kernel's z is one.
func (d *dynamics) newGroup(panels int) *Group {
	x, next := d.newPanels(panels), d.newPanels(panels)
	return d.groupOn(x, next)
}

func (d *dynamics) newPanels(count int) simd.Panels {
	if d.reach == nil {
		return simd.NewPanels(d.Cols, count)
	}
	return simd.NewPanels(d.Cols-d.Rows+padded(d.Rows), count)
}

func (d *dynamics) groupOn(x, next simd.Panels) *Group {
	g := &Group{dynamics: d, X: x, next: next, Inputs: d.Cols - d.Rows, floor: negligibleState}
	g.Norms = simd.NewNorms(x.Count * lanes)
	g.InputExponents = g.Norms.Exponents
	if d.reach != nil {
		g.floor = negligibleCoordinate
	}
	return g
}

func newGroup(m *Model, panels int) *Group {
	return groupOn(m, m.dynamics.newPanels(panels), m.dynamics.newPanels(panels))
}

// groupOn is newGroup on storage that is given.
func groupOn(m *Model, x, next simd.Panels) *Group {
	g := m.dynamics.groupOn(x, next)
	g.Model, g.scratch = m, make([]float64, m.dynamics.Rows)
	if m.hasSensorNoise() || m.Loop.Limits != nil {
		g.InputExponents = simd.Aligned(x.Count * lanes)
	}
	if m.Loop.Limits != nil {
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

// Panels returns how many panels are in use.
func (g *Group) Panels() int { return g.X.Count }

// Input returns a panel's u.
func (g *Group) Input(panel int) []float64 { return g.X.At(panel, 0)[:g.Inputs*lanes] }

// state returns a panel's data from the first row of its state.
func (g *Group) state(panel int) []float64 { return g.X.At(panel, g.Inputs) }

func onePanel(data []float64) simd.Panels { return simd.Panels{Data: data, Count: 1} }

// start puts x₀ in each lane, for the trajectory that it is given.
func (g *Group) start(trajectories []int, streams Streams) {
	m := g.Model
	if g.processNoise != nil {
		g.processNoise.source.start(m.Seed, streams.processNoise, trajectories)
	}
	if g.sensorNoise != nil {
		g.sensorNoise.source.start(m.Seed, streams.sensorNoise, trajectories)
	}
	g.X.Count = len(trajectories) / lanes
	g.next.Count = g.X.Count
	if len(m.start) > 0 {
		g.startAlike()
	} else {
		g.startApart(trajectories, streams.start)
	}
	g.live = m.dynamics.Rows
	if reach := g.dynamics.reach; reach != nil {
		g.live = reach[0]
	}
	g.normalisePanels(g.X.From(g.Inputs), 0)
	g.trim()
}

// startAlike gives every lane the model's start.
func (g *Group) startAlike() {
	copy(g.scratch, g.Model.start)
	exponent := rescale(g.scratch)
	for l := range g.Panels() * lanes {
		g.Norms.Exponents[l] = float64(exponent)
	}
	first := g.state(0)[:len(g.scratch)*lanes]
	for i := range first {
		first[i] = g.scratch[i/lanes]
	}
	for p := 1; p < g.Panels(); p++ {
		copy(g.state(p), first)
	}
}

// startApart gives each lane a random start of its own.
func (g *Group) startApart(trajectories []int, purpose sampling.Purpose) {
	m := g.Model
	for l, trajectory := range trajectories {
		sampling.Gaussians(g.scratch[:m.Outputs], sampling.NewStream(sampling.Mix(m.Seed), purpose, trajectory), m.std)
		g.Norms.Exponents[l] = float64(rescale(g.scratch))
		column := g.state(l / lanes)[l%lanes:]
		for i, v := range g.scratch {
			column[i*lanes] = v
		}
	}
}

// GaussianStart returns the start that a trajectory draws when the model has none.
func GaussianStart(seed uint64, trajectory, states int, std float64) []float64 {
	x := make([]float64, states)
	sampling.Gaussians(x, sampling.NewStream(sampling.Mix(seed), sampling.ForStart, trajectory), std)
	return x
}

// A start or a deviation of a size between these can be scaled to unit length by one power of two.
const SmallestSize, LargestSize = 1e-300, 1e300

// Scalable reports whether a size is between those.
func Scalable(size float64) bool { return size >= SmallestSize && size <= LargestSize }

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

func (g *Group) normalise(state []float64, panel int) { g.normalisePanels(onePanel(state), panel) }

// normalisePanels takes the states of the group's panels from the given one on.
func (g *Group) normalisePanels(states simd.Panels, first int) {
	simd.Normalise(states, g.live, g.Norms.Squares[first*lanes:], g.Norms.Exponents[first*lanes:], g.floor)
}

// scale multiplies each lane's state by its factor.
func (g *Group) scale(factors []float64) {
	var none [lanes]float64
	for p := range g.Panels() {
		x := g.state(p)
		simd.Blend(x, x, factors[p*lanes:], x, none[:], g.live)
	}
}

// moveOn makes the states in next the current ones.
func (g *Group) moveOn() {
	g.X, g.next = g.next, g.X
	g.trim()
}

// trim drops, from a state in a Krylov basis, the trailing rows that are zero in every lane.
// Zeros add nothing to any sum, so a lane's result does not depend on its neighbours.
func (g *Group) trim() {
	if g.dynamics.reach == nil {
		return
	}
	live := 1
	for p := range g.Panels() {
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

// HideUnobserved replaces each lane's squared norm with that of the output states alone.
func (g *Group) HideUnobserved(squares []float64) {
	if g.Model.Outputs == g.Model.States {
		return
	}
	for p := range g.Panels() {
		simd.Squares(squares[p*lanes:(p+1)*lanes], g.state(p), g.Model.Outputs)
	}
}

// Measure brings Norms up to date for a step, and returns the extremes of log₂‖x‖².
func (g *Group) Measure(step int) (low, high float64) {
	g.HideUnobserved(g.Norms.Squares)
	return g.Norms.Record(g.Panels(), step)
}

// takeLanes gives each lane the state of another. Its norms stay as they are.
func (g *Group) takeLanes(from []int) {
	for p := range g.Panels() {
		var columns [lanes]int
		for l, parent := range from[p*lanes:][:lanes] {
			columns[l] = parent/lanes*g.X.Stride + parent%lanes
		}
		for row := range g.live {
			target, source := (*[lanes]float64)(g.next.At(p, g.Inputs+row)), g.X.At(0, g.Inputs+row)
			for l := range target {
				target[l] = source[columns[l]]
			}
		}
	}
	g.moveOn()
}

// advance computes x⁺ = [B A]·[u; x] + Gw, and brings each lane back to about unit length.
func (g *Group) advance() {
	d := g.dynamics
	if g.sensorNoise != nil {
		g.sensorNoise.joinUnits(g)
	}
	columns := g.Inputs + g.live
	if d.reach != nil {
		g.live = d.reach[g.live]
	}
	next := g.next.From(g.Inputs)
	if d.product != nil {
		d.product.mul(next, g.X, g.live, columns)
		g.normalisePanels(next, 0)
	} else {
		for p := range g.Panels() { // One at a time, so that it is still in the cache to be normalised.
			simd.Sparse(next.At(p, 0), g.X.At(p, 0), d.Data, d.Idx, d.Ptr)
			g.normalise(next.At(p, 0), p)
		}
	}
	if g.processNoise != nil {
		g.processNoise.disturb(g)
	}
	g.moveOn()
}
