package kernel

import (
	"math"

	"github.com/fewstates/fewstates/internal/linalg"
	"github.com/fewstates/fewstates/internal/loop"
)

// A cost is for one step of one trajectory, in multiply-adds of the dense product.
// These are fitted to timings, and bench/ checks them on both sides of the crossover.
// They choose a new run's kernel and batches, and so its last bits.
const (
	stepCost           = 150  // recording, and the calls around the kernels
	sparseEntryCost    = 3    // an entry of a sparse matrix, with its index
	stateCost          = 6    // normalising one of the direct kernel's states
	coordinateCost     = 12   // normalising and trimming one of the reduced kernel's
	coinCost           = 8    // drawing one sensor's mask
	directPickCost     = 200  // skipping to a sensor and fetching its state
	reducedPickCost    = 250  // skipping to a sensor and finishing its dot product
	pickedGainCost     = 30   // an entry of K, applied to a single lane
	pickedDotCost      = 4    // a coordinate of a picked state's dot product
	transposeCost      = 8    // a coordinate, laid out for those dot products
	basisCost          = 8    // a multiply-add in building the basis, which waits on memory
	noiseStepCost      = 100  // the calls around noise and the cost
	gaussianCost       = 30   // a vectorised draw
	pickedGaussianCost = 200  // a draw for a single lane
	alignmentCost      = 1500 // keeping the deflated kernel's f, z and u in their units
)

// clearGain is how many times cheaper than the direct kernel another must seem before it is chosen on a rough estimate.
const clearGain = 1.25

// basisTrajectories is how many trajectories are taken to share the cost of a basis. It is fixed, so that extending a
// run would not change the choice of kernel.
const basisTrajectories = 1000

// typicalScales stand in when none are given: one at which sensors are listed, and one at which they are masked.
var typicalScales = []float64{0.01, 0.5}

// scalesOr returns the scales of the gains if each has its own, and otherwise those that are given.
func (m *Model) scalesOr(scales []float64) []float64 {
	if len(m.gains) == 0 {
		return scales
	}
	scales = nil
	for _, f := range m.gains {
		scales = append(scales, f.scale)
	}
	return scales
}

// comparison returns whether the reduced kernel is the cheaper when depth of its coordinates matter.
func (m *Model) comparison(a, b *linalg.Matrix, block int, scales []float64) func(depth int) bool {
	scales = m.scalesOr(scales)
	if len(scales) == 0 {
		scales = typicalScales
	}
	var laws []*loop.Sampler
	direct := 0.0
	for _, scale := range scales {
		f := m.feedbackAt(scale)
		l := m.sampler(f, scale)
		laws = append(laws, l)
		direct += m.directCost(productCost(a)+productCost(b), f.gain, l)
	}
	// Each vector is multiplied by A, and made orthogonal to the others.
	d := float64(m.dimension(block))
	basis := basisCost * d * (float64(len(a.Data)) + 2*d*float64(m.States)) / (basisTrajectories * float64(m.Horizon.Steps))
	return func(depth int) bool {
		reduced := basis
		for _, l := range laws {
			reduced += m.reducedCost(depth, block, l)
		}
		return reduced < direct
	}
}

// deflationComparison returns whether the deflated kernel is clearly cheaper than the direct one, when
// depth of its coordinates matter and f does for a share of the steps. It leaves out what the two do alike.
func (m *Model) deflationComparison(a *linalg.Matrix, scales []float64) func(depth int, freeShare float64) bool {
	points, product := float64(max(1, len(m.scalesOr(scales)))), thickCost(a)
	if m.hasProcessNoise() {
		product += gaussianCost*float64(m.noise.process.Cols) + productCost(m.noise.process) + stateCost*float64(m.States)
	}
	return func(depth int, freeShare float64) bool {
		if m.hasProcessNoise() {
			freeShare = 1
		}
		d, n := float64(depth), float64(m.States)
		basis := basisCost * deflationMargin * d * (float64(len(a.Data)) + 2*d*n) / (basisTrajectories * float64(m.Horizon.Steps))
		deflated := basis + freeShare*(product+n*(d+2*stateCost)) + points*(alignmentCost+d*(n+d/2+coordinateCost))
		return clearGain*deflated < points*product
	}
}

// columnsPay reports whether the columns kernel is clearly cheaper than the direct one, over all the scales.
func (m *Model) columnsPay(a, b *linalg.Matrix, scales []float64) bool {
	scales = m.scalesOr(scales)
	if len(scales) == 0 {
		scales = typicalScales
	}
	direct, columns, ofA, ofB := 0.0, 0.0, thickCost(a), productCost(b)
	for _, scale := range scales {
		f := m.feedbackAt(scale)
		l := m.sampler(f, scale)
		direct += m.directCost(ofA+ofB, f.gain, l)
		columns += m.columnsCost(ofA, ofB, f.gain, l)
	}
	return clearGain*columns < direct
}

func (m *Model) columnsCost(a, b float64, gain *linalg.Matrix, l *loop.Sampler) float64 {
	if !l.Picks() {
		return m.directCost(a+b, gain, l)
	}
	if m.Loop.Traits().Saturates {
		a += b
	}
	rows := float64(lanes * (panelsFor(m.columnRows()) + 1)) // K and BK are each padded to whole bands.
	return stepCost + a + stateCost*float64(m.States) + m.directNoiseCost(l) + l.Expected*directPickCost + rows*(transposeCost+sparseEntryCost*l.Expected)
}

func productCost(a *linalg.Matrix) float64 {
	if a.IsSparse() {
		return sparseEntryCost * float64(len(a.Data))
	}
	return float64(len(a.Data))
}

func (m *Model) directCost(dynamics float64, gain *linalg.Matrix, l *loop.Sampler) float64 {
	sensors := float64(len(l.P))
	cost := stepCost + dynamics + stateCost*float64(m.States) + m.directNoiseCost(l)
	if l.Picks() {
		return cost + l.Expected*(directPickCost+pickedGainCost*float64(len(gain.Data))/sensors)
	}
	return cost + coinCost*sensors + productCost(gain)
}

func (m *Model) reducedCost(depth, block int, l *loop.Sampler) float64 {
	// The coordinates in use grow by a block a step, until they number depth.
	// d and squared are the means of that number, and of its square, over the horizon.
	inputs, full := float64(m.Inputs()), float64(depth)
	growing := math.Min(1, full/(float64(block)*float64(m.Horizon.Steps)))
	d, squared := full*(1-growing/2), full*full*(1-2*growing/3)
	hessenberg := squared / 2
	cost := stepCost + hessenberg + d*(2*inputs+coordinateCost+float64(len(m.Track))) + m.reducedNoiseCost(d, block, l)
	cost += d * float64(len(m.Watched))
	switch {
	case m.readsExactly(l):
		return cost
	case l.Picks():
		return cost + transposeCost*d + l.Expected*(reducedPickCost+pickedGainCost*inputs+pickedDotCost*d)
	}
	return cost + float64(len(l.P))*(d+coinCost+inputs)
}

// drawCost is what noise costs either kernel, with so many rows of state to add it to.
func (m *Model) drawCost(rows float64, l *loop.Sampler) float64 {
	cost := noiseStepCost + stateCost*rows + m.noise.r.cost()
	if m.hasProcessNoise() {
		cost += gaussianCost * float64(m.noise.process.Cols)
	}
	switch {
	case !m.hasSensorNoise():
		return cost
	case l.Picks():
		return cost + pickedGaussianCost*l.Expected
	}
	return cost + gaussianCost*float64(len(l.P))
}

// cost estimates a step's product with the weight. It is halved, since only the second half of the steps has a cost.
func (w weight) cost() float64 {
	if w.matrix == nil {
		return 0
	}
	return productCost(w.matrix) / 2
}

func (m *Model) directNoiseCost(l *loop.Sampler) float64 {
	if m.noise == nil {
		return 0
	}
	cost := m.drawCost(float64(m.States), l) + m.noise.q.cost()
	if m.hasProcessNoise() {
		cost += productCost(m.noise.process)
	}
	return cost
}

func (m *Model) reducedNoiseCost(d float64, block int, l *loop.Sampler) float64 {
	if m.noise == nil {
		return 0
	}
	cost := m.drawCost(d, l)
	if m.noise.q.matrix != nil {
		cost += d * d / 2
	}
	if m.hasProcessNoise() { // Its columns widen the band below the diagonal, too.
		cost += float64(block) * (d + float64(m.noise.process.Cols))
	}
	return cost
}
